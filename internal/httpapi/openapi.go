package httpapi

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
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
		Servers    []serverURL                     `json:"servers"`
		Tags       []tag                           `json:"tags"`
		Paths      map[string]map[string]operation `json:"paths"`
		Components struct {
			Schemas         map[string]*jsonschema.Schema `json:"schemas"`
			SecuritySchemes jsontext.Value                `json:"securitySchemes"`
		} `json:"components"`
	}
	serverURL struct {
		URL string `json:"url"`
	}
	discriminator struct {
		PropertyName string            `json:"propertyName"`
		Mapping      map[string]string `json:"mapping"`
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
		Schema  *jsonschema.Schema `json:"schema,omitzero"`
		Example jsontext.Value     `json:"example,omitzero"`
	}
)

// Document returns the OpenAPI 3.1 description of a server with no prefix and no routes of an application's, as JSON.
func Document(version string) ([]byte, error) { return describeAPI(version, "", routes()) }

func describeAPI(version, prefix string, table []route) ([]byte, error) {
	doc := document{OpenAPI: "3.1.0", Servers: []serverURL{{cmp.Or(prefix, "/")}}, Paths: map[string]map[string]operation{}}
	doc.Info.Title, doc.Info.Version, doc.Info.Description = "Tallystick", version, overview
	named := newComponents(codesOf(table))
	doc.Components.Schemas = named.schemas
	doc.Components.SecuritySchemes = jsontext.Value(`{"apiKey": {"type": "http", "scheme": "bearer"}}`)
	for _, rt := range table {
		if !slices.Contains(doc.Tags, tag{rt.section}) {
			doc.Tags = append(doc.Tags, tag{rt.section})
		}
		path := rt.documentedPath(table)
		if doc.Paths[path] == nil {
			doc.Paths[path] = map[string]operation{}
		}
		doc.Paths[path][strings.ToLower(rt.method)] = rt.operation(named, table)
	}
	return json.Marshal(&doc, json.Deterministic(true))
}

// codesOf returns our codes and those that routes declare.
func codesOf(table []route) []domain.Code {
	all := slices.Clone(codes)
	for _, rt := range table {
		all = slices.AppendSeq(all, maps.Keys(rt.refusals))
	}
	slices.Sort(all)
	return slices.Compact(all)
}

var placeholder = regexp.MustCompile(`\{\w+\}`)

func shapeOfPath(path string) string { return placeholder.ReplaceAllString(path, "{}") }

// documentedPath is the first path in the table that differs from the route's only in its parameters' names.
// To OpenAPI those are one path, which can be listed only once.
func (rt *route) documentedPath(table []route) string {
	shape := shapeOfPath(rt.path)
	for _, other := range table {
		if other.scope == oneLedger && rt.scope == oneLedger && len(other.params.path) == len(rt.params.path) && shapeOfPath(other.path) == shape {
			return other.paths()[0]
		}
	}
	return rt.paths()[0]
}

func (rt *route) operation(named *components, table []route) operation {
	op := operation{ID: rt.name, Summary: cmp.Or(rt.summary, rt.name), Tags: []string{rt.section}, Responses: rt.responses(named, table)}
	if rt.scope != public {
		op.Description = fmt.Sprintf("Needs the role %s.", rt.role)
		op.Security = []map[string][]string{{"apiKey": {string(rt.role)}}, {}}
	}
	if rt.handleHolder != nil {
		op.Description += " A holder's key may call it too, for what that holder has."
	}
	if rt.step != nil {
		op.Description += fmt.Sprintf(" In a batch, it is the command %s.", rt.name)
	}
	body := named.members(rt.input, true)
	op.Parameters = rt.parameters(body)
	own, documented := placeholder.FindAllString(rt.paths()[0], -1), placeholder.FindAllString(rt.documentedPath(table), -1)
	for i, p := range op.Parameters {
		if p.In == "path" {
			op.Parameters[i].Name = strings.Trim(documented[slices.Index(own, "{"+p.Name+"}")], "{}")
		}
	}
	if rt.isBatch() {
		body.Properties["commands"] = stepsSchema(named, table, "Step", func(rt route) *jsonschema.Schema {
			return merge(named.members(reflect.TypeFor[stepName](), true), named.members(rt.input, true))
		})
	}
	switch {
	case rt.consumes == "", rt.method == http.MethodDelete:
	case rt.consumes == mediaJSON:
		media := mediaType{named.add(pascalCase(rt.name)+"Request", body), example(requestExamples[rt.name])}
		op.RequestBody = &payload{Required: len(body.Required) > 0, Content: content{mediaJSON: media}}
	default:
		op.RequestBody = &payload{Required: true, Content: content{rt.consumes: {}}}
	}
	return op
}

func example(text string) jsontext.Value {
	if text == "" {
		return nil
	}
	return jsontext.Value(text)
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
			switch t := pointee(rt.input.FieldByIndex(f.index).Type); {
			case t.Kind() == reflect.Struct && inputSchemas[t] == nil:
				p.Schema, p.Content = nil, content{mediaJSON: {Schema: schema}}
			case f.name == "after" && t.Kind() == reflect.Int64: // a page's next is a string
				p.Schema = &jsonschema.Schema{Types: []string{"integer", "string"}, Pattern: "^[0-9]+$"}
			case t == reflect.TypeFor[domain.Metadata]():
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

func (rt *route) isBatch() bool    { return rt.input == reflect.TypeFor[batchInput]() }
func (rt *route) repeatable() bool { return rt.step != nil || rt.isBatch() }

func (rt *route) responses(named *components, table []route) map[string]payload {
	success := content{}
	for _, media := range rt.produces {
		success[media] = mediaType{}
	}
	if _, ok := success[mediaJSON]; ok {
		success[mediaJSON] = mediaType{rt.replySchema(named, table), example(replyExamples[rt.name])}
	}
	problemWith := func(description, text string) payload {
		return payload{Description: description, Content: content{mediaProblem: {&jsonschema.Schema{Ref: schemaPath + "Problem"}, example(text)}}}
	}
	responses := map[string]payload{
		strconv.Itoa(rt.status): {Description: http.StatusText(rt.status), Content: success},
		"4XX":                   problemWith("A refusal: nothing was done", ""),
		"default":               problemWith("A problem", ""),
	}
	if rt.status == http.StatusCreated {
		responses["200"] = payload{Description: "A dry run, or a repeat, which has the header " + headerReplayed, Content: success}
	}
	if rt.repeatable() {
		responses["409"] = problemWith("With stale_cursor: what the command rests on has changed since its cursor", conflictExample)
	}
	for _, code := range slices.Sorted(maps.Keys(rt.refusals)) {
		status := strconv.Itoa(rt.refusals[code])
		responses[status] = problemWith(strings.TrimPrefix(responses[status].Description+"; or "+string(code), "; or "), "")
	}
	return responses
}

func (rt *route) replySchema(named *components, table []route) *jsonschema.Schema {
	switch {
	case rt.isBatch():
		whole := named.members(rt.output, false)
		whole.Properties["results"] = stepsSchema(named, table, "StepReply", func(rt route) *jsonschema.Schema {
			return merge(named.members(reflect.TypeFor[stepReceipt](), false), named.members(rt.output, false))
		})
		return named.add("BatchReply", whole)
	case rt.step != nil:
		return named.add(pascalCase(rt.name)+"Reply", merge(named.members(reflect.TypeFor[receipt](), false), named.members(rt.output, false)))
	}
	return named.name(usage{rt.output, false}, outputSchema(rt.output))
}

// stepsSchema describes a batch's commands, or their replies: each is one of many, told apart by its field named command.
func stepsSchema(named *components, table []route, suffix string, describe func(route) *jsonschema.Schema) *jsonschema.Schema {
	choice, mapping := &jsonschema.Schema{}, map[string]string{}
	for _, rt := range table {
		if rt.step != nil {
			step := describe(rt)
			step.Properties["command"].Enum = []any{rt.name}
			ref := named.add(pascalCase(rt.name)+suffix, step)
			choice.OneOf, mapping[rt.name] = append(choice.OneOf, ref), ref.Ref
		}
	}
	choice.Extra = map[string]any{"discriminator": discriminator{"command", mapping}}
	return &jsonschema.Schema{Type: "array", MinItems: new(1), MaxItems: new(commands.MaxBatch), Items: named.add("Batch"+suffix, choice)}
}
