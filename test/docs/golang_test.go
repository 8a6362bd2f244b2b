package docs

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
)

const (
	module = "github.com/tallystick/tallystick/"
	// generated is where the compiler is told that the snippets are. It is not on disk.
	generated = "test/docs/snippets"
)

var (
	packageClause = regexp.MustCompile(`(?m)^package \w+`)
	printComment  = regexp.MustCompile(`(?m)fmt\.Print.* // (.*)$`)

	// importable is what a snippet that is not a whole file may use.
	importable = []string{
		"context", "errors", "fmt", "net/http", "os", "testing",
		"github.com/go-json-experiment/json/jsontext", "github.com/shopspring/decimal",
		module + "commands", module + "domain", module + "eventstore", module + "eventstore/eventtest",
		module + "projections", module + "server",
	}

	takenForGranted = map[string][]string{
		"extending": {"examples/courses/define_course.go", "examples/courses/roster.go", "test/docs/testdata/extending.go"},
	}
)

// withStore is the setting of a snippet of statements. It takes the statements, and what to do after them.
const withStore = `ctx, url := t.Context(), os.Getenv("DATABASE_URL")
store, err := eventstore.Open(ctx, url, eventstore.Options{Projections: projections.All()})
if err != nil { t.Fatal(err) }
defer store.Close()
ledger := store.Ledger("default")
_ = ledger
err = func() error {
%s
%s
return err
}()
if err != nil { t.Fatal(err) }`

// A program holds all the Go snippets, each as a test that can be run by name. A whole file gets a package of
// its own. The other snippets of a page share one, with the files that the page takes for granted.
type program struct {
	files   map[string]string
	imports []string
	tests   []string
}

// add returns the step that runs the snippet.
func (g *program) add(t *testing.T, p page, s snippet) step {
	name := fmt.Sprintf("%s_%d", strings.ReplaceAll(p.name(), "-", "_"), s.line)
	located := fmt.Sprintf("\n//line %s:%d\n", p.path, s.line)
	folder, entry := p.name(), "func Run_"+name+"(t *testing.T) {\n%s\n}\n"
	if packageClause.MatchString(s.code) {
		folder = name
		source := located + packageClause.ReplaceAllString(s.code, "package page")
		g.files[folder+"/file.go"] = source
		g.addFile(t, folder+"/run.go", fmt.Sprintf(entry, entryPoints(parse(t, source))))
	} else if file, err := parser.ParseFile(token.NewFileSet(), "", "package page\n"+s.code, 0); err == nil {
		g.addFile(t, folder+"/"+name+".go", located+s.code+fmt.Sprintf(entry, entryPoints(file)))
	} else {
		body := fmt.Sprintf(withStore, located+s.code, useVariables(t, located+s.code))
		g.addFile(t, folder+"/"+name+".go", fmt.Sprintf(entry, body))
	}
	for _, file := range takenForGranted[folder] {
		g.files[folder+"/"+path.Base(file)] = packageClause.ReplaceAllString(readPage(t, file).text, "package page")
	}
	g.imports = append(g.imports, fmt.Sprintf("import %s %q\n", name, module+generated+"/"+folder))
	g.tests = append(g.tests, fmt.Sprintf("{Name: %q, F: %[1]s.Run_%[1]s},\n", name))
	return step{s.line, "snippets -test.v -test.timeout 2m -test.run " + name + "\n", comments(printComment, s.code)}
}

func parse(t *testing.T, source string) *ast.File {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), "", source, 0)
	must(t, err)
	return file
}

// addFile gives declarations the imports that they use.
func (g *program) addFile(t *testing.T, name, declarations string) {
	used := map[string]bool{}
	for node := range ast.Preorder(parse(t, "package page\n"+declarations)) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			used[fmt.Sprint(selector.X)] = true
		}
	}
	header := "package page\n"
	for _, imported := range importable {
		if used[path.Base(imported)] {
			header += fmt.Sprintf("import %q\n", imported)
		}
	}
	g.files[name] = header + declarations
}

// entryPoints calls a file's main function and its tests.
func entryPoints(file *ast.File) (calls string) {
	for _, declaration := range file.Decls {
		switch f, ok := declaration.(*ast.FuncDecl); {
		case !ok:
		case f.Name.Name == "main":
			calls += "main()\n"
		case strings.HasPrefix(f.Name.Name, "Test"):
			calls += f.Name.Name + "(t)\n"
		}
	}
	return calls
}

// useVariables spares a snippet from having to use each variable that it sets.
func useVariables(t *testing.T, statements string) (uses string) {
	for _, statement := range parse(t, "package page\nfunc _() {"+statements+"}").Decls[0].(*ast.FuncDecl).Body.List {
		if assignment, ok := statement.(*ast.AssignStmt); ok {
			for _, variable := range assignment.Lhs {
				if name, ok := variable.(*ast.Ident); ok && name.Name != "_" {
					uses += "_ = " + name.Name + "\n"
				}
			}
		}
	}
	return uses
}

// build puts the programs "snippets" and "courses" in bin.
func (g *program) build(t *testing.T, bin string) {
	g.files["main.go"] = "package main\nimport \"testing\"\n" + strings.Join(g.imports, "") +
		"func main() { testing.Main(func(want, name string) (bool, error) { return want == name, nil }, []testing.InternalTest{\n" +
		strings.Join(g.tests, "") + "}, nil, nil) }\n"
	dir, replace := t.TempDir(), map[string]string{}
	for i, name := range slices.Sorted(maps.Keys(g.files)) {
		file := filepath.Join(dir, fmt.Sprint(i, ".go"))
		must(t, os.WriteFile(file, []byte(g.files[name]), 0o600))
		replace[path.Join(generated, name)] = file
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	must(t, err)
	must(t, os.WriteFile(dir+"/overlay.json", overlay, 0o600))
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-overlay", dir+"/overlay.json",
		"-o", bin, "./"+generated, "./examples/courses")
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("the Go snippets do not compile: %v\n%s", err, out)
	}
}
