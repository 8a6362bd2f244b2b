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

// Fingerprint spells a command's inputs in one canonical way, and checks each
// number and text against its limit before touching it. The store keeps a hash
// of the result for ever, so the spelling can never change:
//
//   - fields go by JSON name, in order of name, without the id and the cursor;
//   - a field that is zero or empty is left out, so that a new optional field
//     changes no old fingerprint (a pointer to zero is not empty, unless to a map);
//   - numbers have no trailing zeros and times are in UTC;
//   - every name and value is preceded by its length.
func Fingerprint(cmd any) ([]byte, error) { return spell(cmd, nil) }

// spell is [Fingerprint] with other values in place of some of the command's fields.
func spell(cmd any, replaced map[string]reflect.Value) ([]byte, error) {
	s := speller{text: make([]byte, 0, 128)}
	if err := s.fields(reflect.Indirect(reflect.ValueOf(cmd)), replaced); err != nil {
		return nil, err
	}
	return s.text, nil
}

type speller struct{ text []byte }

func (s *speller) word(word string) {
	s.text = strconv.AppendInt(s.text, int64(len(word)), 10)
	s.text = append(append(s.text, ':'), word...)
}

func (s *speller) fields(parent reflect.Value, replaced map[string]reflect.Value) error {
	s.text = append(s.text, '{')
	for _, field := range shapeOf(parent.Type()).inputs {
		value, err := parent.FieldByIndexErr(field.index)
		if err != nil {
			continue // it is in an embedded struct that is nil
		}
		if other, ok := replaced[field.name]; ok {
			value = other
		}
		if err := s.field(field.name, value); err != nil {
			return err
		}
	}
	s.text = append(s.text, '}')
	return nil
}

func (s *speller) field(name string, value reflect.Value) error {
	if value.IsZero() {
		return nil
	}
	start := len(s.text)
	s.word(name)
	valueStart := len(s.text)
	if err := s.value(name, value); err != nil {
		return err
	}
	// 0.00 and an empty list are not Go's zero value, but mean the same.
	spelled, kind := s.text[valueStart:], value.Kind()
	zeroNumber := kind == reflect.Struct && string(spelled) == "1:0"
	mayBeEmpty := kind != reflect.Pointer || value.Elem().Kind() == reflect.Map
	empty := mayBeEmpty && (string(spelled) == "[]" || string(spelled) == "{}")
	// The API reads 0001-01-01T00:00:00Z as this instant. The first release read it as no time, and its repeats must match.
	earliestTime := kind == reflect.Struct && string(spelled) == "27:0001-01-01T00:00:00.000001Z"
	if zeroNumber || empty || earliestTime {
		s.text = s.text[:start]
	}
	return nil
}

func (s *speller) value(name string, value reflect.Value) error {
	switch kind := value.Kind(); {
	case kind == reflect.String:
		s.word(value.String())
		return domain.CheckText(name, value.String())
	case kind == reflect.Struct:
		return s.structure(name, value)
	case kind == reflect.Bool:
		s.word(strconv.FormatBool(value.Bool()))
	case value.CanInt():
		s.word(strconv.FormatInt(value.Int(), 10))
	case value.CanUint():
		s.word(strconv.FormatUint(value.Uint(), 10))
	case kind == reflect.Pointer && value.IsNil():
		s.text = append(s.text, '-')
	case kind == reflect.Pointer:
		return s.value(name, value.Elem())
	case kind == reflect.Slice && value.Type().Elem().Kind() == reflect.Uint8:
		s.word(string(value.Bytes()))
	case kind == reflect.Slice, kind == reflect.Array:
		return s.list(name, value)
	case kind == reflect.Map && value.Type().Key().Kind() == reflect.String:
		return s.table(name, value)
	default:
		return fmt.Errorf("%s is a %s, which cannot be a command's input", name, value.Type())
	}
	return nil
}

func (s *speller) structure(name string, value reflect.Value) error {
	switch v := value.Interface().(type) {
	case decimal.Decimal:
		return s.number(name, v)
	case domain.Money:
		return s.number(name, v.Decimal())
	case domain.Ratio:
		if err := domain.CheckRatio(name, v); err != nil {
			return err
		}
		s.word(v.String())
	case domain.Date:
		s.word(v.String())
		return checkYear(name, v.Time(), v.IsZero())
	case time.Time:
		s.word(v.UTC().Format(time.RFC3339Nano))
		return checkYear(name, v.UTC(), v.IsZero())
	default:
		if len(shapeOf(value.Type()).inputs) == 0 {
			return s.opaque(name, value)
		}
		return s.fields(value, nil)
	}
	return nil
}

// opaque spells a struct with no exported field by its JSON. Field by field, all its values would look alike.
func (s *speller) opaque(name string, value reflect.Value) error {
	text, err := json.Marshal(value.Interface(), json.Deterministic(true))
	if err != nil {
		return domain.Refuse(domain.CodeInvalid, "%s cannot be written as JSON: %v", name, err)
	}
	s.word(string(text))
	return nil
}

func (s *speller) number(name string, d decimal.Decimal) error {
	if err := domain.CheckNumber(name, d); err != nil {
		return err
	}
	// Not d.String(), whose form a program can change through package variables.
	d = d.Normalize()
	s.word(d.StringFixed(max(0, -d.Exponent())))
	return nil
}

func (s *speller) list(name string, list reflect.Value) error {
	s.text = append(s.text, '[')
	for i := range list.Len() {
		if err := s.value(name, list.Index(i)); err != nil {
			return InItem(err, name, i)
		}
	}
	s.text = append(s.text, ']')
	return nil
}

func (s *speller) table(name string, table reflect.Value) error {
	keys := table.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return cmp.Compare(a.String(), b.String()) })
	s.text = append(s.text, '{')
	for _, key := range keys {
		if err := cmp.Or(s.value(name, key), s.value(name, table.MapIndex(key))); err != nil {
			return err
		}
	}
	s.text = append(s.text, '}')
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
