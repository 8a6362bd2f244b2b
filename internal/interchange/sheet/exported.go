package sheet

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// export says which of a ledger's own exports a table is. Those need no
// guessing, so that a class called Total or a holder called Option Pool is safe.
type export int

const (
	notExported export = iota
	exportedList
	exportedSummary
	exportedEntries
)

// The fixed text of an exported summary.
const (
	SummaryPool  = "Unallocated pool"
	SummaryTotal = "Total"
	// SummaryInvested starts the headers, one for each currency, that come last if there are SAFEs or notes.
	SummaryInvested = "SAFEs and Notes, "
)

// SummaryHeaders returns those that follow the classes in an exported summary.
func SummaryHeaders() []string {
	return []string{"Total Outstanding", "% Outstanding", "Options, Warrants and RSUs", "Total Fully Diluted", "% Fully Diluted"}
}

// SummaryRights returns the headers that follow those. An import has no use for their columns.
func SummaryRights() []string {
	return []string{"Total As Converted", "% As Converted", "Votes", "% Votes"}
}

// exportOf recognises an export by its headers.
func exportOf(header grid.Row) export {
	var texts []string
	for _, c := range header.Cells {
		texts = append(texts, c.Text)
	}
	has := func(wanted ...string) bool {
		return !slices.ContainsFunc(wanted, func(text string) bool { return !slices.Contains(texts, text) })
	}
	switch classesEnd := summaryEnd(header) - len(SummaryHeaders()); {
	case classesEnd > 0 && texts[0] == "Holder" && slices.Equal(texts[classesEnd:summaryEnd(header)], SummaryHeaders()):
		return exportedSummary
	case has("Entry ID", "Kind", "Reference", "Description"), has("Wallet ID", "Currency", "Balance", "Row"): // the second is a trial balance
		return exportedEntries
	case has("Holder ID", "Class ID", "Security ID"), has("Class ID", "Treasury", "Reserved"), has("Wallet ID", "Under Holds"):
		return exportedList
	}
	return notExported
}

// summaryEnd returns how many columns come before the rights and the money invested, either of which may be absent.
func summaryEnd(header grid.Row) int {
	end := len(header.Cells)
	for end > 0 && (strings.HasPrefix(header.At(end-1).Text, SummaryInvested) || slices.Contains(SummaryRights(), header.At(end-1).Text)) {
		end--
	}
	return end
}

// exportedRole finds the one total that exports have: the last row of a summary.
func (t *table) exportedRole(r grid.Row) role {
	switch {
	case t.exported == exportedSummary && r.Number == t.rows[len(t.rows)-1].Number && r.At(0).Text == SummaryTotal:
		return totalRole
	case t.exported == exportedList && t.isLabelledTotal(r) && r.At(t.column(walletColumn)).Empty():
		return totalRole // someone has added it
	}
	return dataRole
}

// exportedClassColumns gives the columns of an exported summary their meanings, by position.
func (t *table) exportedClassColumns() []int {
	end := summaryEnd(t.header)
	classesEnd := end - len(SummaryHeaders())
	for column := 1; column < end; column++ {
		meant := classUnitsColumn
		if column >= classesEnd {
			meant = []meaning{totalColumn, percentColumn, optionsColumn, dilutedColumn, percentColumn}[column-classesEnd]
		}
		if !t.isChosen(column) {
			t.assign(column, meant, "")
		}
	}
	t.columns[holderColumn] = 0
	return t.columnsOf(classUnitsColumn, optionsColumn)
}

// readEntries keeps only the ids. The rows leave out too much to be recorded from, such as which lots moved.
func (t *table) readEntries() *Book {
	book, column := &Book{}, t.column(entryColumn)
	t.checks[column] = true
	t.accountColumns(func(int) bool { return false })
	for _, r := range t.rows {
		if t.accountRow(r, intake.Checked, "an entry that the ledger must have"); r.At(column).Empty() {
			t.accountRow(r, intake.LeftOut, "it names no entry")
			continue
		}
		book.Entries = append(book.Entries, Entry{At: t.source(r, -1), ID: r.At(column).Text})
	}
	return book
}
