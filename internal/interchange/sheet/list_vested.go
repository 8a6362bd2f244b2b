package sheet

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
)

// vests reports whether the table's vested and unvested counts are about a kind of security.
// Beside both shares and options, they are about the options.
func (s *list) vests(kind Kind) bool {
	return kind.Grant() || kind == Shares && !s.has(optionsColumn) && s.kindOf(s.column(unvestedColumn, vestedColumn)) == ""
}

// unvested returns how many of the units that are left have not vested, if the row says.
// A vested count includes what has been exercised, unless the unvested count shows otherwise.
func (l *line) unvested(granted, left decimal.Decimal) *decimal.Decimal {
	part := func(meant meaning) *decimal.Decimal {
		column := l.column(meant)
		if l.row.At(column).Kind == grid.Unsaved {
			return nil
		}
		value, percent := l.figure(column)
		switch {
		case value == nil && !l.row.At(column).Empty():
			return new(decimal.Zero) // a dash
		case value == nil, !percent && !l.headerSays(column, percentWords):
			return value
		case percent || value.GreaterThan(decimal.NewFromInt(1)):
			value = new(value.Shift(-2))
		}
		return new(granted.Mul(*value).Round(max(0, -granted.Exponent())))
	}
	vested, unvested := part(vestedColumn), part(unvestedColumn)
	kept := left.Add(l.sumOf(l.columnsOf(exercisedColumn)))
	switch {
	case l.failed, vested == nil && unvested == nil:
		return nil
	case unvested == nil && vested.GreaterThan(granted):
		l.report.Warnf(l.source(l.row, l.column(vestedColumn)), "the row gives %s vested, but only %s were granted", vested, granted)
		return nil
	case unvested == nil && l.headerSays(l.column(vestedColumn), exercisableWords): // which leaves out what has been exercised
		unvested = new(decimal.Max(decimal.Zero, left.Sub(*vested)))
	case unvested == nil:
		unvested = new(decimal.Max(decimal.Zero, kept.Sub(*vested)))
	case vested != nil:
		if sum := vested.Add(*unvested); !sum.Equal(granted) && !sum.Equal(left) && !sum.Equal(kept) {
			l.report.Warnf(l.source(l.row, l.column(vestedColumn)), "%s vested and %s unvested come to %s, but the row has %s", vested, unvested, sum, left)
		}
	}
	return new(decimal.Min(*unvested, left))
}
