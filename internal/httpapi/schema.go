package httpapi

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/jsonschema-go/jsonschema"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type schemaTable = map[reflect.Type]*jsonschema.Schema

// outputSchemas describe the types that have a JSON form of their own.
var outputSchemas = withStatuses(schemaTable{
	reflect.TypeFor[decimal.Decimal](): {Type: "string", Format: "decimal", Examples: []any{"1000"}},
	reflect.TypeFor[domain.Money]():    {Type: "string", Format: "decimal", Description: "An amount at its currency's scale.", Examples: []any{"80.00"}},
	reflect.TypeFor[domain.Ratio]():    {Type: "string", Description: `A decimal, or an exact fraction such as "1/3".`},
	reflect.TypeFor[domain.Date]():     {Types: []string{"string", "null"}, Format: "date", Description: "A day, written as YYYY-MM-DD.", Examples: []any{"2030-01-31"}},
	reflect.TypeFor[time.Time]():       {Type: "string", Format: "date-time", Description: "A time such as 2030-01-31T12:00:00Z."},
	reflect.TypeFor[eventstore.Hash](): {Type: "string", Pattern: "^[0-9a-fA-F]{64}$", Description: "A hash of 64 hexadecimal digits."},
	reflect.TypeFor[jsontext.Value]():  {Description: "Any JSON value."},
	reflect.TypeFor[uuid.UUID]():       {Type: "string", Format: "uuid", Description: "A UUID."},
	reflect.TypeFor[[]byte]():          {Type: "string", ContentEncoding: "base64", Description: "Bytes in base64."},
})

// inputSchemas differ in that a number may come as a JSON number too, and in that they list a field's choices.
var inputSchemas = func() schemaTable {
	table, either := maps.Clone(outputSchemas), []string{"string", "number"}
	number := &jsonschema.Schema{Types: either, Format: "decimal", Description: "A number, bare or in a string.", Examples: []any{"12.50"}}
	table[reflect.TypeFor[decimal.Decimal]()], table[reflect.TypeFor[domain.Money]()] = number, number
	table[reflect.TypeFor[domain.Ratio]()] = &jsonschema.Schema{Types: either, Description: `A number, or a fraction such as "1/3".`}
	table[reflect.TypeFor[domain.Limit]()] = &jsonschema.Schema{Types: either, Description: `A number, or "unlimited".`}
	addInputChoices(table)
	return table
}()

// schemaOf panics on a type that JSON cannot hold, which only a wrong line in the route table can have.
func schemaOf(t reflect.Type, known schemaTable) *jsonschema.Schema {
	schema, err := jsonschema.ForType(t, &jsonschema.ForOptions{TypeSchemas: known})
	if err != nil {
		panic(err)
	}
	return schema
}

func inputSchema(t reflect.Type) *jsonschema.Schema {
	return walk(schemaOf(t, inputSchemas), func(*jsonschema.Schema) {})
}

// outputSchema leaves objects open, since replies may gain fields.
func outputSchema(t reflect.Type) *jsonschema.Schema {
	return walk(schemaOf(t, outputSchemas), func(s *jsonschema.Schema) {
		if s.AdditionalProperties != nil && s.AdditionalProperties.Not != nil {
			s.AdditionalProperties = nil
		}
	})
}

// walk edits a schema and those within it. It also takes null out of arrays:
// a nil slice is written as [].
func walk(s *jsonschema.Schema, edit func(*jsonschema.Schema)) *jsonschema.Schema {
	if s == nil {
		return nil
	}
	if slices.Contains(s.Types, "array") {
		s.Type, s.Types = "array", nil
	}
	edit(s)
	walk(s.Items, edit)
	walk(s.AdditionalProperties, edit)
	for _, property := range s.Properties {
		walk(property, edit)
	}
	return s
}

// take removes a property from an object's schema.
func take(object *jsonschema.Schema, name string) (property *jsonschema.Schema, required bool) {
	property, required = object.Properties[name], slices.Contains(object.Required, name)
	is := func(other string) bool { return other == name }
	delete(object.Properties, name)
	object.Required, object.PropertyOrder = slices.DeleteFunc(object.Required, is), slices.DeleteFunc(object.PropertyOrder, is)
	return property, required
}

// merge adds the properties of another object's schema.
func merge(object, other *jsonschema.Schema) *jsonschema.Schema {
	maps.Copy(object.Properties, other.Properties)
	object.Required = append(object.Required, other.Required...)
	object.PropertyOrder = append(object.PropertyOrder, other.PropertyOrder...)
	return object
}
