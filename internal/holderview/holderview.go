// Package holderview is all that a holder's key can read, in the API and in the console.
//
// Each function stands in for the query of that name in package projections. It gives the same
// refusal for what is someone else's as for what does not exist. It copies its answer field by
// field, so that a field added to the query's is not shown until it is added here. It leaves out:
//
//   - other people: counterparties, and who recorded an entry;
//   - free text, which may name them: descriptions, and the reason for leaving;
//   - the holder's wallet, which may be shared;
//   - the ledger's cursor, which moves with everyone's entries.
package holderview

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// GetHolder returns the caller's own record.
func GetHolder(ctx context.Context, v *eventstore.View, caller keys.Caller, q projections.ByID) (projections.Holder, error) {
	if q.ID != caller.Holder {
		return projections.Holder{}, caller.NotTheirs()
	}
	h, err := projections.GetHolder(ctx, v, q)
	return holder(h), err
}

func holder(h projections.Holder) projections.Holder {
	return projections.Holder{ID: h.ID, Name: h.Name, Roles: h.Roles, Relationship: h.Relationship, Status: h.Status, TerminatedOn: h.TerminatedOn}
}

// GetStatement returns the caller's shares and their movements.
func GetStatement(ctx context.Context, v *eventstore.View, caller keys.Caller, q projections.StatementQuery) (own projections.Statement, err error) {
	if q.ID != caller.Holder {
		return own, caller.NotTheirs()
	}
	s, err := projections.GetStatement(ctx, v, q)
	if err != nil {
		return own, err
	}
	own.Holder, own.Opening, own.Holdings, own.Next = holder(s.Holder), s.Opening, s.Holdings, s.Next
	for _, m := range s.Items {
		own.Items = append(own.Items, projections.ShareMovement{
			Recorded: projections.Recorded{EntryID: m.EntryID, Position: m.Position, RecordedAt: m.RecordedAt},
			Kind:     m.Kind, EffectiveDate: m.EffectiveDate, Class: m.Class, Units: m.Units, Cost: m.Cost, Payout: m.Payout,
			Instrument: m.Instrument, Corrects: m.Corrects,
		})
	}
	return own, nil
}

// GetHolding returns the caller's lots of a class in which they have shares.
func GetHolding(ctx context.Context, v *eventstore.View, caller keys.Caller, q projections.HoldingQuery) (projections.Holding, error) {
	if q.Holder != caller.Holder {
		return projections.Holding{}, caller.NotTheirs()
	}
	h, err := projections.GetHolding(ctx, v, q)
	if isAbsent(err) || err == nil && h.Units.IsZero() {
		return projections.Holding{}, caller.NotTheirs()
	}
	return projections.Holding{Holder: h.Holder, Stake: h.Stake, Unvested: h.Unvested, Lots: h.Lots}, err
}

// GetInstrument returns one of the caller's instruments, with its vesting.
func GetInstrument(ctx context.Context, v *eventstore.View, caller keys.Caller, q projections.ByID) (projections.Instrument, error) {
	i, err := projections.GetInstrument(ctx, v, q)
	if isAbsent(err) || err == nil && i.Holder != caller.Holder {
		return projections.Instrument{}, caller.NotTheirs()
	}
	return instrument(i), err
}

// ListInstruments lists the caller's instruments.
func ListInstruments(
	ctx context.Context, v *eventstore.View, caller keys.Caller, q projections.InstrumentsQuery,
) (own projections.Page[projections.Instrument], err error) {
	if caller.Holder == "" || !slices.Contains([]string{"", caller.Holder}, q.Holder) {
		return own, caller.NotTheirs()
	}
	q.Holder = caller.Holder
	page, err := projections.ListInstruments(ctx, v, q)
	own.Next = page.Next
	for _, i := range page.Items {
		own.Items = append(own.Items, instrument(i))
	}
	return own, err
}

// instrument keeps all the terms, since they are what the holder agreed to.
func instrument(i projections.Instrument) projections.Instrument {
	return projections.Instrument{
		ID: i.ID, Holder: i.Holder, Class: i.Class, Status: i.Status, InstrumentTerms: i.InstrumentTerms,
		Units: i.Units, UnitsOutstanding: i.UnitsOutstanding, UnitsExercised: i.UnitsExercised, UnitsForfeited: i.UnitsForfeited,
		UnitsExpired: i.UnitsExpired, UnitsTransferred: i.UnitsTransferred, UnitsVested: i.UnitsVested,
		UnitsExercisable: i.UnitsExercisable, Reserved: i.Reserved,
		SharesGranted: i.SharesGranted, SharesVested: i.SharesVested, SharesExercised: i.SharesExercised,
		SharesExercisable: i.SharesExercisable, SharesOutstanding: i.SharesOutstanding, SharePrice: i.SharePrice,
		ConversionRatio: i.ConversionRatio, ExercisePrice: i.ExercisePrice, AccruedInterest: i.AccruedInterest,
		Matured: i.Matured, Schedule: i.Schedule,
	}
}

func isAbsent(err error) bool { return domain.CodeOf(err) == domain.CodeNotFound }
