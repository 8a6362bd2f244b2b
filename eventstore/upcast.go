package eventstore

import (
	"reflect"
	"slices"
)

// Upcaster turns stored events of an older shape into a T. Make one with [Upcast], and return it from a
// method of T:
//
//	func (SeatReserved) Upcasters() []eventstore.Upcaster[SeatReserved]
//
// [Decode] then gives a T for those events too, and [On] and [TypesOf] include their types. The log
// itself never changes, so an [Event] keeps the type and the data that it was stored with.
type Upcaster[T any] struct {
	types  []string
	decode func(Event) (*T, error)
}

// upcastable is a payload that has older shapes.
type upcastable[T any] interface{ Upcasters() []Upcaster[T] }

// Upcast makes an upcaster for the events of Old's type, and for those that Old's own upcasters take.
// If that type is also T's, convert is given every event of the type, old or new.
func Upcast[Old Payload, T any](convert func(Old) T) Upcaster[T] {
	var zero Old
	types, decode := []string{zero.EventType()}, unmarshal[Old]
	if reflect.TypeFor[Old]() != reflect.TypeFor[T]() { // else its upcasters are the ones being made
		types, decode = TypesOf[Old](), upcast[Old]
	}
	return Upcaster[T]{types, func(e Event) (*T, error) {
		old, err := decode(e)
		if err != nil {
			return new(T), err
		}
		return new(convert(*old)), nil
	}}
}

// TypesOf returns the event types that decode as an E: its own, and then those of its upcasters.
func TypesOf[E Payload]() []string {
	var zero E
	types := []string{zero.EventType()}
	for _, u := range upcastersOf[E]() {
		for _, older := range u.types {
			if !slices.Contains(types, older) {
				types = append(types, older)
			}
		}
	}
	return types
}

func upcastersOf[T any]() []Upcaster[T] {
	if _, ok := any((*T)(nil)).(upcastable[T]); !ok {
		return nil
	}
	return any(new(T)).(upcastable[T]).Upcasters()
}

// upcast parses an event's data as a T, through the upcaster for its type if T has one. It never returns nil.
func upcast[T any](e Event) (*T, error) {
	for _, u := range upcastersOf[T]() {
		if slices.Contains(u.types, e.Type) {
			return u.decode(e)
		}
	}
	return unmarshal[T](e)
}
