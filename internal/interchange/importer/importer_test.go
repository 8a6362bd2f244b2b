package importer_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// books is a store of a test's own, and the ledger "co" in it, which does not exist at first.
type books struct {
	t testing.TB
	importer.Request
}

func newBooks(t testing.TB) books {
	if test, ok := t.(*testing.T); ok {
		test.Parallel()
	}
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
	must(t, err)
	t.Cleanup(store.Close)
	return books{t, importer.Request{Store: store, Ledger: "co"}}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b books) load(file string) *importer.Result {
	b.t.Helper()
	result, err := importer.Upload(b.t.Context(), b.Request, "f", strings.NewReader(file))
	must(b.t, err)
	return result
}

func (b books) refuse(file string, code domain.Code, fragments ...string) {
	b.t.Helper()
	_, err := importer.Upload(b.t.Context(), b.Request, "f", strings.NewReader(file))
	refused, ok := errors.AsType[*importer.RefusedError](err)
	if !ok || domain.CodeOf(err) != code || len(refused.Result.Errors) != len(fragments) {
		b.t.Fatalf("got %v, want %d errors with the code %s", err, len(fragments), code)
	}
	for i, fragment := range fragments {
		if got := refused.Result.Errors[i].String(); !strings.Contains(got, fragment) {
			b.t.Errorf("%q lacks %q", got, fragment)
		}
	}
}

func lines(table *projections.CapTable) (lines []string) {
	for _, holder := range table.Holders {
		for _, stake := range holder.Holdings {
			lines = append(lines, fmt.Sprintf("%s %s %s %s", holder.ID, stake.Class, stake.Units, stake.Cost))
		}
		if !holder.Reserved.IsZero() {
			lines = append(lines, fmt.Sprintf("%s reserved %s", holder.ID, holder.Reserved))
		}
	}
	return slices.Sorted(slices.Values(lines))
}

func (b books) wantTable(want ...string) {
	b.t.Helper()
	must(b.t, b.Store.Ledger(b.Ledger).View(b.t.Context(), func(v *eventstore.View) error {
		table, err := projections.GetCapTable(b.t.Context(), v, projections.CapTableQuery{})
		if diff := cmp.Diff(want, lines(&table)); diff != "" {
			b.t.Errorf("cap table (-want +got):\n%s", diff)
		}
		return err
	}))
}

func (b books) wantNoLedger() {
	b.t.Helper()
	if _, err := b.Store.Ledger(b.Ledger).Info(b.t.Context()); !errors.Is(err, eventstore.ErrNotFound) {
		b.t.Errorf("the ledger should not exist: %v", err)
	}
}

func run[R any](b books, cmd commands.Command[R]) {
	b.t.Helper()
	_, err := commands.Run(b.t.Context(), b.Store.Ledger(b.Ledger), cmd)
	must(b.t, err)
}

const register = "Holder,Class,Shares,Price,Date\nAda Li,Common,1000,0.5,2021-06-30\nFund,Seed,200,2,2020-01-31\nAda Li,Common,1000,0.5,2021-06-30\n"

var registerTable = []string{"ada-li common 2000 1000.00", "fund seed 200 400.00"}

func TestTheSharedSamplesAreOneRegister(t *testing.T) {
	b, folder := newBooks(t), "../../../../shared/sheets"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the shared samples are not beside the repository")
	}
	samples := []string{"clean.csv", "report.csv", "european.csv"}
	for _, first := range samples {
		b.Ledger = strings.TrimSuffix(first, ".csv")
		for i, name := range append([]string{first}, samples...) {
			result, err := importer.Path(t.Context(), b.Request, filepath.Join(folder, name))
			must(t, err)
			if result.WarningCount > 0 || (result.Events > 0) != (i == 0) {
				t.Errorf("%s after %s: %d events, warnings %v", name, first, result.Events, result.Warnings)
			}
		}
		b.wantTable("sample-ventures-lp series-a 1250000 1562500.00", "zoe-example common 4002500 1400.00")
	}
	if _, err := importer.Path(t.Context(), b.Request, filepath.Join(folder, "ambiguous.csv")); !strings.Contains(fmt.Sprint(err), "--date-order") {
		t.Errorf("ambiguous.csv: %v", err)
	}
}

func TestEqualRowsAreKeptAndNeverImportedTwice(t *testing.T) {
	b := newBooks(t)
	want := intake.Created{Ledger: true, Holders: 2, Classes: 2, Transactions: 3, HolderNames: []string{"Ada Li", "Fund"}, ClassNames: []string{"Common", "Seed"}}
	if diff := cmp.Diff(want, b.load(register).Created); diff != "" {
		t.Error(diff)
	}
	run(b, commands.TransferShares{Class: "seed", From: "fund", To: "ada-li", Units: decimal.NewFromInt(200)})
	otherwise := "Cert;Date Issued;Investor;Class;Units;Cash Paid\n1;31.01.2020;FUND;seed;200;400\n2;30.06.2021;ada li;Common Stock;1.000;500,00\n3;30.06.2021;ada-li;common;1.000;500\n"
	for _, file := range []string{register, otherwise} {
		if again := b.load(file); again.Events != 0 || again.Unchanged != 3 {
			t.Errorf("a repeat stored %d events and knew %d rows", again.Events, again.Unchanged)
		}
	}
	if longer := b.load(register + "Ada Li,Common,1000,0.5,2021-06-30\n"); longer.Created.Transactions != 1 || longer.WarningCount != 1 {
		t.Errorf("a third equal row gave %+v", longer)
	}
	b.wantTable("ada-li common 3000 1500.00", "ada-li seed 200 400.00")
}

func TestADryRunShowsTheTableAndStoresNothing(t *testing.T) {
	b := newBooks(t)
	b.DryRun = true
	result := b.load(register)
	var printed strings.Builder
	must(t, result.Print(&printed))
	if !slices.Equal(lines(result.CapTable), registerTable) || result.Cursor != 0 || !strings.Contains(printed.String(), "1000.00") {
		t.Errorf("got %v, printed as:\n%s", lines(result.CapTable), &printed)
	}
	b.wantNoLedger()
}

func TestARefusalListsEveryProblemAndStoresNothing(t *testing.T) {
	b := newBooks(t)
	b.refuse(register+"Bo,Common,1,1,9999-01-01\nCy,Common,x,1,2020-01-01\n", domain.CodeInvalid, "f, row 5: effective_date 9999-01-01 is in the future", "f, row 6")
	b.wantNoLedger()

	b.Ledger = eventstore.DefaultLedger
	run(b, commands.DefineClass{ID: "c", Name: "Common Stock", Authorized: decimal.NewFromInt(1999)})
	b.refuse(register, domain.CodeExceedsAuthorized, "row 4")
	b.refuse("Holder,Shares,Price\nAda,1,€2\n", domain.CodeCurrencyMismatch, "priced in USD")
	b.wantTable()
}

func TestNamesAreMatchedWithTheLedgers(t *testing.T) {
	b := newBooks(t)
	b.Ledger = eventstore.DefaultLedger
	run(b, commands.DefineClass{ID: "ord", Name: "Ordinary Shares", Unlimited: true})
	for id, name := range map[string]string{"h1": "Ada Li", "twin1": "Sam", "twin2": "Sam", "zoe": "Zoe"} {
		run(b, commands.RegisterHolder{ID: id, Name: name})
	}
	b.refuse("Name,Shares\nSam,1\n", domain.CodeInvalid, "2 holders are called")
	b.load("Name,Shares,Holder ID\nADA LI,1,\nSam,2,twin2\ntwin1,3,\nZoë,4,\n")
	b.wantTable("h1 ord 1 0.00", "twin1 ord 3 0.00", "twin2 ord 2 0.00", "zoe-2 ord 4 0.00")
}

func TestASummaryGivesBalances(t *testing.T) {
	b := newBooks(t)
	const summary = "Name,Common,Seed,Options,Total\nAda Li,2000,,50,2050\nFund,,200,,200\nOption pool,,,750,750\nTreasury,10,,,10\n"
	b.load(register)
	if result := b.load(summary); result.Unchanged != 2 || result.Created.Plans != 1 || result.Created.Instruments != 1 {
		t.Errorf("got %+v", result)
	}
	if again := b.load(summary); again.Events != 0 {
		t.Errorf("a repeat stored %d events", again.Events)
	}
	b.refuse(strings.Replace(summary, "2000", "2100", 1), domain.CodeInvalid, `gives "Ada Li" 2100, but the ledger has 2000`)
	b.wantTable("ada-li common 2000 1000.00", "ada-li reserved 50", "fund seed 200 400.00")
}

func TestWalletsOpenOnce(t *testing.T) {
	b := newBooks(t)
	const wallets = "Wallet,Owner,Currency,Opening Balance\nw1,Ada,,\"1,000.50\"\nw2,Bo,JPY,150\n"
	if first, again := b.load(wallets), b.load(wallets); first.Created.Wallets != 2 || again.Events != 0 {
		t.Errorf("got %+v, then %+v", first, again)
	}
	b.refuse(strings.Replace(wallets, "150", "151", 1)+"w3,Cy,,1.0051\nw1,Di,,1\n", domain.CodeInvalid, "opened with another", "too many decimals", "is in row 2 already")
	must(t, b.Store.Ledger("co").View(t.Context(), func(v *eventstore.View) error {
		wallet, err := projections.GetWallet(t.Context(), v, projections.WalletQuery{ID: "w1"})
		if wallet.Balance.String() != "1000.50" {
			t.Errorf("got %+v", wallet)
		}
		return err
	}))
}

func TestALogIsRestoredByAnAdministrator(t *testing.T) {
	b := newBooks(t)
	b.load(register)
	var log strings.Builder
	must(t, b.Store.Ledger("co").Export(t.Context(), &log))

	b.Ledger = "copy"
	_, err := importer.Upload(t.Context(), b.Request, "f", strings.NewReader(strings.Replace(log.String(), "Ada", "Eve", 1)))
	if domain.CodeOf(err) != domain.CodeInvalid {
		t.Errorf("a changed log gave %v", err)
	}
	b.wantNoLedger()
	if first, again := b.load(log.String()), b.load(log.String()); first.Format != importer.Log || first.Events == 0 || again.Events != 0 {
		t.Errorf("got %+v, then %+v", first, again)
	}
	b.wantTable(registerTable...)

	denied := errors.New("denied")
	b.Ledger, b.MayAdminister = eventstore.DefaultLedger, func() error { return denied }
	if _, err := importer.Upload(t.Context(), b.Request, "f", strings.NewReader(log.String())); !errors.Is(err, denied) {
		t.Errorf("got %v", err)
	}
	b.load("Holder,Shares\nAda,1\n")
	b.MayAdminister = nil
	for _, b.DryRun = range []bool{true, false} {
		b.refuse(log.String(), domain.CodeInvalid, "holds other events")
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	b := newBooks(t)
	var huge bytes.Buffer
	archive := zip.NewWriter(&huge)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: intake.MaxUnpackedBytes + 1})
	must(t, errors.Join(err, archive.Close()))
	b.refuse(huge.String(), domain.CodeTooLarge, "larger than the limit of 512 MB")
	b.refuse(huge.String()[:40], domain.CodeInvalid, "cut short")
	b.refuse("\xd0\xcf\x11\xe0\xa1\xb1", domain.CodeInvalid, "old .xls")
	b.refuse(`{"ocf_version":"1.2.0"}`, domain.CodeInvalid, "send it in a zip")

	sparse := filepath.Join(t.TempDir(), "big.csv")
	must(t, errors.Join(os.WriteFile(sparse, nil, 0o600), os.Truncate(sparse, intake.MaxFileBytes+1)))
	if _, err := importer.Path(t.Context(), b.Request, sparse); domain.CodeOf(err) != domain.CodeTooLarge {
		t.Errorf("got %v", err)
	}
	b.wantNoLedger()
}

func TestAnImportThatAWriterOvertakesIsTriedAgain(t *testing.T) {
	b := newBooks(t)
	b.Ledger = eventstore.DefaultLedger
	finished := 0
	b.Progress = func(done, total int) {
		if finished++; finished == 1 && done == total {
			run(b, commands.RegisterHolder{ID: "first", Name: "Fund"})
		}
	}
	b.load(register)
	b.wantTable("ada-li common 2000 1000.00", "first seed 200 400.00")
}

func BenchmarkImportCSV(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		var file strings.Builder
		file.WriteString("Holder,Class,Shares,Price,Date\n")
		for i := range rows {
			fmt.Fprintf(&file, "Holder %d,Common,%d,0.25,%s\n", i/2, 100+i, domain.NewDate(2015, 1, 1+i*7%3000))
		}
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			books := newBooks(b)
			for b.Loop() {
				books.Ledger += "x"
				books.load(file.String())
			}
			b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

func TestAHolderWhoseNameHasItsFootnoteMarkIsNotCreatedAgain(t *testing.T) {
	b := newBooks(t)
	b.load("Holder,Holder ID,Shares\nBo,bo,1\n")
	_, err := commands.Run(t.Context(), b.Store.Ledger(b.Ledger), commands.RegisterHolder{ID: "ann", Name: "Ann*"})
	must(t, err)
	b.load("Holder,Shares\nAnn*,5\n")
	b.wantTable("ann common 5 0.00", "bo common 1 0.00")
}
