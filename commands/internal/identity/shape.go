package identity

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// shape is what a struct's tags say about it.
type shape struct {
	inputs []input // in order of name
	id     *input  // the field tagged `command:"id"`, if any
	idRule string  // "", "required" or "derived"
}

// input is a field, known by its JSON name because that name is fixed for ever.
type input struct {
	name  string
	index []int
}

var shapes sync.Map // reflect.Type to *shape

func shapeOf(t reflect.Type) *shape {
	if known, ok := shapes.Load(t); ok {
		return known.(*shape)
	}
	s := &shape{}
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if !field.IsExported() || (field.Anonymous && name == "") {
			continue // the fields of an embedded struct are listed by themselves
		}
		if name == "" || name == "-" {
			name = field.Name
		}
		role, rule, _ := strings.Cut(field.Tag.Get("command"), ",")
		switch {
		case role == "id":
			s.id, s.idRule = &input{name, field.Index}, rule
		case name != "cursor":
			s.inputs = append(s.inputs, input{name, field.Index})
		}
	}
	slices.SortFunc(s.inputs, func(a, b input) int { return cmp.Compare(a.name, b.name) })
	shapes.Store(t, s)
	return s
}
