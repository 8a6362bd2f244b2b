package register

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// MovesPerPage keeps each event of a split or a dividend small, without writing one for each holder.
const MovesPerPage = 1000

// holdingsInSample is how many holdings a [Split] describes.
const holdingsInSample = 100

// HoldingChange says what a split does to one holder.
type HoldingChange struct {
	Holder        string
	Before, After decimal.Decimal
	Fraction      domain.Ratio
	CashInLieu    domain.Money
}

// SplitAuthorized says what a split does to the authorized number: by default it is split too.
type SplitAuthorized struct {
	Keep  bool
	Total decimal.Decimal // a new number, if not zero
}

// move returns the move in the authorized number.
func (a SplitAuthorized) move(s domain.ClassSplit, before domain.Supply) domain.SupplyMove {
	authorized, unlimited := before.Authorized, before.Unlimited
	if !a.Total.IsZero() {
		authorized, unlimited = a.Total, false
	} else if !a.Keep {
		authorized, _ = s.Shares(authorized)
	}
	return Authorization(s.Class, before, authorized, unlimited).Supply[0]
}

// DraftSplit works out all that a split does, and records the expiries that come before it.
func (r *Register) DraftSplit(class Class, rule domain.ClassSplit, authorized SplitAuthorized) (*Split, error) {
	whole, err := readyToSplit(r.unit, class.ClassID, r.day)
	if err != nil {
		return nil, err
	}
	s := &Split{ClassSplit: rule, whole: whole}
	if err := cmp.Or(s.splitHoldings(), s.splitInstruments()); err != nil {
		return nil, err
	}
	if s.Supply, err = s.splitSupply(authorized.move(rule, whole.supply)); err != nil {
		return nil, err
	}
	return s, cmp.Or(s.splitPools(r.unit), s.splitConversionRatios(r.unit, class))
}

// Payouts returns the cash in lieu of fractions, for the caller to pay and note the wallets in.
func (s *Split) Payouts() []domain.Payout { return s.moves.Payouts }

// Split gathers what a split does.
type Split struct {
	domain.ClassSplit
	whole       *wholeClass
	moves       domain.ShareEntry
	outstanding decimal.Decimal
	// Supply is the class's after the split, and Sample its first holdings, in order of holder.
	Supply domain.Supply
	Sample []HoldingChange
}

// splitHoldings empties the class of them as it goes, since a large class needs the room.
func (s *Split) splitHoldings() error {
	var uneven []string
	s.moves.Lots = make([]domain.LotMove, 0, len(s.whole.holdings))
	for _, holder := range slices.Sorted(maps.Keys(s.whole.holdings)) {
		holding := s.whole.holdings[holder]
		delete(s.whole.holdings, holder)
		if holding.Units.IsZero() {
			continue
		}
		if change := s.splitHolding(holding); !change.Fraction.IsZero() && s.Fractions == domain.FractionsReject {
			uneven = append(uneven, fmt.Sprintf("%q (%s)", holder, s.Ratio().Times(holding.Units)))
		}
	}
	if _, fraction := s.Shares(s.whole.supply.Treasury); !fraction.IsZero() && s.Fractions == domain.FractionsReject {
		uneven = append(uneven, fmt.Sprintf("the treasury (%s)", s.Ratio().Times(s.whole.supply.Treasury)))
	}
	if len(uneven) > 0 {
		return domain.Refuse(domain.CodeFractionalShares,
			"the split would leave a fraction of a share to %s; set fractions to round_down, round_up or cash", ListSome(uneven))
	}
	return nil
}

func (s *Split) splitHolding(holding domain.Holding) HoldingChange {
	change := HoldingChange{Holder: holding.Holder, Before: holding.Units}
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
	if s.HoldingsAdjusted++; len(s.Sample) < holdingsInSample {
		s.Sample = append(s.Sample, change)
	}
	return change
}

func (s *Split) splitInstruments() error {
	for _, id := range slices.Sorted(maps.Keys(s.whole.instruments)) {
		move, adjusted := s.whole.instruments[id].Split(s.ClassSplit)
		if !adjusted {
			continue
		}
		err := cmp.Or(domain.CheckRatio("its conversion ratio", move.Ratio.To), domain.CheckRatio("its exercise price", move.Strike.To))
		if err != nil {
			return Explain(err, "instrument %q cannot be split", id)
		}
		s.moves.Instruments = append(s.moves.Instruments, move)
	}
	s.InstrumentsAdjusted = len(s.moves.Instruments)
	return nil
}

// splitSupply completes the move in the authorized number, and returns the supply after it.
func (s *Split) splitSupply(move domain.SupplyMove) (domain.Supply, error) {
	before := s.whole.supply
	treasury, _ := s.Shares(before.Treasury)
	s.IssuedBefore, s.IssuedAfter = before.Issued, s.outstanding.Add(treasury)
	move.Issued, move.Treasury = s.IssuedAfter.Sub(before.Issued), treasury.Sub(before.Treasury)
	for _, instrument := range s.moves.Instruments {
		move.Reserved = move.Reserved.Add(instrument.Reserved)
	}
	s.moves.Supply = []domain.SupplyMove{move}
	after := before.Apply(move)
	return after, Explain(cmp.Or(
		domain.CheckNumber("the number of shares", after.Issued.Add(after.Reserved)),
		domain.CheckNumber("the authorized number", after.Authorized), after.Check(s.Class),
	), "after the split")
}

func (s *Split) splitPools(u *eventstore.Unit) error {
	reserved := map[string]decimal.Decimal{}
	for _, move := range s.moves.Instruments {
		plan := s.whole.instruments[move.Instrument].Terms.Plan
		reserved[plan] = reserved[plan].Add(move.Reserved)
	}
	for _, id := range s.whole.plans {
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
func (s *Split) splitConversionRatios(u *eventstore.Unit, class Class) error {
	converting, err := classesConvertingTo(u, s.Class)
	if err != nil {
		return err
	}
	if class.ConvertsTo != "" {
		converting = append(converting, s.Class)
	}
	for _, id := range converting {
		from, err := LoadClass(u, id)
		if err != nil {
			return err
		}
		ratio := from.ConversionRatio.Mul(s.Ratio())
		if id == s.Class {
			ratio = from.ConversionRatio.Div(s.Ratio())
		}
		if err := cmp.Or(from.ratioSet.checkNotBefore(s.Date), domain.CheckRatio("a conversion ratio after the split", ratio)); err != nil {
			return err
		}
		s.moves.Conversions = append(s.moves.Conversions, domain.ConversionMove{
			Class: id, Into: from.ConvertsTo, Ratio: domain.RatioChange{From: from.ConversionRatio, To: ratio},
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

// Emit writes the rule, then a page of the class's own moves, then those of its lots and instruments.
func (s *Split) Emit(u *eventstore.Unit) error {
	blank := domain.ShareEntry{Kind: s.Kind(), Date: s.Date, Reference: s.SplitID, Class: s.Class}
	first := blank
	first.Supply, first.Plans, first.Conversions, first.Description = s.moves.Supply, s.moves.Plans, s.moves.Conversions, s.Description
	events := []eventstore.Payload{s.ClassSplit, first}
	page := blank
	for _, page.Lots = range pagesOfLots(s.moves.Lots) {
		events = append(events, page)
	}
	page = blank
	for page.Instruments = range slices.Chunk(s.moves.Instruments, MovesPerPage) {
		events = append(events, page)
	}
	page = blank
	for page.Payouts = range slices.Chunk(s.moves.Payouts, MovesPerPage) {
		events = append(events, page)
	}
	return u.Emit(events...)
}

// pagesOfLots counts tranches as moves, since one restricted lot may have thousands.
func pagesOfLots(moves []domain.LotMove) (pages [][]domain.LotMove) {
	start, size := 0, 0
	for i, move := range moves {
		if size += 1 + len(move.Restriction.Vesting); size >= MovesPerPage || i == len(moves)-1 {
			pages, start, size = append(pages, moves[start:i+1]), i+1, 0
		}
	}
	return pages
}
