package identity

import (
	"crypto/sha256"
	"fmt"
	"reflect"

	"github.com/tallystick/tallystick/domain"
)

// ID is what a command's id field holds.
type ID struct {
	Field     string // its JSON name; empty if the command has no such field
	Value     string // empty for no id
	Derivable bool   // the inputs may stand in for it
}

// IDOf returns a command's own id, checked.
func IDOf(cmd any) (ID, error) {
	value := reflect.Indirect(reflect.ValueOf(cmd))
	if !value.IsValid() {
		return ID{}, domain.Refuse(domain.CodeInvalid, "the command is nil")
	}
	s := shapeOf(value.Type())
	if s.id == nil {
		return ID{}, nil
	}
	id := ID{Field: s.id.name, Value: value.FieldByIndex(s.id.index).String(), Derivable: s.idRule == "derived"}
	if id.Value == "" && s.idRule != "required" {
		return id, nil
	}
	return id, domain.CheckID(id.Field, id.Value)
}

// WithID returns a copy of a command that has an id field, with that field set. C is an interface.
func WithID[C any](cmd C, id string) C {
	original := reflect.Indirect(reflect.ValueOf(cmd))
	changed := reflect.New(original.Type()).Elem()
	changed.Set(original)
	changed.FieldByIndex(shapeOf(original.Type()).id.index).SetString(id)
	if reflect.TypeOf(cmd).Kind() == reflect.Pointer { // its methods may need one
		changed = changed.Addr()
	}
	return changed.Interface().(C)
}

// Derive returns an id and a fingerprint for a command that has no id, as if it had the given
// effective date and description.
func Derive(cmd any, day domain.Date, description string) (id string, fingerprint []byte, err error) {
	fingerprint, err = encode(cmd, map[string]reflect.Value{
		"effective_date": reflect.ValueOf(day),
		"description":    reflect.ValueOf(description),
	})
	return fmt.Sprintf("derived:%x", sha256.Sum256(fingerprint)), fingerprint, err
}

// AppendStep adds one command, by its name, id and fingerprint, to the fingerprint of a batch.
func AppendStep(batch []byte, name, id string, fingerprint []byte) []byte {
	e, digest := encoder{batch}, sha256.Sum256(fingerprint)
	e.word(name)
	e.word(id)
	e.word(string(digest[:]))
	return e.text
}
