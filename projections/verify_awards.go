package projections

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// checkAwards checks each instrument that the replay has left: that it reserves the shares
// that its units deliver, and that a leaver has kept no unit that was unvested.
func (a *audit) checkAwards(replays []replay) {
	for _, r := range replays {
		if m, ok := r.model.(*instrumentModel); ok {
			for _, i := range instrumentsOf(m.instruments.sorted(), m.accelerations.sorted()) {
				a.checkAward(i)
			}
		}
	}
}

func (a *audit) checkAward(i domain.Instrument) {
	if i.Terms.Type.IsConvertible() || i.Terms.Type == "" {
		return
	}
	due, most := i.Shares(i.Outstanding()), decimal.Zero
	if i.Outstanding().IsPositive() { // shares that are carried come from the units exercised
		most = i.Shares(i.Outstanding().Add(i.Exercised))
	}
	if i.Reserved.LessThan(due) || i.Reserved.GreaterThan(most) {
		a.report("awards", 0, "instrument %q reserves %s shares, and its %s units deliver %s", i.ID, i.Reserved, i.Outstanding(), due)
	}
	day := today(a.v)
	if kept := i.Forfeitable(day); !i.Terms.TerminatedOn.IsZero() && i.Status(day) == domain.StatusActive && i.Shares(kept).IsPositive() {
		a.report("awards", 0, "instrument %q has %s unvested units, though its holder left on %s", i.ID, kept, i.Terms.TerminatedOn)
	}
}
