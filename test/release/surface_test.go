package release

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"

	"github.com/tallystick/tallystick/test/storetest"
)

func TestRoutesFlagsAndSQLKeepTheirPromises(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in := install(t, folder)
		c, _ := in.serve()
		released := strings.Split(strings.TrimSpace(string(read(t, folder, surfaceFile))), "\n")
		current, err := surfaceOf(t.Context(), c, in.conn, in.schema, in.program)
		storetest.Must(t, err)
		report(t, "a break", breaks(released, current))

		t.Run("and the check can fail", func(t *testing.T) {
			in.exec(`ALTER VIEW recorded_schema.wallets RENAME owner TO proprietor; DROP FUNCTION recorded_schema.read_events`)
			changed, err := sqlFacts(t.Context(), in.conn, in.schema)
			storetest.Must(t, err)
			changed = append(changed, "POST ~/transfers takes body needs fee", "POST ~/new takes body needs fee")
			slices.Sort(changed)
			faults := breaks(released, changed)
			for _, part := range []string{
				"relation wallets has column 3, owner", "function read_events takes argument 1", "true: GET ~/cap-table\n",
				"POST ~/transfers takes body.amount as number", "GET ~/wallets takes query.q", "GET ~/wallets/{id} gives reply.balance as string",
				"tallystick export takes -o for --output", "tallystick serve reads $TALLYSTICK_LISTEN", "newly true: POST ~/transfers",
			} {
				wantFault(t, faults, part)
			}
			for _, fault := range faults {
				if strings.Contains(fault, "~/new") || strings.Contains(fault, "append_events_if") {
					t.Errorf("this is no break: %s", fault)
				}
			}
		})
	})
}

func incompatible(old, current *types.Package) (faults []string) {
	for _, change := range apidiff.Changes(old, current).Changes {
		if !change.Compatible {
			faults = append(faults, change.Message)
		}
	}
	return faults
}

func TestThePublicPackagesKeepTheirPromises(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		public, err := publicPackages(t.Context(), "../..")
		storetest.Must(t, err)
		current := map[string]*types.Package{}
		for _, p := range public {
			current[apiFile(p.Types)] = p.Types
		}
		files, err := os.ReadDir(filepath.Join(folder, apiFolder))
		storetest.Must(t, err)
		for _, file := range files {
			now := current[apiFolder+"/"+file.Name()]
			if now == nil {
				t.Errorf("the package %s is gone", file.Name())
				continue
			}
			old, err := gcexportdata.Read(bytes.NewReader(read(t, folder, apiFolder, file.Name())), token.NewFileSet(), map[string]*types.Package{}, now.Path())
			storetest.Must(t, err)
			report(t, now.Name(), incompatible(old, now))
		}
	})
}

func TestTheCheckOfPackagesCanFail(t *testing.T) {
	compile := func(source string) *types.Package {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", "package p; "+source, 0)
		storetest.Must(t, err)
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		storetest.Must(t, err)
		return p
	}
	old := compile("type T struct{ A int }; func F(int) {}")
	report(t, "an addition", incompatible(old, compile("type T struct{ A, B int }; func F(int) {}; func G() {}")))
	wantFault(t, incompatible(old, compile("type T struct{ A int }")), "F: removed")
	wantFault(t, incompatible(old, compile("type T struct{ A int; M map[string]string }; func F(int) {}")), "comparable")
}
