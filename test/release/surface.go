package release

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/jsonschema-go/jsonschema"
	"github.com/jackc/pgx/v5"
)

// A surface is a sorted list of facts that a program outside may rely on, one a line, such as
//
//	POST /api/ledgers/{ledger}/transfers takes body.amount as string
//
// Later code may add facts and may drop none. A fact with the word "needs" is the other way round:
// it may be dropped, and may be added only about something new.
const needs = " needs "

// surfaceOf describes a running server, its schema and its command line.
func surfaceOf(ctx context.Context, c client, conn *pgx.Conn, schema string, program func(args ...string) *exec.Cmd) ([]string, error) {
	routes, err := routeFacts(ctx, c)
	if err != nil {
		return nil, err
	}
	sql, err := sqlFacts(ctx, conn, schema)
	if err != nil {
		return nil, err
	}
	flags, err := flagFacts(program)
	facts := slices.Concat(routes, sql, flags)
	slices.Sort(facts)
	return slices.Compact(facts), err
}

// breaks lists the ways in which a surface fails those who rely on an older one.
func breaks(old, current []string) (found []string) {
	wasTrue, isTrue := amongFacts(old), amongFacts(current)
	for _, fact := range old {
		if !isTrue(fact) && !strings.Contains(fact, needs) {
			found = append(found, "no longer true: "+fact)
		}
	}
	for _, fact := range current {
		if subject, _, isNeed := strings.Cut(fact, needs); isNeed && wasTrue(subject) && !wasTrue(fact) {
			found = append(found, "newly true: "+fact)
		}
	}
	return found
}

var pathName = regexp.MustCompile(`\{\w+\}`)

// amongFacts returns a test for a surface's facts. It ignores the names of a path's parameters, which no request carries.
func amongFacts(facts []string) func(fact string) bool {
	known := map[string]bool{}
	for _, fact := range facts {
		known[pathName.ReplaceAllString(fact, "{}")] = true
	}
	return func(fact string) bool { return known[pathName.ReplaceAllString(fact, "{}")] }
}

type openAPI struct {
	Paths map[string]map[string]struct {
		Parameters []struct {
			Name     string             `json:"name"`
			In       string             `json:"in"`
			Required bool               `json:"required"`
			Schema   *jsonschema.Schema `json:"schema"`
		} `json:"parameters"`
		RequestBody payload            `json:"requestBody"`
		Responses   map[string]payload `json:"responses"`
	} `json:"paths"`
	Components struct {
		Schemas map[string]*jsonschema.Schema `json:"schemas"`
	} `json:"components"`

	facts []string
}

type payload struct {
	Content map[string]struct {
		Schema *jsonschema.Schema `json:"schema"`
	} `json:"content"`
}

func routeFacts(ctx context.Context, c client) ([]string, error) {
	answer, err := c.send(ctx, exchange{Request: "GET /openapi.json"})
	if err != nil {
		return nil, err
	}
	var api openAPI
	if err := json.Unmarshal(answer.Reply, &api); err != nil {
		return nil, err
	}
	for path, operations := range api.Paths {
		for method, operation := range operations {
			route := strings.ToUpper(method) + " " + strings.Replace(path, "/api/ledgers/{ledger}/", "~/", 1)
			api.facts = append(api.facts, route)
			for _, p := range operation.Parameters {
				if p.In == "path" {
					continue
				}
				if api.describe(route+" takes "+p.In+"."+p.Name, p.Schema, true); p.Required {
					api.facts = append(api.facts, route+needs+p.In+"."+p.Name)
				}
			}
			for _, media := range operation.RequestBody.Content {
				api.describe(route+" takes body", media.Schema, true)
			}
			for status, response := range operation.Responses {
				for mediaType, media := range response.Content {
					if status[0] == '2' {
						api.facts = append(api.facts, route+" answers "+status+" "+mediaType)
						api.describe(route+" gives reply", media.Schema, false)
					}
				}
			}
		}
	}
	return api.facts, nil
}

func (api *openAPI) resolve(schema *jsonschema.Schema) *jsonschema.Schema {
	if schema.Ref == "" {
		return schema
	}
	return api.Components.Schemas[strings.TrimPrefix(schema.Ref, "#/components/schemas/")]
}

// describe adds the facts about a value and all that it holds. An input may gain types and
// choices, so each is a fact of its own. An output's types are one fact, so that it can gain none.
func (api *openAPI) describe(name string, schema *jsonschema.Schema, input bool) {
	if schema == nil {
		api.facts = append(api.facts, name)
		return
	}
	schema = api.resolve(schema)
	types := slices.DeleteFunc(append([]string{schema.Type}, schema.Types...), func(t string) bool { return t == "" || t == "null" })
	if len(types) == 0 || input && len(schema.Properties) > 0 {
		api.facts = append(api.facts, name)
	}
	if input {
		for _, choice := range schema.Enum {
			types = append(types, fmt.Sprintf("%q", choice))
		}
		for _, field := range schema.Required {
			api.facts = append(api.facts, name+needs+field)
		}
	} else if len(types) > 0 {
		types = []string{strings.Join(types, " or ")}
	}
	for _, t := range types {
		api.facts = append(api.facts, name+" as "+t)
	}
	for field, inner := range schema.Properties {
		api.describe(name+"."+field, inner, input)
	}
	if schema.Items != nil {
		api.describe(name+"[]", schema.Items, input)
	}
	for _, variant := range slices.Concat(schema.OneOf, schema.AnyOf, schema.AllOf) {
		if command := api.resolve(variant).Properties["command"]; command != nil && len(command.Enum) == 1 {
			// A batch's commands have the fields of their routes, which are described there.
			api.facts = append(api.facts, fmt.Sprint(name, " as ", command.Enum[0]))
		} else {
			api.describe(name, variant, input)
		}
	}
}

// sqlFacts describes the views, and the functions that users call. Arguments go by position and by name.
func sqlFacts(ctx context.Context, conn *pgx.Conn, schema string) ([]string, error) {
	rows, _ := conn.Query(ctx, `
		WITH functions AS (
			SELECT oid AS id, 'function ' || proname AS name, proargnames, proargtypes::oid[] AS types,
				pronargs - pronargdefaults AS required, prorettype, proretset FROM pg_proc
			WHERE pronamespace = $1::text::regnamespace AND proname IN ('append_events_if', 'read_events')
		), arguments AS (
			SELECT name, required, n, proargnames[n] AS argument, format_type(type, NULL) AS type, pg_get_function_arg_default(id, n::integer) AS fallback
			FROM functions, unnest(types) WITH ORDINALITY AS a (type, n)
		)
		SELECT name FROM functions
		UNION ALL SELECT format('%s gives %s%s', name, CASE WHEN proretset THEN 'rows of ' END, (SELECT typname FROM pg_type WHERE oid = prorettype)) FROM functions
		UNION ALL SELECT format('%s takes argument %s, %s, as %s%s', name, n, argument, type, ', by default ' || fallback) FROM arguments
		UNION ALL SELECT name || $2 || argument FROM arguments WHERE n <= required
		UNION ALL SELECT format('relation %s has column %s, %s, as %s', c.relname, a.attnum, a.attname, format_type(a.atttypid, NULL))
			FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
			WHERE c.relnamespace = $1::text::regnamespace AND (c.relkind = 'v' OR c.relname = 'events')`, schema, needs)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

var (
	commandInHelp  = regexp.MustCompile(`(?m)^  ([a-z]+(?: [a-z]+)?)  `)
	flagInHelp     = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?(--[\w-]+)(=?)("[^"]*"|\d\w*)?`)
	variableInHelp = regexp.MustCompile(`\(\$(\w+)\)`)
	requiredInHelp = regexp.MustCompile(` (<[\w-]+>|--[\w-]+)`)
)

// flagFacts reads a program's help.
func flagFacts(program func(args ...string) *exec.Cmd) (facts []string, err error) {
	overview, err := program("--help").Output()
	if err != nil {
		return nil, err
	}
	for _, command := range commandInHelp.FindAllStringSubmatch(string(overview), -1) {
		output, err := program(append(strings.Fields(command[1]), "--help")...).Output()
		if err != nil {
			return nil, err
		}
		name, help := "tallystick "+command[1], string(output)
		facts = append(facts, name)
		usage, _, _ := strings.Cut(help, "\n")
		for _, argument := range requiredInHelp.FindAllStringSubmatch(usage, -1) {
			facts = append(facts, name+needs+argument[1])
		}
		for _, flag := range flagInHelp.FindAllStringSubmatch(help, -1) {
			short, long, equals, fallback := flag[1], flag[2], flag[3], flag[4]
			facts = append(facts, name+" takes "+long+equals+fallback)
			if short != "" {
				facts = append(facts, name+" takes "+short+" for "+long)
			}
		}
		for _, variable := range variableInHelp.FindAllStringSubmatch(help, -1) {
			facts = append(facts, name+" reads $"+variable[1])
		}
	}
	return facts, nil
}
