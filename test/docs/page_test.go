package docs

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

var (
	fenced   = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	link     = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	tableRow = regexp.MustCompile(`(?m)^\|.*$`)
	excused  = regexp.MustCompile(`(?m)^(#|//|--) Not run in CI: \S`)
)

// A page is a Markdown file. Its path starts at the root of the checkout.
type page struct {
	path string
	text string
}

// A snippet is a fenced block.
type snippet struct {
	language string
	code     string
	line     int
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readPage(t *testing.T, name string) page {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	must(t, err)
	return page{name, string(text)}
}

// manual returns the README, and then the pages in the order of its table.
func manual(t *testing.T) []page {
	t.Helper()
	pages := []page{readPage(t, "README.md")}
	for _, row := range tableRow.FindAllString(pages[0].text, -1) {
		for _, target := range link.FindAllStringSubmatch(row, -1) {
			listed := slices.ContainsFunc(pages, func(p page) bool { return p.path == target[1] })
			if strings.HasSuffix(target[1], ".md") && !listed {
				pages = append(pages, readPage(t, target[1]))
			}
		}
	}
	return pages
}

func (p page) name() string { return strings.TrimSuffix(path.Base(p.path), ".md") }

func (p page) prose() string { return fenced.ReplaceAllString(p.text, "") }

func (p page) snippets() (all []snippet) {
	for _, at := range fenced.FindAllStringSubmatchIndex(p.text, -1) {
		all = append(all, snippet{p.text[at[2]:at[3]], p.text[at[4]:at[5]], 1 + strings.Count(p.text[:at[4]], "\n")})
	}
	return all
}

func (s snippet) runs() bool {
	return slices.Contains([]string{"sh", "sql", "go", "ts"}, s.language) && !excused.MatchString(s.code)
}

func (s snippet) needsNode() bool { return s.language == "ts" || strings.Contains(s.code, "npx ") }
