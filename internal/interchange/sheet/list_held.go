package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// stillHeld takes off what has been exercised or cancelled, and reports whether
// anything is left. A list that keeps its dead certificates would otherwise
// count their shares beside those of the certificates that replaced them.
func (s *list) stillHeld(l *line, security *Security) bool {
	left, stated := s.unitsLeft(l, *security)
	status, ceased := l.label(statusColumn), l.date(ceasedColumn)
	if security.Kind == Shares && !ceased.IsZero() && !security.Date.IsZero() && !stated && security.Units.IsPositive() {
		if security.Ceased = ceased; security.Date.After(ceased) {
			l.errorf(s.column(ceasedColumn), "the holding ceased on %s, before it began on %s", ceased, security.Date)
		}
		return true
	}
	partly := strings.HasPrefix(spelling.Words(status), "part")
	ended := !stated && l.hasEnded()
	if stated && left.IsPositive() && voidWords.has(status) {
		s.report.Warnf(l.source(l.row, s.column(statusColumn)), "the status is %s, but the row's figures leave %s, which were imported",
			intake.Quote(status), left)
	}
	switch {
	case l.failed:
	case left.IsNegative() || left.GreaterThan(security.Units):
		l.errorf(-1, "the row issues %s, so %s cannot be left of them", security.Units, left)
	case ended && security.Kind == Shares && exercisedWords.has(status):
		l.askCell(s.column(statusColumn), "shares are not exercised, so these may have come from an exercise and still be held", heldValue, ignoredValue)
	case ended && partly:
		l.errorf(s.column(statusColumn), "the status is %s, but no column such as Outstanding says how much is left", intake.Quote(status))
	case ended:
		l.dropEnded()
	case security.Kind.Convertible():
		return true
	case left.IsZero():
		l.drop("has no units outstanding")
	default:
		s.shrink(security, left)
		return true
	}
	return false
}

// goneColumns returns those that count units exercised or cancelled, less any that is the sum of the others.
func (t *table) goneColumns() []int {
	all := t.columnsOf(exercisedColumn, cancelledColumn)
	return slices.DeleteFunc(slices.Clone(all), func(column int) bool {
		others := slices.DeleteFunc(slices.Clone(all), func(other int) bool { return other == column || t.headerSays(other, totalWords) })
		meansTheSame := func(other int) bool { return t.meanings[other] == t.meanings[column] }
		t.checks[column] = t.headerSays(column, totalWords) && (t.isSum(column, others) || slices.ContainsFunc(others, meansTheSame))
		return t.checks[column]
	})
}

func (l *line) sumOf(columns []int) decimal.Decimal {
	sum := decimal.Zero
	for _, column := range columns {
		sum = sum.Add(cmp.Or(l.change(column), new(decimal.Zero)).Abs()) // some write what is taken off as negative
	}
	return sum
}

// unitsLeft reports whether the row states what is left, by one column or by several.
func (s *list) unitsLeft(l *line, security Security) (left decimal.Decimal, stated bool) {
	aboutOptions := func(column int) bool {
		return security.Kind == Shares && (s.kindOf(column) == Option || s.has(optionsColumn) && s.meanings[column] == exercisedColumn)
	}
	gone := l.sumOf(slices.DeleteFunc(slices.Clone(s.gone), aboutOptions))
	left = security.Units.Sub(gone)
	column := s.column(outstandingColumn)
	if c := l.row.At(column); c.Empty() || c.Kind == grid.Unsaved || aboutOptions(column) {
		if c.Empty() && gone.IsZero() && s.tracksLeft && security.Units.IsPositive() && !aboutOptions(column) && s.once(column, "") {
			s.report.Warnf(l.source(l.row, column), "the cell is empty, so all of the row's %s units were taken to be outstanding; write 0 where none are",
				security.Units)
		}
		return left, !gone.IsZero()
	}
	outstanding := *cmp.Or(l.quantity(column), new(decimal.Zero))
	if !gone.IsZero() && !outstanding.Equal(left) && s.has(unitsColumn, optionsColumn) && !l.failed {
		s.report.Warnf(l.source(l.row, column), "the row gives %s outstanding, which was imported, but %s less the %s that are gone is %s",
			outstanding, security.Units, gone, left)
	}
	return outstanding, true
}

// shrink keeps the part of a security that is left, at the same price per share.
func (s *list) shrink(security *Security, left decimal.Decimal) {
	if left.Equal(security.Units) {
		return
	}
	s.report.Assumef("Only what is outstanding was imported. Shares that came from exercises need rows of their own.")
	if security.Cost != nil {
		security.Price, security.Cost = new(domain.RatioOf(*security.Cost).Div(domain.RatioOf(security.Units))), nil
	}
	if security.Terms != nil && security.Terms.VestingMonths > 0 {
		s.report.Warnf(security.At, "only %s of %s units are outstanding; the vesting schedule applies to those", left, security.Units)
	}
	security.Units = left
}
