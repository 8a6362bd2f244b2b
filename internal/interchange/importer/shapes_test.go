package importer_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/projections"
)

// TestShapes imports each example in testdata into a new ledger. An example is a
// name after "==", the lines of a file, and lines after ">" that are run in order:
//
//	> refused: TEXT; TEXT   the import is refused, with errors that say these things
//	> warns: TEXT; TEXT     the next import that succeeds has one warning for each, and no other
//	> holds: LINE; LINE     it succeeds and leaves just this, and a second import changes nothing
//	> on DAY: LINE; LINE    what was held on a day
//	> column: A=B           an option from here on, as are value and rows
//	> shared: NAME          the file is one of the shared samples
func TestShapes(t *testing.T) {
	b := newBooks(t)
	files, err := filepath.Glob("testdata/*.txt")
	must(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file) //nolint:gosec // the test's own data
		must(t, err)
		for i, example := range strings.Split("\n"+string(text), "\n== ")[1:] {
			name, rest, _ := strings.Cut(example, "\n")
			t.Run(name, func(t *testing.T) {
				parts := strings.Split("\n"+strings.TrimSpace(rest), "\n> ")
				own := books{t, importer.Request{Store: b.Store, Ledger: fmt.Sprint(strings.TrimSuffix(filepath.Base(file), ".txt"), i)}}
				own.runExample(strings.TrimPrefix(parts[0], "\n"), parts[1:])
			})
		}
	}
}

func (b books) runExample(file string, steps []string) {
	var warnings []string
	for _, step := range steps {
		verb, rest, _ := strings.Cut(step, ": ")
		want := strings.Split(rest, "; ")
		switch verb, day, _ := strings.Cut(verb, " "); verb {
		case "shared":
			data, err := os.ReadFile(filepath.Join("../../../../shared/sheets/hard", rest)) //nolint:gosec // the test's own data
			if err != nil {
				b.t.Skip("the shared samples are not beside the repository")
			}
			file = string(data)
		case "column":
			b.Columns = append(b.Columns, want...)
		case "value":
			b.Values = append(b.Values, want...)
		case "rows":
			b.Rows = rest
		case "warns":
			warnings = want
		case "refused":
			b.wantRefusal(file, want)
		case "holds":
			result := b.load(file)
			b.wantHeld(domain.Date{}, want)
			b.wantWarnings(result, warnings)
			b.wantEveryRowAccountedFor(file, result)
			if again := b.load(file); again.Events != 0 {
				b.t.Errorf("a second import stored %d events", again.Events)
			}
			warnings = nil
		case "on":
			asOf, err := domain.ParseDate("day", day)
			must(b.t, err)
			b.wantHeld(asOf, want)
		default:
			b.t.Fatalf("unknown step %q", step)
		}
	}
}

func (b books) wantRefusal(file string, fragments []string) {
	_, err := importer.Upload(b.t.Context(), b.Request, "f", strings.NewReader(file))
	refused, ok := errors.AsType[*importer.RefusedError](err)
	if !ok {
		b.t.Fatalf("not refused: %v", err)
	}
	for _, fragment := range fragments {
		if !slices.ContainsFunc(refused.Result.Errors, func(p intake.Problem) bool { return strings.Contains(p.String(), fragment) }) {
			b.t.Errorf("%v lacks %q", refused.Result.Errors, fragment)
		}
	}
}

func (b books) wantWarnings(result *importer.Result, fragments []string) {
	if !slices.EqualFunc(result.Warnings, fragments, func(p intake.Problem, fragment string) bool { return strings.Contains(p.String(), fragment) }) {
		b.t.Errorf("the warnings are %v, want %q", result.Warnings, fragments)
	}
}

func (b books) wantEveryRowAccountedFor(file string, result *importer.Result) {
	for i, line := range strings.Split(file, "\n") {
		covers := func(run intake.RowUse) bool { return run.First <= i+1 && i+1 <= run.Last }
		if strings.Trim(line, ",; ") != "" && !slices.ContainsFunc(result.Rows, covers) {
			b.t.Errorf("row %d is in none of %v", i+1, result.Rows)
		}
	}
}

func (b books) wantHeld(day domain.Date, want []string) {
	var got []string
	must(b.t, b.Store.Ledger(b.Ledger).View(b.t.Context(), func(v *eventstore.View) error {
		table, tableErr := projections.GetCapTable(b.t.Context(), v, projections.CapTableQuery{AsOf: day})
		for _, line := range lines(&table) {
			got = append(got, strings.TrimSuffix(line, " 0.00"))
		}
		if table.Unallocated.IsPositive() {
			got = append(got, "pool "+table.Unallocated.String())
		}
		for _, i := range table.Instruments {
			if unvested := i.UnitsOutstanding.Sub(i.UnitsExercisable); unvested.IsPositive() {
				got = append(got, fmt.Sprint(i.Holder, " unvested ", unvested))
			}
		}
		wallets, err := projections.ListWallets(b.t.Context(), v, projections.WalletsQuery{})
		for _, w := range wallets.Items {
			got = append(got, fmt.Sprint(w.ID, " ", w.Balance, " ", w.Currency))
		}
		return errors.Join(tableErr, err)
	}))
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		b.t.Errorf("the ledger holds %q, want %q", got, want)
	}
}
