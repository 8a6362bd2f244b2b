package sheet

import (
	"slices"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// part is what one table gave.
type part struct {
	*Book
	at      intake.Source
	summary bool
	titled  bool
}

// stakeOf leaves out the class in a summary, which often words its classes unlike the list that it sums up.
func (p part) stakeOf(s Security) stake {
	if p.summary {
		return stake{holder: HolderKey(s.Holder.String()), kind: s.Kind}
	}
	return stake{holder: HolderKey(s.Holder.String()), class: ClassKey(s.Class.String()), kind: s.Kind}
}

func (p part) givesBalances() bool { return len(p.Securities) > 0 && p.Securities[0].Balance }

// merge joins the tables of a file. A workbook often has the same shares twice,
// as certificates and again as a summary; then the summary only checks them.
func (r *reader) merge(parts []part) *Book {
	if len(parts) == 1 {
		return parts[0].Book
	}
	// The more detailed a table, the sooner it is taken.
	slices.SortStableFunc(parts, func(a, b part) int { return a.vagueness() - b.vagueness() })
	book := &Book{Exported: len(parts) > 0}
	taken := make(map[stake]takenStake)
	for _, p := range parts {
		if p.givesBalances() {
			r.dropRestated(p, taken)
		}
		for _, s := range p.Securities {
			for _, key := range slices.Compact([]stake{part{}.stakeOf(s), part{summary: true}.stakeOf(s)}) {
				taken[key] = takenStake{units: taken[key].units.Add(s.change()), from: p}
				if key.holder = HolderKey(s.To.String()); s.Move == Transfer {
					taken[key] = takenStake{units: taken[key].units.Add(s.Units), from: p}
				}
			}
		}
		book.Classes = append(book.Classes, p.Classes...)
		book.Securities = append(book.Securities, p.Securities...)
		book.Wallets = append(book.Wallets, p.Wallets...)
		book.Entries, book.claims = append(book.Entries, p.Entries...), append(book.claims, p.claims...)
		book.Exported = book.Exported && p.Exported
	}
	return book
}

type takenStake struct {
	units decimal.Decimal
	from  part
}

func (p part) vagueness() int {
	switch {
	case p.summary:
		return 2
	case p.givesBalances():
		return 1
	}
	return 0
}

// dropRestated takes out of p each kind of security that an earlier table has given for one of p's holders.
func (r *reader) dropRestated(p part, taken map[stake]takenStake) {
	restated, sums := make(map[Kind]bool), make(map[stake]decimal.Decimal)
	for _, s := range p.Securities {
		key := p.stakeOf(s)
		sums[key] = sums[key].Add(s.Units)
		rival := func(where, option, value string) {
			r.report.Ask(s.At, where+" also says what "+intake.Quote(s.Holder.String())+" holds, and only one of the two can be imported", option, value)
		}
		earlier, found := taken[key]
		if found && earlier.from.vagueness() == p.vagueness() && earlier.from.at.Sheet != p.at.Sheet {
			rival("the sheet "+intake.Quote(earlier.from.at.Sheet), "sheet", "NAME")
			return
		}
		if same, found := taken[part{}.stakeOf(s)]; found && same.from.vagueness() == p.vagueness() && p.titled {
			rival("the table at row "+strconv.Itoa(same.from.at.Row), "rows", "FIRST-LAST")
			return
		}
		restated[s.Kind] = restated[s.Kind] || found && earlier.from.vagueness() < p.vagueness()
	}
	p.Securities = slices.DeleteFunc(slices.Clone(p.Securities), func(s Security) bool {
		if !restated[s.Kind] {
			return false
		}
		key := p.stakeOf(s)
		if sum, unchecked := sums[key]; unchecked && !sum.Equal(taken[key].units) {
			r.report.Warnf(s.At, "this table gives %s %s units (%s), but the detailed rows, which were imported, give %s",
				intake.Quote(s.Holder.String()), sum, s.Kind, taken[key].units)
		}
		delete(sums, key)
		r.uses[rowKey{s.At.Sheet, s.At.Row}] = rowUse{intake.Checked, "it sums up rows that stand elsewhere"}
		r.report.Assumef("The table at %s sums up rows that stand elsewhere in the file, so it was only used to check them.", p.at)
		return true
	})
}
