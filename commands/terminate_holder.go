package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// TerminateHolder ends a holder's service. Their awards and their restricted stock stop vesting,
// unvested units go back to the pool, and vested ones lapse when the window to exercise ends.
// That goes for those that they have transferred too. Unvested shares stay where they are until the company buys them back.
type TerminateHolder struct {
	TerminationID string `json:"termination_id,omitzero" command:"id"`
	Holder        string `json:"holder"`
	// Reason chooses among a grant's termination windows, and defaults there to voluntary_other.
	// If no grant has such windows, it may be any text.
	Reason string `json:"reason,omitzero"`
	// ExerciseWindowDays defaults to each grant's own window, and else to 90.
	ExerciseWindowDays *int `json:"exercise_window_days,omitzero"`
	// EffectiveDate is the last day of service. What vests on it is kept.
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// TerminationResult says what a leaver lost and keeps, in shares of the day that they left.
type TerminationResult struct {
	EffectiveDate domain.Date `json:"effective_date"`
	// Forfeited is the shares of all their awards that had not vested.
	Forfeited decimal.Decimal   `json:"forfeited"`
	Awards    []TerminatedAward `json:"awards"`
	// Repurchasable are the lots with unvested shares, which a buyback with take unvested takes.
	Repurchasable []RepurchasableLot `json:"repurchasable"`
}

// TerminatedAward is what a termination did to one instrument.
type TerminatedAward struct {
	Instrument string `json:"instrument"`
	// Holder is set if the leaver had transferred it.
	Holder            string          `json:"holder,omitzero"`
	UnitsForfeited    decimal.Decimal `json:"units_forfeited"`
	SharesForfeited   decimal.Decimal `json:"shares_forfeited"`
	SharesExercisable decimal.Decimal `json:"shares_exercisable"`
	// ExpiresOn is the last day to exercise.
	ExpiresOn domain.Date `json:"expires_on,omitzero"`
}

// RepurchasableLot is the unvested part of a lot, and what the holder paid for that part.
type RepurchasableLot struct {
	Class string `json:"class"`
	// Holder is set if the leaver had transferred the shares.
	Holder string          `json:"holder,omitzero"`
	LotID  string          `json:"lot_id"`
	Shares decimal.Decimal `json:"shares"`
	Cost   domain.Money    `json:"cost"`
}

func (TerminateHolder) name() string { return "terminate_holder" }

func (c TerminateHolder) validate() error {
	return cmp.Or(domain.CheckID("holder", c.Holder), domain.CheckExerciseWindow(c.ExerciseWindowDays))
}

func (c TerminateHolder) decide(u *eventstore.Unit) (result TerminationResult, err error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.HolderEntriesQuery(c.Holder))
	if err != nil {
		return result, err
	}
	r, err := register.On(u, e.Date)
	if err != nil {
		return result, err
	}
	return terminationResult(r, e)
}

func (c TerminateHolder) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindTermination, Date: r.Day(), Reference: c.TerminationID, Holder: c.Holder, Description: c.Description,
		Termination: &domain.Termination{Reason: c.Reason, ExerciseWindowDays: c.ExerciseWindowDays},
	}
	if _, err := register.LoadHolder(r.Unit(), c.Holder); err != nil {
		return e, err
	}
	instruments, lots, err := r.AwardsTo(c.Holder)
	if err != nil {
		return e, err
	}
	for _, i := range instruments {
		move, ended, err := i.Terminate(*e.Termination, e.Date)
		if err != nil {
			return e, err
		} else if ended {
			register.AddInstrumentMove(&e, i.Terms.Plan, move)
			e.Units = e.Units.Sub(move.Reserved)
		}
	}
	for _, lot := range lots {
		e.Lots = append(e.Lots, lot.Reschedule(e.Date, nil)...)
	}
	left, err := r.LeftOn(c.Holder)
	if err == nil && !left.IsZero() && len(e.Instruments)+len(e.Lots) == 0 {
		err = domain.Refuse(domain.CodeInvalid,
			"holder %q left on %s and has had no award since; to change a termination, restate it, or void it and record it anew", c.Holder, left)
	}
	return e, err
}

// terminationResult describes an entry that r has.
func terminationResult(r *register.Register, e domain.ShareEntry) (TerminationResult, error) {
	result := TerminationResult{EffectiveDate: e.Date, Forfeited: e.Units}
	ifOther := func(holder string) string {
		if holder == e.Holder {
			return ""
		}
		return holder
	}
	for _, move := range e.Instruments {
		i, err := r.Instrument(move.Instrument)
		if err != nil {
			return result, err
		}
		result.Awards = append(result.Awards, TerminatedAward{
			Instrument: i.ID, Holder: ifOther(i.Holder), UnitsForfeited: move.Forfeited, SharesForfeited: move.Reserved.Neg(),
			SharesExercisable: i.Delivers(i.Exercisable(e.Date)), ExpiresOn: i.Terms.ExpiresOn,
		})
	}
	_, lots, err := r.AwardsTo(e.Holder)
	for _, lot := range lots {
		shares, costOfOne := lot.Unvested(e.Date), domain.RatioOf(lot.Cost.Decimal()).Div(domain.RatioOf(lot.Units))
		result.Repurchasable = append(result.Repurchasable, RepurchasableLot{
			Class: lot.Class, Holder: ifOther(lot.Holder), LotID: lot.ID, Shares: shares, Cost: domain.Cost(costOfOne, shares, lot.Cost.Scale()),
		})
	}
	return result, err
}

func redraftTermination(e domain.ShareEntry) TerminateHolder {
	return TerminateHolder{Holder: e.Holder, Reason: e.Termination.Reason, ExerciseWindowDays: e.Termination.ExerciseWindowDays}
}
