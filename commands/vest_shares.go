package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// VestShares vests restricted stock on a date: ahead of its schedule, or because
// the event that it waited for has happened. The schedule then ends sooner.
// With Pause or Vesting it changes when the unvested shares vest instead.
type VestShares struct {
	VestingID string `json:"vesting_id,omitzero" command:"id"`
	Class     string `json:"class"`
	Holder    string `json:"holder"`
	// Units defaults to all that is unvested.
	Units *decimal.Decimal `json:"units,omitempty"`
	// Lots defaults to all of the holder's, oldest first.
	Lots []string `json:"lots,omitempty"`
	// Pause is a leave of absence, with its first and its last day. The entry is dated before it, by default on its eve.
	Pause *domain.Pause `json:"pause,omitzero"`
	// Vesting is a new schedule for the shares of each lot that are still unvested. It starts by default on the entry's day.
	Vesting       *domain.Vesting `json:"vesting,omitzero"`
	EffectiveDate domain.Date     `json:"effective_date,omitzero"`
	Description   string          `json:"description,omitzero"`
	Cursor        *int64          `json:"cursor,omitzero"`
}

func (VestShares) name() string { return "vest_shares" }

func (c VestShares) validate() error {
	switch {
	case c.Pause != nil && c.Vesting != nil, c.reschedules() && c.Units != nil:
		return domain.Refuse(domain.CodeInvalid, "give only one of units, pause and vesting")
	case c.Pause != nil && (c.Pause.From.IsZero() || c.Pause.Through.IsZero()):
		return domain.Refuse(domain.CodeInvalid, "a pause of restricted stock needs from and through; if its end changes, void it and record it anew")
	}
	return cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), checkOptionalUnits(c.Units), checkLotIDs(c.Lots, ""),
	)
}

func (c VestShares) reschedules() bool { return c.Pause != nil || c.Vesting != nil }

func (c VestShares) decide(u *eventstore.Unit) (ShareResult, error) {
	if c.Pause != nil && !c.Pause.From.After(register.Today(u)) {
		c.EffectiveDate = cmp.Or(c.EffectiveDate, c.Pause.From.AddDays(-1))
	}
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.HoldingQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c VestShares) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindShareVesting, Date: r.Day(), Reference: c.VestingID, Class: c.Class, Holder: c.Holder,
		Units: valueOr(c.Units, decimal.Zero), Extent: extentOf(c.Units), NamedLots: c.Lots, Description: c.Description,
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	if c.reschedules() {
		err = c.reschedule(r, &e, class.Decimals)
		return e, err
	}
	holding, err := r.Holding(c.Class, c.Holder)
	if err != nil {
		return e, err
	}
	e.Lots, e.Units, err = holding.Vest(c.Lots, e.Units, e.Date)
	return e, err
}

// reschedule gives the entry the moves of a pause or a new schedule. Its units are the shares that were unvested.
func (c VestShares) reschedule(r *register.Register, e *domain.ShareEntry, decimals int32) error {
	e.Patch = &domain.TermsPatch{Pause: c.Pause, Vesting: c.Vesting}
	lots, err := r.RestrictedStock(c.Class, c.Holder, c.Lots)
	if err != nil {
		return err
	}
	for _, lot := range lots {
		future, err := c.scheduleOf(r, lot, decimals)
		if err != nil {
			return err
		}
		e.Lots, e.Units = append(e.Lots, lot.Reschedule(e.Date, future)...), e.Units.Add(lot.Unvested(e.Date))
	}
	return nil
}

func (c VestShares) scheduleOf(r *register.Register, lot domain.HeldLot, decimals int32) ([]domain.Tranche, error) {
	day := r.Day()
	if c.Vesting != nil {
		terms, err := register.VestingFrom(c.Vesting, day, lot.Unvested(day))
		if err != nil {
			return nil, register.Explain(err, "for the unvested shares of lot %q", lot.ID)
		}
		// As in a lot acquired on that day, what the new terms would have vested before it vests on it.
		return domain.Lot{Acquired: day, Restriction: terms.Restrict(lot.Unvested(day), decimals)}.Schedule(), nil
	}
	if !c.Pause.From.After(day) {
		return nil, domain.Refuse(domain.CodeInvalid, "the pause starts on %s, so its effective_date must be earlier, and is %s", c.Pause.From, day)
	}
	paused := domain.Vesting{Tranches: lot.ToVest(day), Pauses: []domain.Pause{*c.Pause}}
	return paused.Schedule(lot.Units, decimals), cmp.Or(paused.Check(lot.Units), r.CheckPause(lot, *c.Pause))
}

func redraftShareVesting(e domain.ShareEntry) VestShares {
	patch := valueOr(e.Patch, domain.TermsPatch{})
	return VestShares{Class: e.Class, Holder: e.Holder, Units: statedUnits(e), Lots: e.NamedLots, Pause: patch.Pause, Vesting: patch.Vesting}
}
