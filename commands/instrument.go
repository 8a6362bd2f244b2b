package commands

import (
	"slices"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type datedInstrument struct {
	domain.Instrument
	latest   domain.Date
	repriced []markedEntry // the repricings that stand, in date order
}

func instrumentEntriesQuery(id string) eventstore.Query {
	return tagged(shareEntryTypes, domain.InstrumentTag(id))
}

// query selects what changes the instrument.
func (i datedInstrument) query() eventstore.Query {
	if i.Class == "" || i.Terms.Type.IsConvertible() {
		return instrumentEntriesQuery(i.ID)
	}
	return instrumentEntriesQuery(i.ID).Or(splitsQuery(i.Class))
}

// checkPricedBy refuses a date on which the instrument had another price than it has now.
func (i datedInstrument) checkPricedBy(day domain.Date) error {
	if len(i.repriced) == 0 {
		return nil
	}
	return i.repriced[len(i.repriced)-1].mark.checkNotBefore(day)
}

func applyInstrument(i domain.Instrument, id string, e domain.ShareEntry) domain.Instrument {
	for _, move := range e.Instruments {
		if move.Instrument == id {
			i = i.Apply(move)
		}
	}
	return i
}

func splitInstrument(i domain.Instrument, s domain.ClassSplit) domain.Instrument {
	if move, adjusted := i.Split(s); adjusted {
		return i.Apply(move)
	}
	return i
}

func projectInstrument(u *eventstore.Unit, id, key string, query eventstore.Query) (datedInstrument, error) {
	fold := registerFold[datedInstrument]{
		entry: func(i datedInstrument, e domain.ShareEntry, m mark) datedInstrument {
			if e.Kind == domain.KindRepricing || e.Kind == domain.KindVoid {
				i.repriced = keepActive(slices.Clone(i.repriced), e, m)
			}
			return datedInstrument{applyInstrument(i.Instrument, id, e), laterOf(i.latest, e.Date), i.repriced}
		},
		split: func(i datedInstrument, s domain.ClassSplit, _ mark) datedInstrument {
			i.Instrument = splitInstrument(i.Instrument, s)
			return i
		},
	}
	return eventstore.Project(u, eventstore.Projector[datedInstrument]{Key: key, Query: query, Apply: fold.apply})
}

// unsplitInstrument reads an instrument's own entries, which say which class's splits apply to it.
func unsplitInstrument(u *eventstore.Unit, id string) (datedInstrument, error) {
	return projectInstrument(u, id, domain.InstrumentTag(id), instrumentEntriesQuery(id))
}

func loadInstrument(u *eventstore.Unit, id string) (datedInstrument, error) {
	i, err := unsplitInstrument(u, id)
	switch {
	case err != nil:
		return i, err
	case i.ID == "":
		return i, domain.Refuse(domain.CodeNotFound, "there is no instrument %q", id)
	case i.Terms.Type.IsConvertible():
		return i, nil
	}
	class, err := loadClass(u, i.Class)
	if err != nil || class.split.Date.Before(i.Terms.Date) {
		return i, err
	}
	return projectInstrument(u, id, "split_instrument="+strconv.Itoa(len(i.Class))+":"+i.Class+id, i.query())
}

func checkInstrumentIsNew(u *eventstore.Unit, id string) error {
	i, err := unsplitInstrument(u, id)
	if err == nil && i.ID != "" {
		err = reusedError{domain.Refuse(domain.CodeIDReused, "instrument %q exists already, and belongs to holder %q", id, i.Holder)}
	}
	return err
}

// enterOnInstrument is [enter] for a command that names only an instrument.
func enterOnInstrument(u *eventstore.Unit, c drafter, cursor *int64, id string) (domain.ShareEntry, error) {
	i, err := loadInstrument(u, id)
	if err != nil {
		return domain.ShareEntry{}, err
	}
	return enter(u, c, cursor, i.query())
}

// startInstrumentEntry dates an entry on an instrument, and gives it the instrument's holder, class and plan.
func startInstrumentEntry(u *eventstore.Unit, e *domain.ShareEntry) (datedInstrument, error) {
	i, err := loadInstrument(u, e.Instrument)
	if err != nil {
		return i, err
	}
	e.Holder, e.Class, e.Plan = i.Holder, i.Class, i.Terms.Plan
	if i.Terms.Type.IsConvertible() {
		e.Date, err = effectiveDate(u, e.Date)
	} else {
		_, e.Date, err = classOn(u, i.Class, e.Date)
	}
	switch {
	case err != nil:
		return i, err
	case e.Date.Before(i.Terms.Date):
		return i, domain.Refuse(domain.CodeNotExercisable, "instrument %q was granted on %s, after %s", i.ID, i.Terms.Date, e.Date)
	case !domain.FitsScale(e.Units, i.Terms.Decimals):
		return i, domain.Refuse(domain.CodeInvalid, "units %s has too many decimals: instrument %q has %d", e.Units, i.ID, i.Terms.Decimals)
	}
	return i, nil
}

// checkActive refuses an instrument that is past its expiry on a day, or has nothing left.
func (i datedInstrument) checkActive(day domain.Date) error {
	if i.LapsedBy(day) {
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q expired after %s", i.ID, i.Terms.ExpiresOn)
	}
	return i.checkUnitsLeft()
}

func (i datedInstrument) checkUnitsLeft() error {
	if !i.Outstanding().IsPositive() {
		return domain.Refuse(domain.CodeNotExercisable, "instrument %q has no units left: it is %s as of %s", i.ID, i.Status(i.latest), i.latest)
	}
	return nil
}

// setInstrumentMoves gives an entry its instrument moves, with what follows
// from them for the class and the plan. Unless pooled, shares that are no longer
// reserved do not go back to the pool.
func setInstrumentMoves(e *domain.ShareEntry, terms domain.InstrumentTerms, pooled bool, moves ...domain.InstrumentMove) {
	e.Instruments = moves
	if terms.Type.IsConvertible() {
		return
	}
	var reserved decimal.Decimal
	for _, move := range moves {
		reserved = reserved.Add(move.Reserved)
	}
	e.Supply = []domain.SupplyMove{{Class: e.Class, Reserved: reserved}}
	if terms.Plan == "" {
		return
	}
	e.Plans = []domain.PlanMove{{Plan: terms.Plan, Reserved: reserved}}
	if pooled {
		e.Plans[0].Granted = reserved
	}
}

// newInstrument returns the move that creates an instrument.
func newInstrument(i domain.Instrument) domain.InstrumentMove {
	move := i.Move()
	move.Terms, move.Granted = &i.Terms, i.Granted
	move.Ratio, move.Strike = &domain.RatioChange{To: i.Ratio}, &domain.RatioChange{To: i.Strike}
	return domain.Instrument{}.WithReserve(move)
}
