package importer_test

import (
	"slices"
	"testing"
)

func TestADryRunIntoALedgerShowsWhatTheImportThenLeaves(t *testing.T) {
	b := newBooks(t)
	first := b.load("Holder,Class,Shares,Date\nAnn,Common,100,2024-01-02\n")
	const more = "Holder,Class,Shares,Date\nAnn,Common,20,2024-02-03\nBo,Common,50,2024-02-03\n"
	b.DryRun = true
	result := b.load(more)
	if table := result.CapTable; table.Outstanding.String() != "170" || result.Cursor != first.Cursor ||
		!slices.Equal([]string{table.Holders[0].Name, table.Holders[1].Name}, []string{"Ann", "Bo"}) {
		t.Errorf("the dry run shows %v at cursor %d, after %d", lines(table), result.Cursor, first.Cursor)
	}
	b.DryRun = false
	b.load(more)
	b.wantTable(lines(result.CapTable)...)
}
