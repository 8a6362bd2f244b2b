package inspect

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"
)

// RoundTrip encodes a state as JSON, or says which part of it would not come back the same.
// A type with a marshaling method of its own is trusted to keep what matters.
func RoundTrip[S any](state S) ([]byte, error) {
	data, err := json.Marshal(state)
	if err != nil {
		return nil, err
	}
	var back S
	if err := json.Unmarshal(data, &back); err != nil {
		return data, err
	}
	if path, lost := firstLoss(reflect.ValueOf(&state).Elem(), reflect.ValueOf(&back).Elem()); lost {
		return data, fmt.Errorf("%T%s does not come back the same from JSON", state, path)
	}
	return data, nil
}

// firstLoss returns the path to the first place where two values of one type differ.
func firstLoss(before, after reflect.Value) (path string, lost bool) {
	switch before.Kind() {
	case reflect.Pointer, reflect.Interface:
		if before.IsNil() || after.IsNil() {
			return "", before.IsNil() != after.IsNil()
		}
		if before.Elem().Type() != after.Elem().Type() { // as when an int in an interface comes back a float64
			return "", true
		}
		return firstLoss(before.Elem(), after.Elem())
	case reflect.Func, reflect.Chan:
		return "", !before.IsNil()
	}
	if marshalsItself(before.Type()) {
		// It may still sit in a field that is not encoded at all.
		return "", !before.CanInterface() && !before.IsZero() || before.CanInterface() && !sameJSON(before, after)
	}
	switch before.Kind() {
	case reflect.Struct:
		for i := range before.NumField() {
			if path, lost := firstLoss(before.Field(i), after.Field(i)); lost {
				return "." + before.Type().Field(i).Name + path, true
			}
		}
	case reflect.Slice, reflect.Array:
		if before.Len() != after.Len() {
			return "", true
		}
		for i := range before.Len() {
			if path, lost := firstLoss(before.Index(i), after.Index(i)); lost {
				return fmt.Sprintf("[%d]%s", i, path), true
			}
		}
	case reflect.Map:
		if before.Len() != after.Len() {
			return "", true
		}
		for key, value := range before.Seq2() {
			other := after.MapIndex(key)
			if !other.IsValid() {
				return "", true
			}
			if path, lost := firstLoss(value, other); lost {
				return fmt.Sprintf("[%v]%s", key, path), true
			}
		}
	default:
		return "", !before.Equal(after)
	}
	return "", false
}

// sameJSON reports whether a value came back as itself, rather than being left at zero.
func sameJSON(before, after reflect.Value) bool {
	if !after.IsZero() || before.IsZero() {
		return true
	}
	was, _ := json.Marshal(before.Interface())
	is, _ := json.Marshal(after.Interface())
	return slices.Equal(was, is)
}

var marshalers = []reflect.Type{
	reflect.TypeFor[json.MarshalerTo](), reflect.TypeFor[json.Marshaler](), reflect.TypeFor[encoding.TextMarshaler](),
}

// marshalsItself reports whether a type has a marshaling method that speaks for all of it. One that a
// struct gets from an embedded field knows nothing of the fields beside it.
func marshalsItself(t reflect.Type) bool {
	if !slices.ContainsFunc(marshalers, reflect.PointerTo(t).Implements) {
		return false
	}
	if t.Kind() == reflect.Struct && t.NumField() > 1 {
		for field := range t.Fields() {
			if field.Anonymous && marshalsItself(field.Type) {
				return false
			}
		}
	}
	return true
}
