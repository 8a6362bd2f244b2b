package commands

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/tallystick/tallystick/domain"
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

// idOf returns a command's own id, checked, and whether its inputs may stand in for one.
func idOf(cmd any) (id string, derivable bool, err error) {
	value := reflect.Indirect(reflect.ValueOf(cmd))
	if !value.IsValid() {
		return "", false, domain.Refuse(domain.CodeInvalid, "the command is nil")
	}
	s := shapeOf(value.Type())
	if s.id == nil {
		return "", false, nil
	}
	id = value.FieldByIndex(s.id.index).String()
	if id != "" || s.idRule == "required" {
		err = domain.CheckID(s.id.name, id)
	}
	return id, s.idRule == "derived", err
}
