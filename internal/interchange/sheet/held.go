package sheet

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// stillHeld takes off what has been exercised or cancelled, and reports whether
// anything is left. A list that keeps its dead certificates would otherwise
// count their shares beside those of the certificates that replaced them.
func (s *list) stillHeld(l *line, security *Security) bool {
	left, stated := s.unitsLeft(l, *security)
	status, at := l.label(statusColumn), l.source(l.row, -1)
	ended := anyWord(words(status), endedWords) || !l.date(endDateColumn).IsZero()
	switch {
	case l.failed:
	case left.IsNegative() || left.GreaterThan(security.Units):
		l.errorf(-1, "the row issues %s, so %s cannot be left of them", security.Units, left)
	case ended && !stated && strings.HasPrefix(words(status), "part"):
		l.errorf(s.column(statusColumn), "the status is %s, but no column such as Outstanding says how much is left", intake.Quote(status))
	case ended && !stated:
		s.report.Warnf(at, "the row is marked as %s, and was not imported", cmp.Or(words(status), "cancelled"))
	case security.Kind.Convertible():
		return true
	case left.IsZero():
		s.report.Warnf(at, "the row has no units outstanding, and was not imported")
	default:
		s.shrink(security, left)
		return true
	}
	return false
}

// unitsLeft reports whether the row states what is left, by one column or by several.
func (s *list) unitsLeft(l *line, security Security) (left decimal.Decimal, stated bool) {
	columnOf := func(meant meaning) int {
		if security.Kind == Shares && s.kindOf(s.column(meant)) == Option {
			return -1 // it is about the options in the same row
		}
		return s.column(meant)
	}
	if column := columnOf(outstandingColumn); !l.row.at(column).empty() && l.row.at(column).kind != unsavedCell {
		return *cmp.Or(l.quantity(column), new(decimal.Zero)), true
	}
	left = security.Units
	for _, meant := range []meaning{exercisedColumn, cancelledColumn} {
		if gone := l.quantity(columnOf(meant)); !isZero(gone) {
			left, stated = left.Sub(*gone), true
		}
	}
	return left, stated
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
		s.report.Warnf(security.At, "only %s of %s units are outstanding; the vesting schedule now applies to those", left, security.Units)
	}
	security.Units = left
}
