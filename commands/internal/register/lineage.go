package register

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// Unvested shares and awards vest by the service of the holder who was first given them, and shares
// that were exercised early vest with their option. That holds wherever they go. A lot does not record
// where it came from, so this file works it out from the entries of the holders who have had it.

// lineageKinds are the entries that make a lot, or pass an instrument on.
var lineageKinds = []domain.EntryKind{
	domain.KindIssuance, domain.KindReissue, domain.KindExercise, domain.KindTransfer, domain.KindConversion,
	domain.KindReplacement, domain.KindBuyback, domain.KindCancellation, domain.KindInstrumentTransfer,
}

// origin is where the unvested shares of a lot came from. Both lists are sorted.
type origin struct {
	grantees []string
	options  []string     // with "" for stock that was issued restricted
	perShare domain.Ratio // as in [domain.EarlyLot]; zero if its sources differ
}

func (o origin) merged(other origin) origin {
	if len(o.grantees) == 0 {
		return other
	}
	if !o.perShare.Equal(other.perShare) {
		o.perShare = domain.Ratio{}
	}
	return origin{union(o.grantees, other.grantees), union(o.options, other.options), o.perShare}
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

type lotName struct{ class, holder, id string }

// lineage is the origins of what some holders have, between whom unvested shares or instruments have passed.
type lineage struct {
	holders  []string
	lots     map[lotName]origin
	grantees map[string]string // by instrument, of those that were transferred
}

func (l lineage) granteeOf(instrument, holder string) string {
	return cmp.Or(l.grantees[instrument], holder)
}

func (l lineage) originOf(lot domain.HeldLot) origin {
	return l.lots[lotName{lot.Class, lot.Holder, lot.ID}]
}

// lineageOf returns the lineage that a holder is in, where r stands.
func (r *Register) lineageOf(holder string) (lineage, error) {
	l := lineage{holders: []string{holder}, lots: map[lotName]origin{}, grantees: map[string]string{}}
	entries := map[point]domain.ShareEntry{}
	for next := 0; next < len(l.holders); next++ {
		steps, err := r.passedOfKinds(lineageKinds, l.holders[next])
		if err != nil {
			return l, err
		}
		for _, s := range steps {
			restricted := func(m domain.LotMove) bool { return !m.Restriction.IsZero() }
			if s.entry.Kind != domain.KindInstrumentTransfer && !slices.ContainsFunc(s.entry.Lots, restricted) {
				continue
			}
			entries[s.at] = s.entry
			if s.entry.Kind == domain.KindInstrumentTransfer || restricted(ReceivedLot(s.entry)) {
				l.holders = append(l.holders, only(s.entry.Holders(), func(id string) bool { return !slices.Contains(l.holders, id) })...)
			}
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(entries), point.compare) {
		if err := r.trace(l, entries[at], at); err != nil {
			return l, err
		}
	}
	return l, nil
}

// trace gives their origins to the lots and the instrument that an entry makes.
func (r *Register) trace(l lineage, e domain.ShareEntry, at point) (err error) {
	var taken origin
	switch e.Kind {
	case domain.KindInstrumentTransfer:
		l.grantees[e.Instruments[1].Instrument] = l.granteeOf(e.Instrument, e.Holder)
	case domain.KindIssuance, domain.KindReissue, domain.KindExercise:
		taken = origin{[]string{l.granteeOf(e.Instrument, e.Holder)}, []string{e.Instrument}, domain.NewRatio(1, 1)}
	default:
	}
	for i := 0; i < len(e.Lots); i++ {
		move := e.Lots[i]
		name := lotName{move.Class, move.Holder, move.ID}
		switch renamed := i+1 < len(e.Lots) && e.Lots[i+1].ID == e.BalanceLot && e.Lots[i+1].Units.IsPositive(); {
		case renamed:
			l.lots[lotName{move.Class, move.Holder, e.BalanceLot}] = l.lots[name]
			i++
		case move.TakesUnvested(e.Date):
			taken = taken.merged(l.lots[name])
		case move.Units.IsPositive() && e.Kind == domain.KindConversion:
			taken.perShare, err = r.converted(taken.perShare, e, at)
			l.lots[name] = taken
		case move.Units.IsPositive():
			l.lots[name] = taken
		}
	}
	return err
}

// converted returns what a number of shares for each of an option's comes to after a
// conversion, and after the splits that its two classes have had since.
func (r *Register) converted(perShare domain.Ratio, e domain.ShareEntry, at point) (domain.Ratio, error) {
	lot, one := ReceivedLot(e), domain.NewRatio(1, 1)
	from, errFrom := r.splitsSince(e.Class, at)
	into, err := r.splitsSince(lot.Class, at)
	return perShare.Times(lot.Units).Mul(cmp.Or(into, one)).Div(cmp.Or(from, one).Times(e.Units)), cmp.Or(errFrom, err)
}

// unvestedLots returns the lots of a lineage's holders that have unvested shares at the end of a day.
func (r *Register) unvestedLots(l lineage, day domain.Date) (lots []domain.HeldLot, err error) {
	for _, holder := range l.holders {
		holdings, err := r.holdingsOf(holder)
		if err != nil {
			return nil, err
		}
		for _, holding := range holdings {
			for lot := range holding.Lots() {
				if lot.Unvested(day).IsPositive() {
					lots = append(lots, domain.HeldLot{Class: holding.Class, Holder: holder, Lot: lot})
				}
			}
		}
	}
	return lots, nil
}

// AwardsTo returns the instruments and the lots with unvested shares that were first given to a holder, whoever has them.
func (r *Register) AwardsTo(grantee string) (instruments []Instrument, lots []domain.HeldLot, err error) {
	l, err := r.lineageOf(grantee)
	if err != nil {
		return nil, nil, err
	}
	for _, holder := range l.holders {
		held, err := r.instrumentsOf(holder)
		if err != nil {
			return nil, nil, err
		}
		instruments = append(instruments, only(held, func(i Instrument) bool { return l.granteeOf(i.ID, holder) == grantee })...)
	}
	unvested, err := r.unvestedLots(l, r.at.day)
	for _, lot := range unvested {
		switch grantees := l.originOf(lot).grantees; {
		case len(grantees) == 0 && lot.Holder == grantee, slices.Equal(grantees, []string{grantee}):
			lots = append(lots, lot)
		case slices.Contains(grantees, grantee):
			return nil, nil, domain.Refuse(domain.CodeInvalid,
				"lot %q of holder %q mixes unvested shares that were awarded to %q, and those of one cannot be stopped alone; restate the entry that merged them",
				lot.ID, lot.Holder, grantees)
		}
	}
	return instruments, lots, err
}

// FollowEarlyExercises returns the lot moves that keep the shares exercised early
// from an instrument vesting with it, once a move has changed its vesting.
func (r *Register) FollowEarlyExercises(i Instrument, move domain.InstrumentMove) ([]domain.LotMove, error) {
	eve := r.at.day.AddDays(-1)
	if i.ExercisedUnvested(eve).IsZero() {
		return nil, nil
	}
	l, err := r.lineageOf(i.Holder)
	if err != nil {
		return nil, err
	}
	unvested, err := r.unvestedLots(l, eve)
	if err != nil {
		return nil, err
	}
	var lots []domain.EarlyLot
	for _, lot := range unvested {
		if o := l.originOf(lot); slices.Contains(o.options, i.ID) {
			class, err := LoadClass(r.unit, lot.Class)
			if err != nil {
				return nil, err
			}
			lots = append(lots, domain.EarlyLot{HeldLot: lot, Decimals: class.Decimals, PerShare: o.perShare, Mixed: len(o.options) > 1 || o.perShare.IsZero()})
		}
	}
	return domain.RescheduleEarlyLots(i.Instrument, i.Apply(move), r.at.day, lots)
}

// RestrictedStock returns the lots of a holding that have unvested shares and a schedule of their own:
// the named ones, or else all. Those that vest with an option are left out, or refused if they are named.
func (r *Register) RestrictedStock(class, holder string, named []string) (lots []domain.HeldLot, err error) {
	holding, errHolding := r.Holding(class, holder)
	l, err := r.lineageOf(holder)
	if err := cmp.Or(errHolding, err); err != nil {
		return nil, err
	}
	for _, id := range named {
		if lot, _ := holding.Lot(id); !lot.Unvested(r.at.day).IsPositive() {
			return nil, domain.Refuse(domain.CodeInsufficientUnits, "holder %q has no lot %q of class %q with unvested shares on %s", holder, id, class, r.at.day)
		}
	}
	for lot := range holding.Lots() {
		held := domain.HeldLot{Class: class, Holder: holder, Lot: lot}
		options := only(l.originOf(held).options, func(id string) bool { return id != "" })
		switch {
		case lot.Unvested(r.at.day).IsZero() || len(named) > 0 && !slices.Contains(named, lot.ID):
		case len(options) == 0:
			lots = append(lots, held)
		case len(named) > 0 || len(l.originOf(held).options) > len(options):
			return nil, domain.Refuse(domain.CodeInvalid, "lot %q has shares that vest with instrument %q; change the terms of that instead", lot.ID, options[0])
		}
	}
	if len(lots) == 0 {
		err = domain.Refuse(domain.CodeInsufficientUnits,
			"holder %q has no unvested shares of class %q on %s, other than any that vest with an option", holder, class, r.at.day)
	}
	return lots, err
}

// CheckPause refuses a pause that has days in common with one that a lot has had.
func (r *Register) CheckPause(lot domain.HeldLot, pause domain.Pause) error {
	steps, err := r.passed(holdingOf(lot.Class, lot.Holder))
	for _, s := range steps {
		var had []domain.Pause
		if e := s.entry; e.Vesting != nil {
			had = e.Vesting.Pauses
		} else if e.Patch != nil && e.Patch.Pause != nil {
			had = []domain.Pause{*e.Patch.Pause}
		}
		for _, other := range had {
			moved := func(m domain.LotMove) bool { return m.Class == lot.Class && m.Holder == lot.Holder && m.Seq == lot.Seq }
			if !other.From.After(pause.Through) && !other.Through.Before(pause.From) && slices.ContainsFunc(s.entry.Lots, moved) {
				return domain.Refuse(domain.CodeInvalid, "lot %q is already paused from %s through %s", lot.ID, other.From, other.Through)
			}
		}
	}
	return err
}
