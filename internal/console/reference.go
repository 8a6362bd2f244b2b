package console

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/internal/httpapi"
)

// These types are as much of the OpenAPI document as the reference shows.
type (
	apiDocument struct {
		Info  struct{ Description string }
		Tags  []struct{ Name string }
		Paths map[string]map[string]apiOperation

		Components struct{ Schemas map[string]*apiSchema }
	}
	apiOperation struct {
		Method, Path         string
		Summary, Description string
		Tags                 []string
		Parameters           []struct {
			Name, In, Description string
			Required              bool
			Schema                *apiSchema
		}
		RequestBody apiPayload
		Responses   map[string]apiPayload
	}
	apiPayload struct {
		Content map[string]struct{ Schema *apiSchema }
	}
	apiSchema struct {
		Type                jsontext.Value
		Format, Description string
		Required            []string
		Ref                 string `json:"$ref"`
		AnyOf               []*apiSchema
		Properties          map[string]*apiSchema
		Items               *apiSchema
	}
)

// UnmarshalJSON also takes the schemas true and false, which say nothing to show.
func (s *apiSchema) UnmarshalJSON(data []byte) error {
	type plain apiSchema
	if jsontext.Value(data).Kind() != '{' {
		return nil
	}
	return json.Unmarshal(data, (*plain)(s), json.MatchCaseInsensitiveNames(true))
}

// resolve replaces each reference within a schema, or choice of a reference and null, by what it names.
func (doc *apiDocument) resolve(s *apiSchema) {
	if s == nil {
		return
	}
	if len(s.AnyOf) > 0 {
		s.Ref = s.AnyOf[0].Ref
	}
	if named := doc.Components.Schemas[strings.TrimPrefix(s.Ref, "#/components/schemas/")]; named != nil {
		description := cmp.Or(s.Description, named.Description)
		*s = *named
		s.Description = description
	}
	doc.resolve(s.Items)
	for _, property := range s.Properties {
		doc.resolve(property)
	}
}

func (doc *apiDocument) resolveOperation(o apiOperation) {
	for _, p := range o.Parameters {
		doc.resolve(p.Schema)
	}
	for _, payload := range append(slices.Collect(maps.Values(o.Responses)), o.RequestBody) {
		doc.resolve(payload.Content["application/json"].Schema)
	}
}

type apiField struct {
	Name, Type, Description string
	Required                bool
}

func (s *apiSchema) kind() string {
	if s == nil {
		return "any"
	}
	return cmp.Or(s.Format, strings.NewReplacer(`"`, "", "[", "", "]", "", ",", " or ").Replace(string(s.Type)), "any")
}

// fields lists a schema's members, required ones first, with those of its objects and lists to a depth.
func (s *apiSchema) fields(prefix string, depth int) (fields []apiField) {
	if s == nil {
		return nil
	}
	if s.Items != nil {
		return s.Items.fields(strings.TrimSuffix(prefix, ".")+"[].", depth)
	}
	names := slices.Sorted(maps.Keys(s.Properties))
	optional := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(s.Required, name) })
	for _, name := range slices.Concat(s.Required, optional) {
		member := s.Properties[name]
		fields = append(fields, apiField{Name: prefix + name, Type: member.kind(), Description: member.Description, Required: slices.Contains(s.Required, name)})
		if depth > 0 {
			fields = append(fields, member.fields(prefix+name+".", depth-1)...)
		}
	}
	return fields
}

// Takes lists the operation's parameters and the fields of its body.
func (o apiOperation) Takes() (fields []apiField) {
	for _, p := range o.Parameters {
		if p.In != "path" {
			fields = append(fields, apiField{Name: p.Name + " (" + p.In + ")", Type: p.Schema.kind(), Description: p.Description, Required: p.Required})
		}
	}
	return append(o.RequestBody.Content["application/json"].Schema.fields("", 1), fields...)
}

// Returns lists the fields of a successful reply.
func (o apiOperation) Returns() []apiField {
	first := slices.Min(slices.Collect(maps.Keys(o.Responses)))
	fields := o.Responses[first].Content["application/json"].Schema.fields("", 1)
	for i := range fields {
		fields[i].Required = false
	}
	return fields
}

type apiSection struct {
	Name       string
	Operations []apiOperation
}

type referenceData struct {
	Overview string
	Sections []apiSection
}

func showReference(p *page) error {
	describe := p.OpenAPI
	if describe == nil {
		describe = func() ([]byte, error) { return httpapi.Document(p.Version) }
	}
	text, err := describe()
	var doc apiDocument
	if err == nil {
		err = json.Unmarshal(text, &doc, json.MatchCaseInsensitiveNames(true))
	}
	if err != nil {
		return err
	}
	p.Ledger, _ = p.ledger.Info(p.ctx) // only for its name
	d := referenceData{Overview: doc.Info.Description}
	for _, tag := range doc.Tags {
		section := apiSection{Name: tag.Name}
		for _, path := range slices.Sorted(maps.Keys(doc.Paths)) {
			for _, method := range slices.Sorted(maps.Keys(doc.Paths[path])) {
				if o := doc.Paths[path][method]; slices.Contains(o.Tags, tag.Name) {
					doc.resolveOperation(o)
					o.Method, o.Path = strings.ToUpper(method), strings.Replace(path, "/api/ledgers/{ledger}/", "…/", 1)
					section.Operations = append(section.Operations, o)
				}
			}
		}
		d.Sections = append(d.Sections, section)
	}
	return p.render(http.StatusOK, "reference", d)
}
