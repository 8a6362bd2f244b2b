package identity

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Fingerprint encodes a command's inputs in one canonical way, and checks each
// number and text against its limit before touching it. The store keeps a hash
// of the result for ever, so the encoding can never change:
//
//   - fields go by JSON name, in order of name, without the id and the cursor;
//   - a field that is zero or empty is left out, so that a new optional field
//     changes no old fingerprint (a pointer to zero is not empty, unless to a map);
//   - numbers have no trailing zeros and times are in UTC;
//   - every name and value is preceded by its length.
func Fingerprint(cmd any) ([]byte, error) { return encode(cmd, nil) }

// encode is [Fingerprint] with other values in place of some of the command's fields.
func encode(cmd any, replaced map[string]reflect.Value) ([]byte, error) {
	e := encoder{text: make([]byte, 0, 128)}
	if err := e.fields(reflect.Indirect(reflect.ValueOf(cmd)), replaced); err != nil {
		return nil, err
	}
	return e.text, nil
}

type encoder struct{ text []byte }

// word appends a name or a value after its length, as in 5:alice.
func (e *encoder) word(word string) {
	e.text = strconv.AppendInt(e.text, int64(len(word)), 10)
	e.text = append(append(e.text, ':'), word...)
}

func (e *encoder) fields(parent reflect.Value, replaced map[string]reflect.Value) error {
	e.text = append(e.text, '{')
	for _, field := range shapeOf(parent.Type()).inputs {
		value, err := parent.FieldByIndexErr(field.index)
		if err != nil {
			continue // it is in an embedded struct that is nil
		}
		if other, ok := replaced[field.name]; ok {
			value = other
		}
		if err := e.field(field.name, value); err != nil {
			return err
		}
	}
	e.text = append(e.text, '}')
	return nil
}

func (e *encoder) field(name string, value reflect.Value) error {
	if value.IsZero() {
		return nil
	}
	start := len(e.text)
	e.word(name)
	valueStart := len(e.text)
	if err := e.value(name, value); err != nil {
		return err
	}
	// 0.00 and an empty list are not Go's zero value, but mean the same.
	encoded, kind := e.text[valueStart:], value.Kind()
	zeroNumber := kind == reflect.Struct && string(encoded) == "1:0"
	mayBeEmpty := kind != reflect.Pointer || value.Elem().Kind() == reflect.Map
	empty := mayBeEmpty && (string(encoded) == "[]" || string(encoded) == "{}")
	// The API reads 0001-01-01T00:00:00Z as this instant. The first release read it as no time, and its repeats must match.
	earliestTime := kind == reflect.Struct && string(encoded) == "27:0001-01-01T00:00:00.000001Z"
	if zeroNumber || empty || earliestTime {
		e.text = e.text[:start]
	}
	return nil
}

func (e *encoder) value(name string, value reflect.Value) error {
	switch kind := value.Kind(); {
	case kind == reflect.String:
		e.word(value.String())
		return domain.CheckText(name, value.String())
	case kind == reflect.Struct:
		return e.structure(name, value)
	case kind == reflect.Bool:
		e.word(strconv.FormatBool(value.Bool()))
	case value.CanInt():
		e.word(strconv.FormatInt(value.Int(), 10))
	case value.CanUint():
		e.word(strconv.FormatUint(value.Uint(), 10))
	case kind == reflect.Pointer && value.IsNil():
		e.text = append(e.text, '-')
	case kind == reflect.Pointer:
		return e.value(name, value.Elem())
	case kind == reflect.Slice && value.Type().Elem().Kind() == reflect.Uint8:
		e.word(string(value.Bytes()))
	case kind == reflect.Slice, kind == reflect.Array:
		return e.list(name, value)
	case kind == reflect.Map && value.Type().Key().Kind() == reflect.String:
		return e.mapping(name, value)
	default:
		return fmt.Errorf("%s is a %s, which cannot be a command's input", name, value.Type())
	}
	return nil
}

func (e *encoder) structure(name string, value reflect.Value) error {
	switch v := value.Interface().(type) {
	case decimal.Decimal:
		return e.number(name, v)
	case domain.Money:
		return e.number(name, v.Decimal())
	case domain.Ratio:
		if err := domain.CheckRatio(name, v); err != nil {
			return err
		}
		e.word(v.String())
	case domain.Date:
		e.word(v.String())
		return checkYear(name, v.Time(), v.IsZero())
	case time.Time:
		e.word(v.UTC().Format(time.RFC3339Nano))
		return checkYear(name, v.UTC(), v.IsZero())
	default:
		if len(shapeOf(value.Type()).inputs) == 0 {
			return e.opaque(name, value)
		}
		return e.fields(value, nil)
	}
	return nil
}

// opaque encodes a struct with no exported field by its JSON. Field by field, all its values would look alike.
func (e *encoder) opaque(name string, value reflect.Value) error {
	text, err := json.Marshal(value.Interface(), json.Deterministic(true))
	if err != nil {
		return domain.Refuse(domain.CodeInvalid, "%s cannot be written as JSON: %v", name, err)
	}
	e.word(string(text))
	return nil
}

func (e *encoder) number(name string, d decimal.Decimal) error {
	if err := domain.CheckNumber(name, d); err != nil {
		return err
	}
	// Not d.String(), whose form a program can change through package variables.
	d = d.Normalize()
	e.word(d.StringFixed(max(0, -d.Exponent())))
	return nil
}

func (e *encoder) list(name string, list reflect.Value) error {
	e.text = append(e.text, '[')
	for i := range list.Len() {
		if err := e.value(name, list.Index(i)); err != nil {
			return InItem(err, name, i)
		}
	}
	e.text = append(e.text, ']')
	return nil
}

func (e *encoder) mapping(name string, table reflect.Value) error {
	keys := table.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) })
	e.text = append(e.text, '{')
	for _, key := range keys {
		if err := cmp.Or(e.value(name, key), e.value(name, table.MapIndex(key))); err != nil {
			return err
		}
	}
	e.text = append(e.text, '}')
	return nil
}

func checkYear(name string, t time.Time, absent bool) error {
	if year := t.Year(); !absent && (year < 1 || year > 9999) {
		return domain.Refuse(domain.CodeInvalid, "%s must be in the years 1 to 9999, not %d", name, year)
	}
	return nil
}

// InItem says which item of a list a refusal is about.
func InItem(err error, list string, index int) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return domain.Refuse(refusal.Code, "%s[%d]: %s", list, index, refusal.Detail)
	}
	return err
}
