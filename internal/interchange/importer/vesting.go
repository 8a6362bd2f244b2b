package importer

import (
	"cmp"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// vestingOf returns a row's schedule. With none but an unvested count, the rest
// vests on the row's date, and that count only when a command says so.
func (l *loader) vestingOf(r row) *domain.Vesting {
	switch terms := r.Terms; {
	case terms == nil:
	case terms.VestingMonths > 0:
		return &domain.Vesting{Start: terms.VestingStart, Months: terms.VestingMonths, EveryMonths: terms.PeriodMonths, CliffMonths: terms.CliffMonths}
	case terms.Unvested != nil && terms.Unvested.IsPositive():
		return &domain.Vesting{Tranches: []domain.Tranche{{Date: cmp.Or(r.Date, l.Today()), Units: r.Units.Sub(*terms.Unvested)}}}
	}
	return nil
}

// checkVesting compares a recorded row's unvested count with its schedule.
func (l *loader) checkVesting(r row) {
	vesting := l.vestingOf(r)
	switch {
	case vesting == nil || r.Terms.Unvested == nil:
	case l.book.Exported:
		if vesting.Months == 0 {
			l.Assumef("Unvested units with no schedule stay unvested until their vesting is recorded.")
		}
	case vesting.Months == 0:
		l.Warnf(r.At, "%s of the %s are unvested, but the row gives no vesting schedule, so they stay unvested until their vesting is recorded", r.Terms.Unvested, r.Units)
	default:
		vesting.Start = cmp.Or(vesting.Start, r.Date, l.Today())
		day, unvested := cmp.Or(r.Terms.AsOf, l.Today()), decimal.Zero
		for _, tranche := range vesting.Schedule(r.Units, int32(decimalsOf(r.Units))) { //nolint:gosec // a sheet's counts are small
			if tranche.Date.After(day) {
				unvested = unvested.Add(tranche.Units)
			}
		}
		if unvested.Sub(*r.Terms.Unvested).Abs().GreaterThan(decimal.NewFromInt(1)) { // others round each period their own way
			split := func(unvested decimal.Decimal) string {
				return fmt.Sprintf("%s vested and %s unvested", r.Units.Sub(unvested), unvested)
			}
			l.Warnf(r.At, "the row gives %s, but its schedule, which was imported, gives %s on %s", split(*r.Terms.Unvested), split(unvested), day)
		}
	}
}
