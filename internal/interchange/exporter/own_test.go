package exporter_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/importer"
)

func everyExport(asOf domain.Date) []exporter.Request {
	requests := []exporter.Request{{Format: exporter.Workbook, AsOf: asOf}, {Format: exporter.Package, AsOf: asOf}, {Format: exporter.Log}, {Format: exporter.Workbook, Table: "summary", AsOf: asOf}}
	for _, table := range []string{"cap-table", "summary", "classes", "lots", "instruments", "entries", "wallets", "wallet-entries", "trial-balance"} {
		requests = append(requests, exporter.Request{Format: exporter.CSV, Table: table, AsOf: asOf})
	}
	if asOf.IsZero() { // the wallet is opened today
		requests = append(requests, exporter.Request{Format: exporter.CSV, Table: "statement", Books: exporter.Books{Wallet: "Total"}})
	}
	return requests
}

// wantNoChange imports a file into the ledger that it came from. One that the ledger has moved on from may be refused or warned of.
func wantNoChange(t *testing.T, store *eventstore.Store, ledger *eventstore.Ledger, request exporter.Request, file *bytes.Buffer, stale bool) {
	t.Helper()
	before, err := ledger.Head(t.Context())
	must(t, err)
	result, err := importer.Upload(t.Context(), importer.Request{Store: store, Ledger: ledger.ID()}, "export", bytes.NewReader(file.Bytes()))
	switch {
	case err != nil && (!stale || domain.CodeOf(err) == ""):
		t.Errorf("%s %+v: %v", ledger.ID(), request, err)
	case err == nil && !stale && result.WarningCount > 0:
		t.Errorf("%s %+v: %v", ledger.ID(), request, result.Warnings)
	}
	after, err := ledger.Head(t.Context())
	if must(t, err); after.Position != before.Position {
		t.Fatalf("%s %+v added %d events: %+v", ledger.ID(), request, after.Position-before.Position, result.Created)
	}
}

func TestALedgersOwnExportsChangeNothing(t *testing.T) {
	store := newStore(t)
	for seed := range uint64(4) {
		info, _, err := commands.CreateLedger(t.Context(), store, commands.NewLedger{ID: fmt.Sprint("seed", seed)})
		must(t, err)
		ledger := store.Ledger(info.ID)
		if seed == 0 {
			must(t, demo.Load(t.Context(), ledger))
		} else {
			randomCompany(t, ledger, rand.New(rand.NewPCG(seed, 1)))
		}
		_, err = commands.RunBatch(t.Context(), ledger, []commands.Step{
			commands.NewStep(commands.OpenWallet{ID: "Total", Owner: "Option Pool", InitialBalance: decimal.NewFromInt(50)}),
			commands.NewStep(commands.Deposit{Wallet: "Total", Amount: decimal.NewFromInt(7)}),
		})
		must(t, err)
		requests := everyExport(domain.Date{})
		files := make([]*bytes.Buffer, len(requests))
		for i, request := range requests {
			files[i] = export(t, ledger, request)
			wantNoChange(t, store, ledger, request, files[i], false)
		}
		for _, request := range everyExport(domain.NewDate(2020, time.October, 1)) {
			wantNoChange(t, store, ledger, request, export(t, ledger, request), true)
		}
		if seed == 0 {
			continue
		}
		_, err = commands.RunBatch(t.Context(), ledger, []commands.Step{
			commands.NewStep(commands.SplitClass{Class: "c0", RatioFrom: decimal.NewFromInt(1), RatioTo: decimal.NewFromInt(2)}),
			commands.NewStep(commands.Deposit{Wallet: "Total", Amount: decimal.NewFromInt(1)}),
		})
		must(t, err)
		for i, request := range requests {
			wantNoChange(t, store, ledger, request, files[i], true)
		}
	}
}

func TestTheWorkbookFiltersPrintsAndKeepsTimesAndInvestments(t *testing.T) {
	store := newStore(t)
	load(t, store, "co", bytes.NewBufferString("Holder,Type,Shares,Amount,Date\nAda,shares,10,,2024-03-28\nFund,SAFE,,25000,2024-03-28\n"))
	file := export(t, store.Ledger("co"), exporter.Request{Format: exporter.Workbook}).Bytes()
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	for name, fragments := range map[string][]string{
		"xl/worksheets/sheet1.xml": {`<autoFilter ref="$A$4:$L$6"`, `orientation="landscape"`, `fitToPage="true"`, "Page &amp;P"},
		"xl/workbook.xml":          {"_xlnm.Print_Titles"},
	} {
		text, err := fs.ReadFile(archive, name)
		must(t, err)
		for _, fragment := range fragments {
			if !strings.Contains(string(text), fragment) {
				t.Errorf("%s lacks %s", name, fragment)
			}
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(file))
	must(t, err)
	defer book.Close()
	summary, err := book.GetRows("Summary")
	if must(t, err); summary[3][11] != "SAFEs and Notes, USD" || summary[5][11] != "25,000.00" || summary[6][11] != "25,000.00" {
		t.Errorf("the summary is %q", summary)
	}
	entries, err := book.GetRows("Entries", excelize.Options{RawCellValue: true})
	must(t, err)
	last := entries[len(entries)-1]
	if _, err := decimal.NewFromString(last[slices.Index(entries[3], "Recorded")]); err != nil || last[slices.Index(entries[3], "Amount")] != "25000" {
		t.Errorf("the SAFE's entry is %q: %v", last, err)
	}
}

func TestTheSummaryShowsSharesAsConvertedAndVotes(t *testing.T) {
	store := newStore(t)
	load(t, store, "co", bytes.NewBufferString("Holder,Class,Shares,Date,Converts To,Conversion Ratio\nAda,Common,80000,2024-03-28,,\nFund,Seed,2000,2024-03-28,Common,10\n"))
	summary := export(t, store.Ledger("co"), exporter.Request{Format: exporter.CSV, Table: "summary"})
	for _, line := range []string{
		"% Fully Diluted,Total As Converted,% As Converted,Votes,% Votes\r\n", ",2000,2.44%,,20000,20.00%,20000,20.00%,20000,20.00%\r\n",
	} {
		if !strings.Contains(summary.String(), line) {
			t.Errorf("the summary lacks %q:\n%s", line, summary)
		}
	}
}
