package ocf

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// shape returns as much of a value as is valid in version 1.2.0, and false if
// that is not enough. Packages of other versions, and careless ones, go through
// the ledger as they came; shapes keep them from making an export invalid.
type shape func(jsontext.Value) (jsontext.Value, bool)

// fields are the members of an object. A name that ends in ! is required.
type fields map[string]shape

func conform(value jsontext.Value, s shape) (jsontext.Value, bool) {
	if s == nil || len(value) == 0 {
		return nil, false
	}
	return s(value)
}

// objectOf drops the members that are unknown, and the optional ones that are not valid.
func objectOf(parts ...fields) shape {
	return func(value jsontext.Value) (jsontext.Value, bool) {
		var all members
		if value.Kind() != '{' || json.Unmarshal(value, &all) != nil {
			return nil, false
		}
		valid := members{}
		for _, part := range parts {
			for key, s := range part {
				name, required := strings.CutSuffix(key, "!")
				if member, ok := conform(all[name], s); ok {
					valid[name] = member
				} else if required {
					return nil, false
				}
			}
		}
		return encode(valid), true
	}
}

func listOf(s shape, atLeast int) shape {
	return func(value jsontext.Value) (jsontext.Value, bool) {
		var list []jsontext.Value
		ok := value.Kind() == '[' && json.Unmarshal(value, &list) == nil && len(list) >= atLeast
		for i := 0; ok && i < len(list); i++ {
			list[i], ok = s(list[i])
		}
		if !ok {
			return nil, false
		}
		return encode(list), true
	}
}

// either takes the first shape that fits.
func either(shapes ...shape) shape {
	return func(value jsontext.Value) (jsontext.Value, bool) {
		for _, s := range shapes {
			if valid, ok := s(value); ok {
				return valid, true
			}
		}
		return nil, false
	}
}

func textThat(fits func(string) bool) shape {
	return func(value jsontext.Value) (jsontext.Value, bool) {
		var text string
		return value, value.Kind() == '"' && json.Unmarshal(value, &text) == nil && fits(text)
	}
}

func oneOf(words string) shape {
	list := strings.Fields(words)
	return textThat(func(text string) bool { return slices.Contains(list, text) })
}

func matching(pattern string) shape { return textThat(regexp.MustCompile(pattern).MatchString) }

func literal(pattern string) shape {
	re := regexp.MustCompile(pattern)
	return func(value jsontext.Value) (jsontext.Value, bool) { return value, re.Match(value) }
}

// quoted lets a bare number pass for the text that the format wants.
func quoted(s shape) shape {
	return func(value jsontext.Value) (jsontext.Value, bool) {
		if value.Kind() == '0' {
			value = encode(string(value))
		}
		return s(value)
	}
}

func isDate(text string) bool {
	_, err := domain.ParseDate("", text)
	return err == nil
}

// merged returns the members of JSON objects. A later object's replace an earlier one's.
func merged(objects ...jsontext.Value) members {
	all := members{}
	for _, object := range objects {
		if object.Kind() == '{' {
			_ = json.Unmarshal(object, &all) // it is valid JSON already
		}
	}
	return all
}

// object joins members that are valid JSON already, in the order of their names.
func (m members) object() jsontext.Value {
	size := 2
	for key, value := range m {
		size += len(key) + len(value) + len(`"":,`)
	}
	out := append(make([]byte, 0, size), '{')
	for i, key := range slices.Sorted(maps.Keys(m)) {
		if i > 0 {
			out = append(out, ',')
		}
		out, _ = jsontext.AppendQuote(out, key) // our names, and those that shapes let through, are plain text
		out = append(append(out, ':'), m[key]...)
	}
	return append(out, '}')
}
