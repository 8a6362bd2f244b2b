package ocf

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/md5"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const sharedFolder = "../../../../shared/ocf"

func shared(t testing.TB, name string) fs.FS {
	t.Helper()
	root, err := os.OpenRoot(filepath.Join(sharedFolder, name))
	if err != nil {
		t.Skipf("the public packages are not beside the repository: %v", err)
	}
	t.Cleanup(func() { root.Close() })
	return root.FS()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func day(text string) domain.Date { return must(domain.ParseDate("day", text)) }

func openStore(t testing.TB) *eventstore.Store { return openStoreIn(t, pgtest.Schema(t)) }

func openStoreIn(t testing.TB, schema string) *eventstore.Store {
	t.Helper()
	store := must(eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: schema, Projections: projections.All()}))
	t.Cleanup(func() { store.Close() })
	return store
}

var ledgers atomic.Int64

func newLedger(t testing.TB, store *eventstore.Store) *eventstore.Ledger {
	t.Helper()
	id := fmt.Sprint("ledger-", ledgers.Add(1))
	if _, _, err := store.CreateLedger(t.Context(), eventstore.LedgerInfo{ID: id, Name: id}); err != nil {
		t.Fatal(err)
	}
	return store.Ledger(id)
}

// tryImport commits the import unless it has errors.
func tryImport(t testing.TB, ledger *eventstore.Ledger, files fs.FS) *intake.Report {
	t.Helper()
	tx := must(ledger.Begin(t.Context(), eventstore.TxOptions{}))
	defer tx.Rollback()
	run := intake.NewRun(tx, intake.Options{}, &intake.Report{})
	if Import(run, files, ""); run.Err() != nil {
		t.Fatal(run.Err())
	}
	if !run.Failed() {
		if err := tx.Commit(); err != nil {
			t.Fatal(err)
		}
	}
	return run.Report
}

func mustImport(t testing.TB, ledger *eventstore.Ledger, files fs.FS) *intake.Report {
	t.Helper()
	report := tryImport(t, ledger, files)
	if report.Failed() {
		t.Fatalf("refused:\n%s", lines(report.Errors))
	}
	return report
}

func lines(problems []intake.Problem) string {
	var all strings.Builder
	for _, problem := range problems {
		fmt.Fprintln(&all, problem)
	}
	return all.String()
}

func checkRepeats(t testing.TB, ledger *eventstore.Ledger, files fs.FS) {
	t.Helper()
	before := must(ledger.Head(t.Context())).Position
	mustImport(t, ledger, files)
	if after := must(ledger.Head(t.Context())).Position; after != before {
		t.Errorf("a second import took the log from %d events to %d", before, after)
	}
}

func view[T any](t testing.TB, ledger *eventstore.Ledger, read func(*eventstore.View) (T, error)) (value T) {
	t.Helper()
	if err := ledger.View(t.Context(), func(v *eventstore.View) (err error) { value, err = read(v); return err }); err != nil {
		t.Fatal(err)
	}
	return value
}

func registerOn(t testing.TB, ledger *eventstore.Ledger, on domain.Date) *asof.Register {
	return view(t, ledger, func(v *eventstore.View) (*asof.Register, error) { return asof.Take(t.Context(), v, on) })
}

// capTable returns a day's cap table as sorted lines.
func capTable(t testing.TB, ledger *eventstore.Ledger, on domain.Date) (rows []string) {
	t.Helper()
	table := view(t, ledger, func(v *eventstore.View) (projections.CapTable, error) {
		return projections.GetCapTable(t.Context(), v, projections.CapTableQuery{AsOf: on})
	})
	add := func(format string, args ...any) { rows = append(rows, fmt.Sprintf(format, args...)) }
	add("diluted %s", table.FullyDiluted)
	for _, c := range table.Classes {
		add("class %s %s", c.ID, c.Outstanding)
		add("terms %s: %s %s, %d decimals, authorized %v, treasury %s, reserved %s", c.ID, c.Type, c.Currency, c.Decimals, c.Authorized, c.Treasury, c.Reserved)
		add("rights %s %s", c.ID, encode(c.ClassTerms))
		if c.ConvertsTo != "" {
			add("converts %s to %s at %s", c.ID, c.ConvertsTo, c.ConversionRatio)
			add("rounds %s %s", c.ID, cmp.Or(c.ConversionRounding, domain.RoundFloor))
		}
	}
	for _, h := range table.Holders {
		add("name %s %s", h.ID, h.Name)
		for _, stake := range h.Holdings {
			add("holds %s %s %s", h.ID, stake.Class, stake.Units)
		}
	}
	for _, p := range table.Plans {
		add("pool %s %s of %s", p.ID, p.Available, p.Pool)
	}
	for _, i := range table.Instruments {
		size := i.Reserved
		if i.Type.IsConvertible() {
			size = i.UnitsOutstanding
			add("invested %s: %s cap %s, discount %s, interest %s", i.ID, i.Currency, i.ValuationCap, i.Discount, i.AccruedInterest)
			add("converting %s %s, matures %s", i.ID, encode(i.ConvertibleTerms), encode(i.MaturesOn))
		} else {
			add("ends %s %s, windows %s or %s", i.ID, encode(i.ExpiresOn), encode(i.TerminationWindows), encode(i.ExerciseWindowDays))
		}
		add("%s %s %s %s at %s", i.Type, i.ID, i.Holder, size, i.ExercisePrice)
		add("exercisable %s %s", i.ID, i.UnitsExercisable)
	}
	slices.Sort(rows)
	return rows
}

// holders returns each holder's relationship and status, and how many of their shares are unvested on a day.
func holders(t testing.TB, ledger *eventstore.Ledger, on domain.Date) (rows []string) {
	t.Helper()
	page := view(t, ledger, func(v *eventstore.View) (projections.Page[projections.Holder], error) {
		return projections.ListHolders(t.Context(), v, projections.HoldersQuery{})
	})
	on = cmp.Or(on, day("2999-01-01"))
	lots := registerOn(t, ledger, on).Lots
	for _, h := range page.Items {
		var unvested decimal.Decimal
		for _, lot := range lots {
			if lot.Holder == h.ID {
				unvested = unvested.Add(lot.Unvested(on))
			}
		}
		rows = append(rows, strings.Join(strings.Fields(fmt.Sprint(h.ID, " ", h.Relationship, " ", h.Status, " ", h.TerminatedOn, " ", h.TerminationReason)), " "))
		rows = append(rows, fmt.Sprint("unvested ", h.ID, " ", unvested))
	}
	return rows
}

func checkHas(t testing.TB, rows []string, want ...string) {
	t.Helper()
	for _, row := range want {
		if !slices.Contains(rows, row) {
			t.Errorf("no %q in:\n%s", row, strings.Join(rows, "\n"))
		}
	}
}

func export(t testing.TB, ledger *eventstore.Ledger, asOf domain.Date) fstest.MapFS {
	t.Helper()
	var out bytes.Buffer
	view(t, ledger, func(v *eventstore.View) (any, error) { return nil, Export(t.Context(), v, &out, asOf) })
	return unzip(out.Bytes())
}

func unzip(data []byte) fstest.MapFS {
	archive := must(zip.NewReader(bytes.NewReader(data), int64(len(data))))
	files := fstest.MapFS{}
	for _, file := range archive.File {
		files[file.Name] = &fstest.MapFile{Data: must(fs.ReadFile(archive, file.Name))}
	}
	return files
}

// checkRoundTrip exports a ledger, and compares it with the import of that, today and on some earlier days.
func checkRoundTrip(t testing.TB, store *eventstore.Store, ledger *eventstore.Ledger, days ...domain.Date) *eventstore.Ledger {
	t.Helper()
	files, copied := export(t, ledger, domain.Date{}), newLedger(t, store)
	checkValid(t, files)
	if report := tryImport(t, copied, files); report.Failed() {
		t.Fatalf("the export is refused:\n%s", lines(report.Errors))
	}
	for _, on := range append(days, domain.Date{}) {
		checkSame(t, "on "+on.String(), capTable(t, ledger, on), capTable(t, copied, on))
		checkSame(t, "the holders on "+on.String(), holders(t, ledger, on), holders(t, copied, on))
	}
	return copied
}

func checkSame(t testing.TB, what string, want, got []string) {
	t.Helper()
	only := func(a, b []string) []string {
		return slices.DeleteFunc(slices.Clone(a), func(row string) bool { return slices.Contains(b, row) })
	}
	if !slices.Equal(want, got) {
		t.Errorf("%s: missing %q, and extra %q", what, only(want, got), only(got, want))
	}
}

// schemas are the public ones, by object type, and the manifest's under "".
var schemas = sync.OnceValue(func() map[string]*jsonschema.Schema {
	compiler, ids := jsonschema.NewCompiler(), map[string]string{}
	compiler.AssertFormat()
	folder := os.DirFS(filepath.Join(sharedFolder, "schema"))
	_ = fs.WalkDir(folder, ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(file, ".json") {
			return err
		}
		document := must(jsonschema.UnmarshalJSON(bytes.NewReader(must(fs.ReadFile(folder, file))))).(map[string]any)
		id := document["$id"].(string)
		properties, _ := document["properties"].(map[string]any)
		objectType, _ := properties["object_type"].(map[string]any)
		names, _ := objectType["enum"].([]any)
		for _, name := range append(names, objectType["const"]) {
			if name != nil {
				ids[name.(string)] = id
			}
		}
		if strings.Contains(file, "OCFManifestFile") {
			ids[""] = id
		}
		return compiler.AddResource(id, document)
	})
	compiled := map[string]*jsonschema.Schema{}
	for objectType, id := range ids {
		compiled[objectType] = compiler.MustCompile(id)
	}
	return compiled
})

func validate(objectType string, value []byte) error {
	schema := schemas()[objectType]
	if schema == nil {
		return fmt.Errorf("version 1.2.0 has no %s", objectType)
	}
	return schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(value))))
}

func itemsOf(data []byte) []jsontext.Value {
	var file struct {
		Items []jsontext.Value `json:"items"`
	}
	_ = json.Unmarshal(data, &file)
	return file.Items
}

func typeOf(value jsontext.Value) string {
	return strings.Trim(string(merged(value)["object_type"]), `"`)
}

// checkValid checks an export's checksums and, where the public schema is at hand, every item.
func checkValid(t testing.TB, files fstest.MapFS) {
	t.Helper()
	manifest := files["Manifest.ocf.json"].Data
	for name, file := range files {
		if name != "Manifest.ocf.json" && !bytes.Contains(manifest, fmt.Appendf(nil, "%q,\n      \"md5\": \"%x\"", name, md5.Sum(file.Data))) {
			t.Errorf("the manifest lacks the checksum of %s", name)
		}
	}
	if len(schemas()) == 0 {
		t.Log("the public schema is not beside the repository, so items are not validated")
		return
	}
	if err := validate("", manifest); err != nil {
		t.Errorf("the manifest: %v", err)
	}
	for _, file := range files {
		for _, value := range itemsOf(file.Data) {
			if err := validate(typeOf(value), value); err != nil {
				t.Errorf("%s: %v", value, err)
			}
		}
	}
}
