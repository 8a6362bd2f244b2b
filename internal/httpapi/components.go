package httpapi

import (
	"path"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tallystick/tallystick/domain"
)

const schemaPath = "#/components/schemas/"

// components gives schemas names, so that a generated client has a type for each. A struct or a set of choices is
// named after its Go type. In a request a struct's name ends in Input, as it is stricter and takes bare numbers.
type components struct {
	schemas map[string]*jsonschema.Schema
	names   map[usage]string
}

type usage struct {
	t     reflect.Type
	input bool
}

func newComponents(errorCodes []domain.Code) *components {
	c := &components{schemas: map[string]*jsonschema.Schema{}, names: map[usage]string{}}
	choices := &jsonschema.Schema{Type: "string", Description: "The kind of a problem. A later release may add codes."}
	for _, code := range errorCodes {
		choices.Enum = append(choices.Enum, string(code))
	}
	whole := outputSchema(reflect.TypeFor[problem]())
	c.add("Problem", whole) // before its parts, one of which has that name in Go
	c.nameParts(usage{reflect.TypeFor[problem](), false}, whole).Properties["code"] = c.add("ErrorCode", choices)
	return c
}

// add files a schema under a name, or under that name and a number if it is taken, and returns a reference.
func (c *components) add(name string, schema *jsonschema.Schema) *jsonschema.Schema {
	free := name
	for n := 2; c.schemas[free] != nil; n++ {
		free = name + strconv.Itoa(n)
	}
	c.schemas[free] = schema
	return &jsonschema.Schema{Ref: schemaPath + free}
}

// members returns a struct's schema with no name of its own, to be added to or taken from.
func (c *components) members(t reflect.Type, input bool) *jsonschema.Schema {
	schema := outputSchema
	if input {
		schema = inputSchema
	}
	return c.nameParts(usage{pointee(t), input}, schema(t))
}

// nameParts names the schemas within one.
func (c *components) nameParts(u usage, s *jsonschema.Schema) *jsonschema.Schema {
	switch {
	case s.Items != nil:
		s.Items = c.name(usage{u.t.Elem(), u.input}, s.Items)
	case u.t.Kind() == reflect.Map:
		s.AdditionalProperties = c.name(usage{u.t.Elem(), u.input}, s.AdditionalProperties)
	}
	for _, f := range fieldsOf(u.t) {
		property, t := s.Properties[f.name], u.t.FieldByIndex(f.index).Type
		if choices, ok := plainStatuses[declarerOf(u.t, f)]; ok && f.name == "status" {
			t, property.Enum = choices, outputSchemas[choices].Enum
		}
		if property != nil {
			s.Properties[f.name] = c.name(usage{t, u.input}, property)
		}
	}
	return s
}

// declarerOf returns the struct that has a field: t, or one that it embeds.
func declarerOf(t reflect.Type, f field) reflect.Type {
	if len(f.index) == 1 {
		return t
	}
	return pointee(t.FieldByIndex(f.index[:len(f.index)-1]).Type)
}

// name returns what stands for a value's schema where it is used: a reference, if its type deserves a name.
func (c *components) name(u usage, s *jsonschema.Schema) *jsonschema.Schema {
	if u.t = pointee(u.t); s == nil {
		return nil
	}
	if u.t.Name() == "" || s.Properties == nil && s.Enum == nil {
		return c.nameParts(u, s)
	}
	nullable, description := slices.Contains(s.Types, "null"), s.Description
	u.input = u.input && s.Enum == nil
	if c.names[u] == "" {
		s.Type, s.Types, s.Description = "object", nil, ""
		if s.Enum != nil {
			s.Type = "string"
		}
		c.nameParts(u, s)
		name := typeName(u)
		if c.schemas[name] != nil {
			name = pascalCase(path.Base(u.t.PkgPath())) + name
		}
		c.names[u] = c.add(name, s).Ref
	}
	if nullable {
		return &jsonschema.Schema{Description: description, AnyOf: []*jsonschema.Schema{{Ref: c.names[u]}, {Type: "null"}}}
	}
	return &jsonschema.Schema{Description: description, Ref: c.names[u]}
}

var packageOfArgument = regexp.MustCompile(`[^,]*\.`)

// typeName puts a generic type's argument first: Page[projections.Wallet] is WalletPage.
func typeName(u usage) string {
	name, arguments, _ := strings.Cut(u.t.Name(), "[")
	name = pascalCase(packageOfArgument.ReplaceAllString(arguments, "")) + pascalCase(name)
	if u.input {
		return strings.TrimSuffix(name, "Input") + "Input"
	}
	return name
}

var word = regexp.MustCompile(`[a-zA-Z0-9]+`)

// pascalCase makes CoursesSubscribe of courses.subscribe.
func pascalCase(name string) (joined string) {
	for _, w := range word.FindAllString(name, -1) {
		joined += strings.ToUpper(w[:1]) + w[1:]
	}
	return joined
}
