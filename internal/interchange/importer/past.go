package importer

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// past is what the ledger has ever held and recorded. It recognises an export
// that the ledger has moved on from, and a history that was entered by hand.
type past struct {
	sizes      map[sizeKey]bool
	stakes     map[stake]bool
	references map[string]string // the id of each command, to the lot that it made, if any
	moves      map[moveKey]int
}

// sizeKey is a size that a numbered lot or grant has had, or with no number a whole stake.
type sizeKey struct {
	numberKey
	size string
}

type moveKey struct {
	move sheet.Move
	dayKey
	to, units string
}

var movesOfEntries = map[domain.EntryKind]sheet.Move{
	domain.KindIssuance: sheet.Issue, domain.KindGrant: sheet.Issue, domain.KindTransfer: sheet.Transfer, domain.KindBuyback: sheet.Buyback,
	domain.KindCancellation: sheet.Cancellation, domain.KindExercise: sheet.Exercise, domain.KindForfeiture: sheet.Cancellation,
}

func newPast() *past {
	return &past{sizes: map[sizeKey]bool{}, stakes: map[stake]bool{}, references: map[string]string{}, moves: map[moveKey]int{}}
}

// needsPast spares a plain list of holdings the reading of every entry.
func needsPast(book *sheet.Book) bool {
	return book.Exported || slices.ContainsFunc(book.Securities, func(s sheet.Security) bool {
		return s.Summary || s.Move != "" || s.DateInferred || !s.Ceased.IsZero()
	})
}

func readPast(ctx context.Context, view *eventstore.View, register *asof.Register) (*past, error) {
	p, voided := newPast(), map[string]bool{}
	type recorded struct {
		domain.ShareEntry
		id string
	}
	var entries []recorded
	err := asof.EachEntry(ctx, view, register.Day, func(event eventstore.Event, e domain.ShareEntry) error {
		entries, voided[e.Voids] = append(entries, recorded{e, event.Metadata.EntryID}), true
		return nil
	})
	// An export as of a day shows the entries in the order of their dates, and one of the present in that of the log.
	for range 2 {
		sizes := newSizes(p, register)
		for _, e := range entries {
			sizes.apply(e.ShareEntry)
		}
		slices.SortStableFunc(entries, func(a, b recorded) int { return a.Date.Compare(b.Date) })
	}
	kinds := map[string]sheet.Kind{"": sheet.Shares}
	for _, e := range entries {
		if p.references[e.Reference] = ""; len(e.Lots) > 0 {
			p.references[e.Reference] = e.Lots[0].ID
		}
		if e.Kind == domain.KindGrant && len(e.Instruments) > 0 && e.Instruments[0].Terms != nil {
			kinds[e.Instrument] = sheet.Kind(e.Instruments[0].Terms.Type)
		}
		if move, isMove := movesOfEntries[e.Kind]; isMove && !voided[e.id] {
			p.moves[keyOfMove(move, stake{kinds[e.Instrument], e.Holder, e.Class}, e.To, e.Units, e.Date)]++
		}
	}
	return p, err
}

// keyOfMove leaves out the kind and class where a row need not give them.
func keyOfMove(move sheet.Move, of stake, to string, units decimal.Decimal, day domain.Date) moveKey {
	if move == sheet.Forfeiture {
		move = sheet.Cancellation
	}
	if move == sheet.Cancellation || move == sheet.Exercise {
		of = stake{holder: of.holder}
	}
	return moveKey{move: move, dayKey: dayKey{of, day}, to: to, units: units.String()}
}

// hasMove reports whether the ledger has an entry that does what a row of a history does. Each entry answers for one row.
func (p *past) hasMove(r row) bool {
	key := keyOfMove(r.Move, r.stake, r.to, r.size(), r.Date)
	p.moves[key]--
	return p.moves[key] >= 0
}

// had reports whether a row's lot or grant, or with no number its whole stake, ever had the row's size.
func (p *past) had(r row) bool {
	return p.sizes[sizeKey{numberKey{r.stake, r.Number}, r.size().String()}]
}

// sizes follows every lot, grant, pool and treasury through the entries.
type sizes struct {
	*past
	plans       map[string]stake
	totals      map[numberKey]decimal.Decimal
	lotIDs      map[lotKey]string
	instruments map[string]domain.Instrument
	pools       map[string]domain.Pool
}

type lotKey struct {
	stake
	seq int64
}

func newSizes(p *past, register *asof.Register) *sizes {
	s := &sizes{
		past: p, plans: map[string]stake{}, totals: map[numberKey]decimal.Decimal{},
		lotIDs: map[lotKey]string{}, instruments: map[string]domain.Instrument{}, pools: map[string]domain.Pool{},
	}
	for _, plan := range register.Plans {
		s.plans[plan.PlanID] = stake{sheet.Pool, sheet.HolderKey(plan.Name), plan.Class}
	}
	return s
}

func (s *sizes) apply(e domain.ShareEntry) {
	for _, m := range e.Lots {
		lot := lotKey{stake{sheet.Shares, m.Holder, m.Class}, m.Seq}
		if m.ID != "" {
			s.lotIDs[lot] = m.ID
		}
		s.add(numberKey{lot.stake, s.lotIDs[lot]}, m.Units)
		s.add(numberKey{lot.stake, ""}, m.Units)
	}
	for _, m := range e.Supply {
		s.add(numberKey{stake{sheet.Treasury, "", m.Class}, ""}, m.Treasury)
	}
	for _, m := range e.Instruments {
		i := s.instruments[m.Instrument].Apply(m)
		s.instruments[m.Instrument] = i
		s.note(numberKey{stake{sheet.Kind(i.Terms.Type), i.Holder, i.Class}, i.ID}, asof.Size(&i))
	}
	for _, m := range e.Plans {
		s.pools[m.Plan] = s.pools[m.Plan].Apply(m)
		s.note(numberKey{s.plans[m.Plan], m.Plan}, s.pools[m.Plan].Available())
	}
}

func (s *sizes) add(key numberKey, change decimal.Decimal) {
	if !change.IsZero() {
		s.totals[key] = s.totals[key].Add(change)
		s.note(key, s.totals[key])
	}
}

func (s *sizes) note(key numberKey, size decimal.Decimal) {
	s.sizes[sizeKey{key, size.String()}], s.stakes[key.stake], s.stakes[stake{kind: key.kind, holder: key.holder}] = true, true, true
}
