package httpapi

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
)

const overview = "A ledger for cash and company shares. " +
	"A route under /api/ledgers/default also answers under /api. " +
	"Numbers go in as JSON strings or numbers, and quantities come out as strings. " +
	"A command that is repeated with the same id gets its first reply. " +
	"No key is needed from the server's own machine until the first one is created."

// These types are the part of OpenAPI 3.1 that the document uses.
type (
	document struct {
		OpenAPI string `json:"openapi"`
		Info    struct {
			Title       string `json:"title"`
			Version     string `json:"version"`
			Description string `json:"description"`
		} `json:"info"`
		Tags       []tag                           `json:"tags"`
		Paths      map[string]map[string]operation `json:"paths"`
		Components struct {
			Schemas         map[string]*jsonschema.Schema `json:"schemas"`
			SecuritySchemes jsontext.Value                `json:"securitySchemes"`
		} `json:"components"`
	}
	tag struct {
		Name string `json:"name"`
	}
	operation struct {
		ID          string                `json:"operationId"`
		Summary     string                `json:"summary"`
		Description string                `json:"description,omitzero"`
		Tags        []string              `json:"tags"`
		Parameters  []parameter           `json:"parameters,omitzero"`
		RequestBody *payload              `json:"requestBody,omitzero"`
		Responses   map[string]payload    `json:"responses"`
		Security    []map[string][]string `json:"security"`
	}
	parameter struct {
		Name        string             `json:"name"`
		In          string             `json:"in"`
		Description string             `json:"description,omitzero"`
		Required    bool               `json:"required,omitzero"`
		Schema      *jsonschema.Schema `json:"schema,omitzero"`
		Content     content            `json:"content,omitzero"`
	}
	payload struct {
		Description string  `json:"description,omitzero"`
		Required    bool    `json:"required,omitzero"`
		Content     content `json:"content"`
	}
	content   map[string]mediaType
	mediaType struct {
		Schema *jsonschema.Schema `json:"schema,omitzero"`
	}
)

// Document returns the API's OpenAPI 3.1 description, as JSON.
func Document(version string) ([]byte, error) {
	doc := document{OpenAPI: "3.1.0", Paths: map[string]map[string]operation{}}
	doc.Info.Title, doc.Info.Version, doc.Info.Description = "Tallystick", version, overview
	doc.Components.Schemas = map[string]*jsonschema.Schema{"Problem": outputSchema(reflect.TypeFor[problem]())}
	doc.Components.SecuritySchemes = jsontext.Value(`{"apiKey": {"type": "http", "scheme": "bearer"}}`)
	table := routes()
	for _, rt := range table {
		if !slices.Contains(doc.Tags, tag{rt.section}) {
			doc.Tags = append(doc.Tags, tag{rt.section})
		}
		path := rt.paths()[0]
		if doc.Paths[path] == nil {
			doc.Paths[path] = map[string]operation{}
		}
		doc.Paths[path][strings.ToLower(rt.method)] = rt.operation(table)
	}
	return json.Marshal(&doc, json.Deterministic(true))
}

func (rt *route) operation(table []route) operation {
	op := operation{ID: rt.name, Summary: rt.summary, Tags: []string{rt.section}, Responses: rt.responses()}
	if rt.scope != public {
		op.Description = fmt.Sprintf("Needs the role %s.", rt.role)
		op.Security = []map[string][]string{{"apiKey": {string(rt.role)}}, {}}
	}
	if rt.step != nil {
		op.Description += fmt.Sprintf(" In a batch, it is the command %s.", rt.name)
	}
	body := inputSchema(rt.input)
	op.Parameters = rt.parameters(body)
	if rt.input == reflect.TypeFor[batchInput]() {
		body.Properties["commands"] = stepsSchema(table)
	}
	switch {
	case rt.consumes == "", rt.method == http.MethodDelete:
	case rt.consumes == mediaJSON:
		op.RequestBody = &payload{Required: len(body.Required) > 0, Content: content{mediaJSON: {body}}}
	default:
		op.RequestBody = &payload{Required: true, Content: content{rt.consumes: {}}}
	}
	return op
}

// parameters takes what the URL carries out of the body's schema.
func (rt *route) parameters(body *jsonschema.Schema) (all []parameter) {
	if rt.scope == oneLedger {
		all = append(all, parameter{Name: "ledger", In: "path", Required: true,
			Schema: &jsonschema.Schema{Type: "string", Examples: []any{eventstore.DefaultLedger}}})
	}
	for _, f := range rt.params.path {
		schema, _ := take(body, f.name)
		all = append(all, parameter{Name: f.name, In: "path", Required: true, Description: schema.Description, Schema: schema})
	}
	if rt.consumes != mediaJSON || rt.method == http.MethodDelete {
		for _, f := range rt.params.query {
			schema, required := take(body, f.name)
			p := parameter{Name: f.name, In: "query", Required: required, Description: schema.Description, Schema: schema}
			if schema.Properties != nil {
				p.Schema, p.Content = nil, content{mediaJSON: {schema}}
			} else if f.name == metadataField {
				p.Name, p.Schema = metadataField+".KEY", &jsonschema.Schema{Type: "string"}
				p.Description = "Only those whose metadata has this value for KEY. Several keys may be given."
			}
			all = append(all, p)
		}
	}
	if rt.step != nil {
		all = append(all, parameter{Name: "dry_run", In: "query", Schema: &jsonschema.Schema{Type: "boolean"},
			Description: "Return the result and store nothing."})
	}
	if rt.repeatable() {
		all = append(all, parameter{Name: paramCursorHash, In: "query", Schema: &jsonschema.Schema{Type: "string"},
			Description: "The hash of the cursor, which a read has in its " + headerCursorHash + " header. A cursor that a failover lost then gets 409."})
	}
	if rt.repeatable() && rt.method != http.MethodPut {
		all = append(all, parameter{Name: headerIdempotencyKey, In: "header", Schema: &jsonschema.Schema{Type: "string"},
			Description: "The command's id, if the body has none."})
	}
	return all
}

func (rt *route) repeatable() bool {
	return rt.step != nil || rt.input == reflect.TypeFor[batchInput]()
}

func (rt *route) responses() map[string]payload {
	success := content{}
	for _, media := range rt.produces {
		success[media] = mediaType{}
	}
	if _, ok := success[mediaJSON]; ok {
		schema := outputSchema(rt.output)
		if rt.step != nil {
			schema = merge(outputSchema(reflect.TypeFor[receipt]()), schema)
		}
		success[mediaJSON] = mediaType{schema}
	}
	responses := map[string]payload{
		strconv.Itoa(rt.status): {Description: http.StatusText(rt.status), Content: success},
		"default":               {Description: "A problem", Content: content{mediaProblem: {&jsonschema.Schema{Ref: "#/components/schemas/Problem"}}}},
	}
	if rt.status == http.StatusCreated {
		responses["200"] = payload{Description: "A dry run, or a repeat, which has the header " + headerReplayed, Content: success}
	}
	return responses
}

// stepsSchema describes a batch's commands.
func stepsSchema(table []route) *jsonschema.Schema {
	steps := &jsonschema.Schema{Type: "array", MinItems: new(1), MaxItems: new(commands.MaxBatch), Items: &jsonschema.Schema{}}
	for _, rt := range table {
		if rt.step != nil {
			step := merge(inputSchema(reflect.TypeFor[stepName]()), inputSchema(rt.input))
			step.Title, step.Properties["command"].Enum = rt.name, []any{rt.name}
			steps.Items.OneOf = append(steps.Items.OneOf, step)
		}
	}
	return steps
}
