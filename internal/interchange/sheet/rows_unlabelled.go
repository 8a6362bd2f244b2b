package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file recognises totals by their figures, where their names do not say that they are totals.

// isUnlabelledTotal recognises a total by its figures, where its name does not say that it is one.
func (a *adder) isUnlabelledTotal(i int, suspectsAreTotals bool) bool {
	r := a.all[i]
	name := a.nameIn(r).Text
	switch {
	case a.exported != notExported, a.chosenValue(name) != "":
		return false
	case isTotalLabel(name):
		return r.At(a.column(holderIDColumn, numberColumn)).Empty() && a.sumOf(r, false).rows > 0
	case a.isIdentified(r), unheldKind(name) != "":
		return false
	case isCarried(name), isNetLabel(name), a.atPageBreak[r.Number] && a.sumOf(r, true).whole && a.reached.rows > 1:
		return true
	case name == "":
		return r.At(a.column(classColumn, typeColumn)).Empty() && a.sumOf(r, false).rows > 0
	case totalWords.anyIn(name):
		return a.sumOf(r, false).rows > 0
	case isGroupLabel(name):
		sum := a.sumOf(r, true)
		return sum.rows > 1 || sum.rows == 1 && !peopleWords.anyIn(name) || a.leadsGroup(i) || a.totalsGrants(i, kindNamed(name))
	}
	sum := a.sumOf(r, true)
	if sum.rows < 2 {
		return false
	}
	lacks, has := a.details(r)
	switch {
	case suspectsAreTotals && !has, lacks && !has && sum.whole && i == len(a.all)-1, sum.whole && a.saysHundredPercent(r):
		return true
	case !has:
		a.suspects = append(a.suspects, a.totalAt(i))
	}
	return false
}

// totalsGrants recognises "Options outstanding" under holders' options, in a column or on rows of their own, even if it does not add up.
func (a *adder) totalsGrants(i int, kind Kind) bool {
	r, types := a.all[i], a.column(typeColumn, classColumn)
	inColumn := func(column int) bool {
		return a.kindOf(column) == kind && !r.At(column).Blank() && a.reached.sums[column].IsPositive()
	}
	onRow := func(above grid.Row) bool { return a.kindIn(above.At(types).Text) == kind }
	return kind.Grant() && (slices.ContainsFunc(a.additive, inColumn) || r.At(types).Blank() && slices.ContainsFunc(sample(a.all[:i]), onRow))
}

// details reports whether a row lacks, and whether it has, such things as a class or a price that every row above has.
func (a *adder) details(r grid.Row) (lacks, has bool) {
	for column, blanks := range a.blanks {
		c := r.At(column)
		if blanks == 0 && c != a.nameIn(r) && a.reached.sums[column].IsZero() && !isPercentage(c) && !a.headerSays(column, percentWords) {
			lacks, has = lacks || c.Blank(), has || !c.Blank()
		}
	}
	return lacks, has
}

func (a *adder) saysHundredPercent(r grid.Row) bool {
	return a.someColumn(func(column int) bool {
		value := a.figureIn(r.At(column))
		return value.Round(1).Equal(decimal.NewFromInt(100)) && a.holdsOwnership(column)
	})
}

// questionSuspects refuses a row that is likelier a total than a holder, and warns of the others.
func (a *adder) questionSuspects(end int) {
	isOneWord := func(r grid.Row) bool { return !strings.Contains(a.nameIn(r).Text, " ") }
	isLast := func(s totalRow) bool { return len(a.rows) > 0 && s.Number == a.rows[len(a.rows)-1].Number && !s.echoes }
	// One holder may well have as much as two others. It is rare that they have as much as many, or that this happens twice over.
	inGroups := len(a.suspects) > 1 && slices.ContainsFunc(a.suspects, func(s totalRow) bool { return isLast(s) && !s.sum.whole })
	for _, s := range a.suspects {
		many := s.sum.rows > 3 || s.sum.rows == 3 && !firmWords.anyIn(s.label)
		found := fmt.Sprintf("the figures of %s are the sum of the %d rows above", intake.Quote(s.label), s.sum.rows)
		switch {
		case s.index >= end:
		case inGroups, isLast(s) && s.sum.whole && (many || isOneWord(s.Row) && !slices.ContainsFunc(a.rows[:s.above], isOneWord)):
			a.askValue(s.Row, -1, s.label, found+", so it may be a total or a holder", totalValue, holderValue)
		default:
			a.doubtValue(s.Row, -1, s.label, found+"; it was imported as a holder and not taken for a total", totalValue)
		}
	}
}
