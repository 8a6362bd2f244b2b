package register

import (
	"cmp"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// PrepareRound makes sure that the ratio of the class which a round issues is in shares of the round's day.
func (r *Register) PrepareRound(class string) error {
	_, err := rebaseRatios(r.unit, []string{class}, r.Day())
	return err
}

// CheckRoundStands refuses the changes made so far if they alter what a round at this point was priced
// on: the shares and awards of a class, a pool, a conversion ratio, or a SAFE or a note. Who held
// the shares does not matter. A restatement may alter them, and the round stands as it was recorded.
func (r *Register) CheckRoundStands() error {
	if r.restating {
		return nil
	}
	altered := func(what, id string) error {
		return domain.Refuse(domain.CodeOutOfOrder, "its price rests on %s %q as it stood then; void the round first, or make this change by a restatement", what, id)
	}
	classes, pools := map[string]decimal.Decimal{}, map[string]decimal.Decimal{}
	for _, c := range slices.Concat(r.voids, r.recorded) {
		if cmp.Or(c.entry.Undoes, c.entry.Kind) == domain.KindExpiry {
			continue // a round leaves out what has lapsed, whether or not that is recorded
		}
		for _, move := range c.entry.Supply {
			classes[move.Class] = classes[move.Class].Add(move.Issued).Sub(move.Treasury).Add(move.Reserved)
		}
		for _, move := range c.entry.Plans {
			pools[move.Plan] = pools[move.Plan].Add(move.Pool).Sub(move.Granted)
		}
		if len(c.entry.Conversions) > 0 && !c.entry.Rederived {
			return altered("the conversion ratio of class", c.entry.Conversions[0].Class)
		}
		for _, move := range c.entry.Instruments {
			t, err := r.open(instrumentOf(move.Instrument))
			if err != nil {
				return err
			} else if t.instrument.Terms.Type.IsConvertible() {
				return altered("instrument", move.Instrument)
			}
		}
	}
	if id := firstChanged(classes); id != "" {
		return altered("class", id)
	}
	if id := firstChanged(pools); id != "" {
		return altered("the pool of plan", id)
	}
	return nil
}

func firstChanged(changes map[string]decimal.Decimal) string {
	for _, id := range slices.Sorted(maps.Keys(changes)) {
		if !changes[id].IsZero() {
			return id
		}
	}
	return ""
}

// IsRoundPart reports whether the entry is one of those that a round is made of.
func (s Standing) IsRoundPart() bool {
	return s.Events[len(s.Events)-1].Metadata.Command == domain.RoundPartCommand
}

// CheckRoundIsLatest is [Standing.CheckRecent] for a round, after which no entry at all may stand.
func (s Standing) CheckRoundIsLatest(u *eventstore.Unit) error {
	if err := s.CheckStands(); err != nil {
		return err
	}
	var later []mark // those that stand, of the entries first recorded after the round
	passed := false
	fold := registerFold[struct{}]{entry: func(none struct{}, e domain.ShareEntry, m mark) struct{} {
		if e.Kind == domain.KindVoid || e.Corrects != "" {
			later = slices.DeleteFunc(later, func(earlier mark) bool { return earlier.Original == m.Original })
		}
		if e.Kind != domain.KindVoid && e.Kind != domain.KindExpiry && (!e.Rederived || !e.IsSplit() && !e.Date.IsZero()) {
			later = append(later, m)
		}
		return none
	}}
	_, err := eventstore.Project(u, eventstore.Projector[struct{}]{
		Query: tagged(shareEntryTypes),
		Apply: func(none struct{}, e eventstore.Event) (struct{}, error) {
			if e.Metadata.EntryID == s.Original {
				passed, later = true, nil
			} else if passed {
				return fold.apply(none, e)
			}
			return none, nil
		},
	})
	recorded := domain.DateOf(s.Events[len(s.Events)-1].RecordedAt)
	switch {
	case err != nil:
		return err
	case len(later) > 0:
		return domain.Refuse(domain.CodeNotLatest, "a round can be voided only while it is the latest entry, and %s came after it", later[len(later)-1])
	case Today(u).DaysSince(recorded) > correctionDays:
		return domain.Refuse(domain.CodeWindowExpired, "the round was recorded on %s; it can be voided for %d days, and after that restated", recorded, correctionDays)
	}
	return nil
}
