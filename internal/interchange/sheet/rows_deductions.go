package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file deals with rows such as "Less: treasury" and "Net outstanding", which are no holders.

// deduction is a row that takes units off the sum of those above it.
type deduction struct {
	index, column int
	units, from   decimal.Decimal
}

var lessLabel = regexp.MustCompile(`^(less|minus|deduct|abzüglich|moins|menos)\b`)

// isLessLabel accepts "Less: own shares", but not "Less Is More Ltd".
func isLessLabel(name string) bool {
	phrase := spelling.Words(name)
	return lessLabel.MatchString(phrase) && (strings.Contains(name, ":") || kindNamed(phrase) != "" || countWords.anyIn(phrase) || poolWords.anyIn(phrase))
}

// isNetLabel accepts "Net outstanding", but not "Net Capital".
func isNetLabel(name string) bool {
	rest, cut := strings.CutPrefix(spelling.Words(name)+" ", "net ")
	return cut && (rest == "" || securityWords.covers(rest) && (leftWords.anyIn(rest) || countWords.anyIn(rest)))
}

// isBare reports whether a row has only a name and figures, in a table of holdings.
func (a *adder) isBare(r grid.Row) bool {
	if a.exported != notExported || a.has(transactionColumn, fromColumn, walletColumn) || a.reached.rows == 0 || a.isIdentified(r) {
		return false
	}
	_, has := a.details(r)
	return !has
}

// leaves reports whether a row's figures are those reached so far, less those of some rows.
func (a *adder) leaves(net grid.Row, taken ...grid.Row) bool {
	differs := false
	for _, column := range a.additive {
		left := a.reached.sums[column]
		for _, r := range taken {
			value := a.figureIn(r.At(column))
			left = left.Sub(value.Abs())
		}
		if stated, ok := a.parseFigure(net.At(column)); ok && !stated.Equal(left) {
			return false
		} else if ok {
			differs = differs || !left.Equal(a.reached.sums[column])
		}
	}
	return differs
}

// roleInDeduction returns the role of a row that takes units off or says what that leaves, and else the role that it has.
// Holdings often differ by another's by chance, so the figures need a name or a minus sign to bear them out.
func (a *adder) roleInDeduction(i int) role {
	r, had := a.all[i], a.roles[i]
	name := a.nameIn(r).Text
	taken := a.taken
	a.taken = nil
	switch {
	case had != dataRole && had != totalRole && had != ignoredRole, a.chosenValue(name) == holderValue:
		return had
	case len(taken) > 0 && a.leaves(r, taken...) && !a.isIdentified(r):
		if a.roles[i-1] == ignoredRole {
			return totalRole
		}
		return netRole
	case had == totalRole, had == dataRole && a.chosenValue(name) != "", !a.isBare(r):
		return had
	}
	at := slices.IndexFunc(a.additive, func(column int) bool { value := a.figureIn(r.At(column)); return !value.IsZero() })
	if at < 0 {
		return had
	}
	column := a.additive[at]
	units := a.figureIn(r.At(column))
	const longestRun = 10
	taken = append(taken[max(0, len(taken)-longestRun):], r)
	if !isLessLabel(name) {
		if i+1 == len(a.all) || sameFigures(r, a.all[i+1]) || !a.leaves(a.all[i+1], taken...) || !a.isBare(a.all[i+1]) {
			return had
		}
		if net := a.nameIn(a.all[i+1]).Text; !units.IsNegative() && !isNetLabel(net) && a.chosenValue(net) != totalValue {
			a.suspectNet(i+1, column)
			return had
		}
	}
	if a.taken = taken; had == ignoredRole {
		return had
	}
	a.deductions = append(a.deductions, deduction{index: i, column: column, units: units.Abs(), from: a.reached.sums[column]})
	return deductionRole
}

// suspectNet notes a last row that is a difference of those above it, larger than the one before it and equal to none.
func (a *adder) suspectNet(i, column int) {
	figures := a.figures(column)
	if i == len(a.all)-1 && a.chosenValue(a.nameIn(a.all[i]).Text) == "" &&
		!slices.ContainsFunc(a.all[:i], func(r grid.Row) bool { return sameFigures(r, a.all[i]) }) && figures[i].GreaterThan(figures[i-1]) {
		a.mayBeNet = true
	}
}

// questionDeductions accepts a deduction of what the rows above give as treasury, a pool or grants.
// Any other is a part of some holder's row, and the file does not say whose.
func (a *adder) questionDeductions(end int) {
	if last := a.all[max(0, len(a.all)-2):]; a.mayBeNet && a.roles[len(a.all)-1] == dataRole && end == len(a.all) && !a.percentagesAddUp() {
		name := a.nameIn(last[1]).Text
		a.doubtValue(last[1], -1, name, fmt.Sprintf("the figures of %s are those above %s less its own; both were imported as holders",
			intake.Quote(name), intake.Quote(a.nameIn(last[0]).Text)), totalValue)
	}
	const most = 100
	for n, d := range a.deductions {
		r := a.all[d.index]
		if d.index >= end {
			return
		} else if n == most {
			a.report.Errorf(a.source(r, -1), "more than %d rows take units off those above them; give only what is held", most)
			return
		}
		settled, candidates := a.explain(d)
		if settled {
			continue
		}
		found := fmt.Sprintf("%s takes %s off the %s above it, leaving %s, but no row above gives them as treasury",
			rowNote(r), d.units, d.from, d.from.Sub(d.units))
		choices := slices.Concat(candidates, spellChoices(a.nameIn(r).Text, []string{ignoredValue}))
		if slices.ContainsFunc(a.totals, func(total totalRow) bool { return total.closing && total.index < d.index }) {
			a.report.Doubt(a.source(r, -1), found+", so all were imported", "value", choices...)
		} else {
			a.report.Ask(a.source(r, -1), found+"; move them from their holder's row to one named Treasury, unless an option settles it", "value", choices...)
		}
	}
}

// explain reports whether a deduction is of units that nobody holds as shares, and else the choices that would make it so.
func (a *adder) explain(d deduction) (settled bool, choices []string) {
	const mostChoices = 3
	byKind, all := map[Kind]decimal.Decimal{}, decimal.Zero
	for i, r := range a.all[:d.index] {
		units := a.figureIn(r.At(d.column))
		name := a.nameIn(r).Text
		kind := a.kindByName(name)
		if kind == "" {
			kind = a.kindIn(r.At(a.column(typeColumn, classColumn)).Text)
		}
		switch {
		case a.roles[i] != dataRole:
		case kind != "" && kind != Shares:
			byKind[kind], all = byKind[kind].Add(units), all.Add(units)
		case units.Equal(d.units) && len(choices) < mostChoices:
			choices = append(choices, spellChoices(name, []Kind{Treasury})...)
		}
	}
	for _, units := range byKind {
		settled = settled || units.Equal(d.units)
	}
	return settled || all.Equal(d.units), choices
}
