package inspect

import (
	"errors"
	"fmt"
	"hash/maphash"
	"reflect"
	"time"
)

// ErrChangedInPlace is the kind of error for a state whose digest has changed.
var ErrChangedInPlace = errors.New("a shared state was changed in place")

var seed = maphash.MakeSeed()

// Digest returns a hash of all that can be reached from a value. It covers the spare capacity of
// slices, since append writes there.
func Digest(value any) uint64 { return digester{}.of(reflect.ValueOf(value)) }

// digester has the references that are being followed, so that a cycle ends.
type digester map[reference]bool

type reference struct {
	address uintptr
	to      reflect.Type
}

func (d digester) of(v reflect.Value) (sum uint64) {
	add := func(part uint64) { sum = maphash.Comparable(seed, [2]uint64{sum, part}) }
	switch v.Kind() {
	case reflect.Invalid, reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return 0
	case reflect.Pointer, reflect.Map, reflect.Slice:
		ref := reference{v.Pointer(), v.Type()}
		if d[ref] || ref.to == reflect.TypeFor[*time.Location]() { // the local zone fills itself in on first use
			return 0
		}
		d[ref] = true
		defer delete(d, ref)
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		add(d.of(v.Elem()))
	case reflect.Struct:
		for i := range v.NumField() {
			add(d.of(v.Field(i)))
		}
	case reflect.Slice:
		v = v.Slice(0, v.Cap())
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			add(d.of(v.Index(i)))
		}
	case reflect.Map:
		for key, value := range v.Seq2() { // in any order
			sum += maphash.Comparable(seed, [2]uint64{d.of(key), d.of(value)})
		}
	case reflect.String:
		return maphash.String(seed, v.String())
	default:
		return maphash.String(seed, fmt.Sprintf("%#v", v))
	}
	return sum
}
