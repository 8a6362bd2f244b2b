package commands

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// movesPerPage keeps each event of a split or a dividend small, without writing one for each holder.
const movesPerPage = 1000

// splitting gathers what a split does.
type splitting struct {
	domain.ClassSplit
	book        *classBook
	moves       domain.ShareEntry
	outstanding decimal.Decimal
	sample      []SplitHolding
}

// splitHoldings empties the book of them as it goes, since a large class needs the room.
func (s *splitting) splitHoldings() error {
	var uneven []string
	s.moves.Lots = make([]domain.LotMove, 0, len(s.book.holdings))
	for _, holder := range slices.Sorted(maps.Keys(s.book.holdings)) {
		holding := s.book.holdings[holder]
		delete(s.book.holdings, holder)
		if holding.Units.IsZero() {
			continue
		}
		if change := s.splitHolding(holding); !change.Fraction.IsZero() && s.Fractions == domain.FractionsReject {
			uneven = append(uneven, fmt.Sprintf("%q (%s)", holder, s.Ratio().Times(holding.Units)))
		}
	}
	if _, fraction := s.Shares(s.book.supply.Treasury); !fraction.IsZero() && s.Fractions == domain.FractionsReject {
		uneven = append(uneven, fmt.Sprintf("the treasury (%s)", s.Ratio().Times(s.book.supply.Treasury)))
	}
	if len(uneven) > 0 {
		return domain.Refuse(domain.CodeFractionalShares,
			"the split would leave a fraction of a share to %s; set fractions to round_down, round_up or cash", listSome(uneven))
	}
	return nil
}

func (s *splitting) splitHolding(holding domain.Holding) SplitHolding {
	change := SplitHolding{Holder: holding.Holder, Before: holding.Units}
	change.After, change.Fraction = s.Shares(holding.Units)
	for _, move := range holding.Split(s.ClassSplit) {
		move.ID, move.Acquired = "", domain.Date{}
		s.moves.Lots = append(s.moves.Lots, move)
	}
	if !change.Fraction.IsZero() && s.Fractions == domain.FractionsCash {
		change.CashInLieu = s.CashFor(change.Fraction, s.CashInLieu.Scale())
		s.CashInLieu = s.CashInLieu.Add(change.CashInLieu)
		s.moves.Payouts = append(s.moves.Payouts, domain.Payout{Holder: holding.Holder, Units: change.Fraction, Amount: change.CashInLieu})
	}
	s.outstanding = s.outstanding.Add(change.After)
	if s.HoldingsAdjusted++; len(s.sample) < holdingsInSplitResult {
		s.sample = append(s.sample, change)
	}
	return change
}

func (s *splitting) splitInstruments() error {
	for _, id := range slices.Sorted(maps.Keys(s.book.instruments)) {
		move, adjusted := s.book.instruments[id].Split(s.ClassSplit)
		if !adjusted {
			continue
		}
		err := cmp.Or(domain.CheckRatio("its conversion ratio", move.Ratio.To), domain.CheckRatio("its exercise price", move.Strike.To))
		if err != nil {
			return explain(err, "instrument %q cannot be split", id)
		}
		s.moves.Instruments = append(s.moves.Instruments, move)
	}
	s.InstrumentsAdjusted = len(s.moves.Instruments)
	return nil
}

// splitSupply completes the move in the authorized number, and returns the supply after it.
func (s *splitting) splitSupply(move domain.SupplyMove) (domain.Supply, error) {
	before := s.book.supply
	treasury, _ := s.Shares(before.Treasury)
	s.IssuedBefore, s.IssuedAfter = before.Issued, s.outstanding.Add(treasury)
	move.Issued, move.Treasury = s.IssuedAfter.Sub(before.Issued), treasury.Sub(before.Treasury)
	for _, instrument := range s.moves.Instruments {
		move.Reserved = move.Reserved.Add(instrument.Reserved)
	}
	s.moves.Supply = []domain.SupplyMove{move}
	after := before.Apply(move)
	return after, explain(cmp.Or(
		domain.CheckNumber("the number of shares", after.Issued.Add(after.Reserved)),
		domain.CheckNumber("the authorized number", after.Authorized), after.Check(s.Class),
	), "after the split")
}

func (s *splitting) splitPools(u *eventstore.Unit) error {
	reserved := map[string]decimal.Decimal{}
	for _, move := range s.moves.Instruments {
		plan := s.book.instruments[move.Instrument].Terms.Plan
		reserved[plan] = reserved[plan].Add(move.Reserved)
	}
	for _, id := range s.book.plans {
		plan, err := loadPlan(u, id)
		if err != nil {
			return err
		}
		move := plan.Pool.Split(s.ClassSplit, id, reserved[id])
		if err := domain.CheckNumber("a plan's pool after the split", plan.Pool.Apply(move).Size); err != nil {
			return err
		}
		s.moves.Plans = append(s.moves.Plans, move)
	}
	return nil
}

// splitConversionRatios keeps what preferred shares convert to worth the same,
// whether it is they that are split or the class they convert to.
func (s *splitting) splitConversionRatios(u *eventstore.Unit, class shareClass) error {
	converting, err := classesConvertingTo(u, s.Class)
	if err != nil {
		return err
	}
	if class.convertsTo != "" {
		converting = append(converting, s.Class)
	}
	for _, id := range converting {
		from, err := loadClass(u, id)
		if err != nil {
			return err
		}
		ratio := from.conversionRatio.Mul(s.Ratio())
		if id == s.Class {
			ratio = from.conversionRatio.Div(s.Ratio())
		}
		if err := cmp.Or(from.ratioSet.checkNotBefore(s.Date), domain.CheckRatio("a conversion ratio after the split", ratio)); err != nil {
			return err
		}
		s.moves.Conversions = append(s.moves.Conversions, domain.ConversionMove{
			Class: id, Into: from.convertsTo, Ratio: domain.RatioChange{From: from.conversionRatio, To: ratio},
		})
	}
	return nil
}

func classesConvertingTo(u *eventstore.Unit, class string) ([]string, error) {
	fold := registerFold[[]string]{entry: func(ids []string, e domain.ShareEntry, _ mark) []string {
		for _, move := range e.Conversions {
			if move.Into == class && !slices.Contains(ids, move.Class) {
				ids = append(ids, move.Class)
			}
		}
		return ids
	}}
	return eventstore.Project(u, eventstore.Projector[[]string]{Query: tagged(shareEntryTypes, domain.ConvertsToTag(class)), Apply: fold.apply})
}

// emit writes the rule, then a page of the class's own moves, then those of its lots and instruments.
func (s *splitting) emit(u *eventstore.Unit) error {
	blank := domain.ShareEntry{Kind: s.Kind(), Date: s.Date, Reference: s.SplitID, Class: s.Class}
	first := blank
	first.Supply, first.Plans, first.Conversions, first.Description = s.moves.Supply, s.moves.Plans, s.moves.Conversions, s.Description
	events := []eventstore.Payload{s.ClassSplit, first}
	page := blank
	for _, page.Lots = range pagesOfLots(s.moves.Lots) {
		events = append(events, page)
	}
	page = blank
	for page.Instruments = range slices.Chunk(s.moves.Instruments, movesPerPage) {
		events = append(events, page)
	}
	page = blank
	for page.Payouts = range slices.Chunk(s.moves.Payouts, movesPerPage) {
		events = append(events, page)
	}
	return u.Emit(events...)
}

// pagesOfLots counts tranches as moves, since one restricted lot may have thousands.
func pagesOfLots(moves []domain.LotMove) (pages [][]domain.LotMove) {
	start, size := 0, 0
	for i, move := range moves {
		if size += 1 + len(move.Restriction.Vesting); size >= movesPerPage || i == len(moves)-1 {
			pages, start, size = append(pages, moves[start:i+1]), i+1, 0
		}
	}
	return pages
}
