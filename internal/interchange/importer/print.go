package importer

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/projections"
)

// Print writes the result for a person at a terminal, with its verdict last.
func (r *Result) Print(w io.Writer) error {
	var out strings.Builder
	if !r.OK || r.DryRun || r.Events > 0 {
		printAccount(&out, &r.Report)
	}
	printList(&out, "Errors", r.Errors, r.ErrorCount)
	printList(&out, "Warnings", r.Warnings, r.WarningCount)
	if r.OK && r.Events > 0 {
		printList(&out, "Assumed", r.Assumptions, len(r.Assumptions))
		printNames(&out, "New classes", r.Created.ClassNames, r.Created.Classes)
		printNames(&out, "New holders", r.Created.HolderNames, r.Created.Holders)
	}
	if r.CapTable != nil {
		printCapTable(&out, r.CapTable)
	}
	out.WriteString(r.verdict() + "\n")
	_, err := io.WriteString(w, out.String())
	return err
}

func printList[T intake.Problem | string](out *strings.Builder, title string, items []T, count int) {
	if count == 0 {
		return
	}
	fmt.Fprintf(out, "%s:\n", title)
	for _, item := range items {
		fmt.Fprintf(out, "  %s\n", printable(fmt.Sprint(item)))
	}
	if count > len(items) {
		fmt.Fprintf(out, "  and %d more\n", count-len(items))
	}
	out.WriteString("\n")
}

// printAccount says what became of each column, and of the rows that were not imported.
func printAccount(out *strings.Builder, report *intake.Report) {
	const most = 60
	var columns, rows []string
	for _, c := range report.Columns {
		use := map[intake.Use]string{intake.Imported: cmp.Or(c.Meaning, "units of what it names"), intake.Checked: "used as a check", intake.LeftOut: "left out"}[c.Use]
		columns = append(columns, explained(fmt.Sprintf("%s %s: %s", inSheet(c.Sheet, c.Letter), intake.Quote(c.Header), use), c.Reason))
	}
	for _, run := range report.Rows {
		if use := map[intake.Use]string{intake.Checked: "used as a check", intake.LeftOut: "left out"}[run.Use]; use != "" {
			rows = append(rows, explained(inSheet(run.Sheet, run.Numbers())+": "+use, run.Reason))
		}
	}
	printList(out, "Columns", columns[:min(len(columns), most)], len(columns))
	printList(out, "Rows not imported", rows[:min(len(rows), most)], len(rows))
}

func inSheet(sheet, place string) string { return strings.TrimPrefix(sheet+", "+place, ", ") }

func explained(text, reason string) string {
	if reason == "" {
		return text
	}
	return text + " (" + reason + ")"
}

func printNames(out *strings.Builder, title string, names []string, count int) {
	const most = 20
	printList(out, title, names[:min(len(names), most)], count)
}

// printable keeps a file's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func printCapTable(out *strings.Builder, table *projections.CapTable) {
	names := map[string]string{}
	for _, class := range table.Classes {
		names[class.ID] = printable(class.Name)
	}
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "Cap table:\n  Holder\tClass\t%15s\t%15s\n", "Shares", "Cost")
	line := func(holder, class string, shares, cost fmt.Stringer) {
		fmt.Fprintf(columns, "  %s\t%s\t%15s\t%15s\n", printable(holder), class, shares, cost)
	}
	none := &strings.Builder{}
	for _, holder := range table.Holders {
		for _, stake := range holder.Holdings {
			line(holder.Name, names[stake.Class], stake.Units, stake.Cost)
		}
		if !holder.Reserved.IsZero() {
			line(holder.Name, "(options, warrants, RSUs)", holder.Reserved, none)
		}
	}
	for _, plan := range table.Plans {
		line(plan.Name, "(left in the pool)", plan.Available, none)
	}
	for _, class := range table.Classes {
		line("Total", names[class.ID], class.Outstanding, none)
	}
	line("Fully diluted", "", table.FullyDiluted, none)
	_ = columns.Flush() // into memory
	out.WriteString("\n")
}

func (r *Result) verdict() string {
	switch {
	case !r.OK:
		return "Nothing was imported: " + counted(r.ErrorCount, "error", "errors") + "."
	case r.Events == 0:
		return fmt.Sprintf("Nothing changed: the ledger %s has all of this already.", r.Ledger)
	}
	c := r.Created
	parts := slices.DeleteFunc([]string{
		counted(c.Classes, "class", "classes"), counted(c.Holders, "holder", "holders"), counted(c.Plans, "plan", "plans"),
		counted(c.Transactions, "transaction", "transactions"), counted(c.Instruments, "instrument", "instruments"), counted(c.Wallets, "wallet", "wallets"),
	}, func(part string) bool { return part == "" })
	verb, ledger, rest := "Imported", "ledger", ""
	if r.DryRun {
		verb = "Dry run, so nothing was stored. It would import"
	}
	if c.Ledger {
		ledger = "new ledger"
	}
	if r.Unchanged > 0 {
		rest = fmt.Sprintf(" The ledger had %d of the file's items already.", r.Unchanged)
	}
	return fmt.Sprintf("%s %s into the %s %s.%s", verb, cmp.Or(strings.Join(parts, ", "), counted(int(r.Events), "event", "events")), ledger, r.Ledger, rest)
}

func counted(n int, one, many string) string {
	switch n {
	case 0:
		return ""
	case 1:
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
