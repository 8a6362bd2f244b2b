package httpapi

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
)

func TestEveryBodyHasAnExampleThatFitsItsSchema(t *testing.T) {
	found := 0
	check := func(what string, media mediaType) {
		if media.Example == nil {
			return
		}
		var value any
		must(t, json.Unmarshal(media.Example, &value))
		if err := validate(media.Schema, value); err != nil {
			t.Errorf("%s: %v", what, err)
		}
	}
	for _, operations := range documented().Paths {
		for _, op := range operations {
			if op.RequestBody != nil && op.RequestBody.Content[mediaJSON].Example != nil {
				found++
				check(op.ID, op.RequestBody.Content[mediaJSON])
			} else if op.RequestBody != nil && op.RequestBody.Content[mediaJSON].Schema != nil {
				t.Errorf("%s has no example; add one to examples.go", op.ID)
			}
			for status, response := range op.Responses {
				for _, media := range response.Content {
					check(op.ID+" "+status, media)
				}
			}
		}
	}
	if found != len(requestExamples) {
		t.Errorf("the document has %d of the %d examples", found, len(requestExamples))
	}
}

func TestTheDocumentListsEveryCodeAndStatus(t *testing.T) {
	constant := regexp.MustCompile(`(?m)^\s*(?:const )?\w+ +(?:domain\.)?(Code|(?:Wallet|Holder|Contract|Instrument|Rebuild)Status) += "(\w+)"`)
	found := 0
	for _, folder := range []string{"domain", "domain/*", "eventstore", "commands", "projections", "internal/*"} {
		files, _ := filepath.Glob("../../" + folder + "/*.go")
		for _, file := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			source, err := os.ReadFile(file)
			must(t, err)
			for _, match := range constant.FindAllStringSubmatch(string(source), -1) {
				name := strings.Replace(match[1], "Code", "ErrorCode", 1)
				if found++; !slices.Contains(documented().Components.Schemas[name].Enum, any(match[2])) {
					t.Errorf("%s has the %s %q; add it to choices.go", file, name, match[2])
				}
			}
		}
	}
	if found < len(codes) {
		t.Errorf("only %d constants were found", found)
	}
}

func TestEveryStatusInAReplyHasChoices(t *testing.T) {
	for name, schema := range documented().Components.Schemas {
		if status := inlined(schema.Properties["status"]); status != nil && status.Type == "string" && status.Enum == nil && name != "Health" {
			t.Errorf("the status of %s has no choices; add it to plainStatuses", name)
		}
	}
}

func TestTheManualListsEveryCommand(t *testing.T) {
	manual, err := os.ReadFile("../../docs/http.md")
	must(t, err)
	for _, rt := range allRoutes {
		if row := "| `" + rt.method + " " + rt.path + "` | `" + rt.name + "` |"; rt.step != nil && !strings.Contains(string(manual), row) {
			t.Errorf("docs/http.md lacks the row %s", row)
		}
	}
}
