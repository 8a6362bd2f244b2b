// Package commandtype checks the Go type of a user's own command, so that a mistake in it shows when
// the server starts, or at the first call, and never as a wrong answer.
package commandtype

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// A name has a dot and ours have none, so that no release can take over a user's name, and with it their ids.
var validName = regexp.MustCompile(`^[a-z][a-z0-9_]*(\.[a-z0-9_]+)+$`)

const maxNameBytes = 100

// Checked is what a command's type has been found to hold.
type Checked struct {
	Cursor []int // the index of its cursor field, if it has one
}

// Check returns an error if a command of this name and type could not be told from a repeat.
func Check(name string, command reflect.Type) (checked Checked, err error) {
	if !validName.MatchString(name) || len(name) > maxNameBytes {
		return checked, fmt.Errorf("the name %q of %s must be up to %d lower-case letters, digits and _, with a dot after your application's name, as in courses.subscribe",
			name, command, maxNameBytes)
	}
	if command.Kind() != reflect.Struct {
		return checked, fmt.Errorf("the command %s must be a struct, not %s", name, command)
	}
	ids := 0
	for _, field := range reflect.VisibleFields(command) {
		tag, isID := field.Tag.Lookup("command")
		if isID {
			ids++
		}
		isCursor := jsonName(field) == "cursor"
		switch {
		case field.Anonymous && field.Type.Kind() == reflect.Pointer:
			err = fmt.Errorf("embed the struct itself, not a pointer")
		case isID && (ids > 1 || !field.IsExported() || field.Type.Kind() != reflect.String || tag != "id" && tag != "id,required"):
			err = fmt.Errorf(`only one exported string may be tagged, as command:"id" or command:"id,required"`)
		case !field.IsExported() && !field.Anonymous && field.Name != "_":
			err = fmt.Errorf("export it, or a repeat would not be compared by it")
		case isCursor && field.Type != reflect.TypeFor[*int64]():
			err = fmt.Errorf("a cursor must be a *int64")
		case isCursor:
			checked.Cursor = field.Index
		case jsonName(field) == "command":
			err = fmt.Errorf("the JSON name command is taken, in batches")
		case field.IsExported() && (!field.Anonymous || jsonName(field) != ""): // else its own fields follow
			err = checkInput(field.Type, nil)
		}
		if err != nil {
			return checked, fmt.Errorf("the field %s of the command %s: %w", field.Name, name, err)
		}
	}
	return checked, nil
}

func jsonName(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return name
}

// checkInput refuses what has no exact value to compare a repeat by. outer holds the types that t is within.
func checkInput(t reflect.Type, outer []reflect.Type) error {
	if slices.Contains(outer, t) {
		return fmt.Errorf("%s contains itself", t)
	}
	outer = append(outer, t)
	switch t.Kind() {
	case reflect.Float32, reflect.Float64:
		return fmt.Errorf("a %s is not exact: use decimal.Decimal", t)
	case reflect.Interface, reflect.Func, reflect.Chan, reflect.Complex64, reflect.Complex128, reflect.UnsafePointer:
		return fmt.Errorf("a %s cannot be an input: use a concrete type, or jsontext.Value", t)
	case reflect.Map:
		if t.Key().Kind() != reflect.String {
			return fmt.Errorf("the keys of %s must be strings", t)
		}
		return checkInput(t.Elem(), outer)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return checkInput(t.Elem(), outer)
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(t) {
			if !field.IsExported() {
				continue
			}
			if _, isID := field.Tag.Lookup("command"); isID || jsonName(field) == "cursor" {
				return fmt.Errorf("%s has the id or cursor %s, which a repeat would not be compared by: give its values as plain fields", t, field.Name)
			}
			if err := checkInput(field.Type, outer); err != nil {
				return err
			}
		}
	}
	return nil
}
