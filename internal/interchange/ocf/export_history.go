package ocf

import (
	"cmp"
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
)

// entry is a share entry that stands. Of a split it is the first page, with the rule.
type entry struct {
	domain.ShareEntry
	entryID string
	rule    domain.ClassSplit
}

// id returns what to call the entry's transactions.
func (e *entry) id() string { return cmp.Or(e.Reference, e.entryID) }

// history is what a ledger holds up to a day, as corrected.
type history struct {
	holderIDs []string
	profiles  map[string]domain.Holder
	classes   map[string]domain.ClassDefined
	plans     map[string]domain.PlanDefined
	imported  *keptItems
	entries   []*entry // by date, and within a day as recorded
	firstDay  domain.Date
	final     map[string]domain.Instrument // as they stand at the end
}

func readHistory(ctx context.Context, view *eventstore.View, day domain.Date) (*history, error) {
	h := &history{
		profiles: map[string]domain.Holder{}, classes: map[string]domain.ClassDefined{}, plans: map[string]domain.PlanDefined{}, imported: newKeptItems(),
	}
	definitions := eventstore.Fold(
		eventstore.On(func(h *history, e domain.HolderRegistered) *history {
			h.holderIDs, h.profiles[e.HolderID] = append(h.holderIDs, e.HolderID), domain.Holder(e)
			return h
		}),
		eventstore.On(func(h *history, e domain.HolderUpdated) *history { h.profiles[e.HolderID] = domain.Holder(e); return h }),
		eventstore.On(func(h *history, e domain.ClassDefined) *history { h.classes[e.ClassID] = e; return h }),
		eventstore.On(func(h *history, e domain.PlanDefined) *history { h.plans[e.PlanID] = e; return h }),
	).Over()
	var corrected asof.Corrected
	query := slices.Concat(definitions.Query, keptQuery(), eventstore.Query{{Types: slices.Concat(entryTypes, splitTypes)}})
	for event, err := range view.Read(ctx, query, eventstore.ReadOptions{}) {
		switch {
		case err != nil:
		case event.Type == domain.DocumentKept{}.EventType():
			_, err = h.imported.apply(event)
		case slices.Contains(splitTypes, event.Type), slices.Contains(entryTypes, event.Type):
			err = corrected.Add(event)
		default:
			_, err = definitions.Apply(h, event)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, e := range corrected.Through(day) {
		h.entries = append(h.entries, &entry{e.ShareEntry, e.ID, e.Rule})
	}
	end := newRegister()
	for _, e := range h.entries {
		h.firstDay = cmp.Or(h.firstDay, e.Date)
		end.moveInstruments(e)
		if class := h.classes[e.Class]; e.ClassName != "" {
			class.Name = e.ClassName
			h.classes[e.Class] = class
		}
	}
	h.final = end.instruments
	return h, nil
}

// moveInstruments works out the reserves again, since their rounding depends on the order of entries.
// It passes over expiries, as an import will: each follows from its instrument's own date.
func (r *register) moveInstruments(e *entry) {
	if e.Kind == domain.KindExpiry {
		return
	}
	for _, move := range e.Instruments {
		i := r.instruments[move.Instrument]
		if e.Kind != domain.KindExercise || i.Apply(move).Carried().IsZero() && i.Carried().IsZero() {
			move = i.WithReserve(move)
		}
		r.instruments[move.Instrument] = i.Apply(move)
	}
	if !e.IsSplit() {
		return
	}
	for id, i := range r.instruments {
		if i.Class == e.Class {
			r.instruments[id] = i.AfterSplit(e.rule)
		}
	}
}

// replay writes the entries in date order. After back-dating, an entry may take shares that
// a later entry of the same day brings; it is then written after that one.
func (x *exporter) replay(ctx context.Context) {
	var waiting []*entry
	for i, e := range x.entries {
		waiting = append(waiting, e)
		for next := 0; next >= 0 && x.err == nil; {
			next = slices.IndexFunc(waiting, x.canWrite)
			if next >= 0 {
				x.writeEntry(waiting[next])
				waiting = slices.Delete(waiting, next, next+1)
			}
		}
		if len(waiting) > 0 && (i+1 == len(x.entries) || x.entries[i+1].Date != e.Date) {
			x.fail(invalid("entry %s of %s takes shares that come back to it only through itself, which the format cannot say", waiting[0].entryID, e.Date))
		}
		x.fail(ctx.Err())
		if x.err != nil {
			return
		}
	}
}

func (x *exporter) canWrite(e *entry) bool {
	switch e.Kind {
	case domain.KindTransfer, domain.KindBuyback, domain.KindCancellation, domain.KindConversion, domain.KindReissue:
		if e.Kind == domain.KindReissue || e.Holder == "" {
			return !x.supply[e.Class].Treasury.LessThan(e.Units)
		}
		return !x.holding(e.Class, e.Holder).Units.LessThan(e.Units)
	default:
		return true
	}
}

func (x *exporter) writeEntry(e *entry) {
	x.moveTotals(e.ShareEntry)
	before := x.instruments[e.Instrument]
	x.moveInstruments(e)
	if e.IsSplit() {
		x.classTerms = x.classTerms.WithSplit(e.entryID, e.rule)
	}
	x.takeTerms(e.entryID, e.ShareEntry)
	x.noteService(e)
	x.followLots(e)
	switch e.Kind {
	case domain.KindIssuance, domain.KindReissue:
		x.writeIssuance(e)
	case domain.KindTransfer, domain.KindBuyback, domain.KindCancellation, domain.KindConversion:
		x.writeDraws(e)
	case domain.KindReplacement:
		x.writeReplacement(e)
	case domain.KindShareVesting:
		if e.Patch != nil {
			x.revest(e)
		} else {
			x.writeShareVesting(e)
		}
	case domain.KindAuthorization:
		if x.openings[e.Class] == nil { // a series of a voided round has no opening entry, and begins when it is authorized again
			x.openClass(e)
		} else {
			x.writeAuthorized(e, e.id())
		}
	case domain.KindClassTerms:
		x.writeClassTerms(e)
	case domain.KindConversionRatio:
		x.writeRatio(e.Date, e.id(), e.Conversions[0])
	case domain.KindPool:
		x.writePool(e)
	case domain.KindSplit, domain.KindConsolidation:
		x.writeSplit(e)
	case domain.KindDividend:
		x.writeDividend(e)
	case domain.KindExpiry: // an expiry follows from the issuance's own date
	case domain.KindRound: // its parts are entries of their own
	default:
		x.writeInstrumentEntry(e, before)
	}
}
