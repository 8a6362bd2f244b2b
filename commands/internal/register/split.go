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

// holdingsInSample is how many holdings a [Split] describes.
const holdingsInSample = 100

// HoldingChange says what a split does to one holder.
type HoldingChange struct {
	Holder        string
	Before, After decimal.Decimal
	Fraction      domain.Ratio
	CashInLieu    domain.Money
}

// Split is all that a split does.
type Split struct {
	domain.ClassSplit
	// Supply is the class's after the split, and Sample its first holdings, in order of holder.
	Supply domain.Supply
	Sample []HoldingChange

	whole       wholeClass
	moves       domain.ShareEntry
	outstanding decimal.Decimal
	reserved    map[string]decimal.Decimal // the change in it, by plan
}

// Payouts returns the cash in lieu of fractions, for the caller to pay and note the wallets in.
func (s *Split) Payouts() []domain.Payout { return s.moves.Payouts }

// OnSplit is [On] for a split of a class, which is about to be drafted.
func OnSplit(u *eventstore.Unit, class string, day domain.Date) (*Register, error) {
	r, err := On(u, day)
	if err != nil {
		return r, err
	}
	return r, rebaseAround(u, class, r.at.day)
}

// DraftSplit works out all that a split does.
func (r *Register) DraftSplit(rule domain.ClassSplit) (*Split, error) {
	whole, err := r.wholeClass(rule.Class)
	if err != nil {
		return nil, err
	}
	s := &Split{ClassSplit: rule, whole: whole, reserved: map[string]decimal.Decimal{}}
	for at, i := range whole.instruments {
		if hasLapsed(i, rule.Date) {
			whole.instruments[at] = r.expire(i)
		}
	}
	before, err := r.Supply(rule.Class)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkIssued(rule, before), s.splitHoldings(before), s.splitInstruments()); err != nil {
		return nil, err
	}
	if err := s.splitSupply(before); err != nil {
		return nil, err
	}
	if err := cmp.Or(s.splitPools(r), s.splitRatios(r)); err != nil {
		return nil, err
	}
	s.Itemized, err = r.hasLater(s)
	return s, err
}

func checkIssued(rule domain.ClassSplit, before domain.Supply) error {
	if before.Issued.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "class %q has no shares issued, so there is nothing to split", rule.Class)
	}
	return nil
}

func refuseFractions(uneven ...string) error {
	return domain.Refuse(domain.CodeFractionalShares,
		"the split would leave a fraction of a share to %s; set fractions to round_down, round_up or cash", ListSome(uneven))
}

func (s *Split) splitHoldings(before domain.Supply) error {
	var uneven []string
	s.moves.Lots = make([]domain.LotMove, 0, len(s.whole.holdings))
	for _, holding := range s.whole.holdings {
		if holding.Units.IsZero() {
			continue
		}
		if change := s.splitHolding(holding); !change.Fraction.IsZero() && s.Fractions == domain.FractionsReject {
			uneven = append(uneven, fmt.Sprintf("%q (%s)", holding.Holder, s.Ratio().Times(holding.Units)))
		}
	}
	if _, fraction := s.Shares(before.Treasury); !fraction.IsZero() && s.Fractions == domain.FractionsReject {
		uneven = append(uneven, fmt.Sprintf("the treasury (%s)", s.Ratio().Times(before.Treasury)))
	}
	if len(uneven) > 0 {
		return refuseFractions(uneven...)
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
	for _, payout := range cashInLieu(s.ClassSplit, holding.Holder, holding.Units) {
		change.CashInLieu, s.CashInLieu = payout.Amount, s.CashInLieu.Add(payout.Amount)
		s.moves.Payouts = append(s.moves.Payouts, payout)
	}
	s.outstanding = s.outstanding.Add(change.After)
	if s.HoldingsAdjusted++; len(s.Sample) < holdingsInSample {
		s.Sample = append(s.Sample, change)
	}
	return change
}

func (s *Split) splitInstruments() error {
	for _, i := range s.whole.instruments {
		move, adjusted := i.Split(s.ClassSplit)
		if !adjusted {
			continue
		}
		if err := checkSplitMove(move); err != nil {
			return err
		}
		s.moves.Instruments = append(s.moves.Instruments, move)
		s.reserved[i.Terms.Plan] = s.reserved[i.Terms.Plan].Add(move.Reserved)
	}
	s.InstrumentsAdjusted = len(s.moves.Instruments)
	return nil
}

func checkSplitMove(move domain.InstrumentMove) error {
	err := cmp.Or(domain.CheckRatio("its conversion ratio", move.Ratio.To), domain.CheckRatio("its exercise price", move.Strike.To))
	return Explain(err, "instrument %q cannot be split", move.Instrument)
}

// splitAuthorized returns the move that a split makes in the authorized number.
func splitAuthorized(rule domain.ClassSplit, before domain.Supply) domain.SupplyMove {
	authorized, unlimited := before.Authorized, before.Unlimited
	if !rule.Authorized.IsZero() {
		authorized, unlimited = rule.Authorized, false
	} else if !rule.KeepAuthorized {
		authorized, _ = rule.Shares(authorized)
	}
	return Authorization(rule.Class, before, authorized, unlimited).Supply[0]
}

func (s *Split) splitSupply(before domain.Supply) error {
	move := splitAuthorized(s.ClassSplit, before)
	treasury, _ := s.Shares(before.Treasury)
	s.IssuedBefore, s.IssuedAfter = before.Issued, s.outstanding.Add(treasury)
	move.Issued, move.Treasury = s.IssuedAfter.Sub(before.Issued), treasury.Sub(before.Treasury)
	move.Reserved = decimal.Sum(decimal.Zero, slices.Collect(maps.Values(s.reserved))...)
	s.moves.Supply, s.Supply = []domain.SupplyMove{move}, before.Apply(move)
	return checkSplitSupply(s.Class, s.Supply)
}

func checkSplitSupply(class string, after domain.Supply) error {
	return Explain(cmp.Or(
		domain.CheckNumber("the number of shares", after.Issued.Add(after.Reserved)),
		domain.CheckNumber("the authorized number", after.Authorized), after.Check(class),
	), "after the split")
}

func (s *Split) splitPools(r *Register) error {
	for _, id := range s.whole.plans {
		plan, err := r.Plan(id)
		if err != nil {
			return err
		}
		move := plan.Pool.Split(s.ClassSplit, id, s.reserved[id])
		if err := domain.CheckNumber("a plan's pool after the split", plan.Pool.Apply(move).Size); err != nil {
			return err
		}
		s.moves.Plans = append(s.moves.Plans, move)
	}
	return nil
}

func (s *Split) splitRatios(r *Register) error {
	for _, id := range s.whole.converting {
		class, err := r.Class(id)
		if err != nil {
			return err
		}
		move, adjusted := splitRatio(s.ClassSplit, class)
		if err := domain.CheckRatio("a conversion ratio after the split", move.Ratio.To); err != nil {
			return err
		} else if adjusted {
			s.moves.Conversions = append(s.moves.Conversions, move)
		}
	}
	return nil
}

// splitRatio keeps what preferred shares convert to worth the same,
// whether it is they that are split or the class they convert to.
func splitRatio(rule domain.ClassSplit, class Class) (move domain.ConversionMove, adjusted bool) {
	switch {
	case class.ConvertsTo == rule.Class:
		return class.Converting(class.ConvertsTo, class.ConversionRatio.Mul(rule.Ratio())), true
	case class.ConvertsTo != "" && class.ClassID == rule.Class:
		return class.Converting(class.ConvertsTo, class.ConversionRatio.Div(rule.Ratio())), true
	}
	return class.Converting(class.ConvertsTo, class.ConversionRatio), false
}

// hasLater reports whether anything that a split moves, or that reads what it moves, may be dated after it.
func (r *Register) hasLater(s *Split) (bool, error) {
	if s.whole.hasLater || len(r.tasks) > 0 || !r.at.precedes(Today(r.unit)) {
		return s.whole.hasLater || len(r.tasks) > 0, nil
	}
	wide, err := loadWideReaders(r.unit)
	if err != nil {
		return false, err
	}
	latest := wide.ledger
	for _, a := range accountsOf(domain.ShareEntry{Supply: s.moves.Supply, Plans: s.moves.Plans}) {
		d, err := loadTotals(r.unit, a)
		if err != nil {
			return false, err
		}
		latest = laterOf(latest, d.Latest)
	}
	for _, id := range s.whole.converting {
		latest = laterOf(latest, r.tracks[termsOf(id)].class.latest)
	}
	dividends, err := r.laterDividends(s.Class)
	for _, dividend := range dividends {
		latest = laterOf(latest, dividend.Date)
	}
	return r.at.precedes(latest), err
}

// PostSplit emits a split that was drafted on r, as [Register.Post] does an entry.
func (r *Register) PostSplit(s *Split, redraft Redraft) error {
	if r.redraft = redraft; s.Itemized {
		if err := r.itemize(s); err != nil {
			return err
		}
		return r.finish()
	}
	if err := r.emit(); err != nil { // the expiries
		return err
	}
	events := []eventstore.Payload{s.ClassSplit, s.firstPage()}
	page := s.blankPage()
	for _, page.Lots = range pagesOfLots(s.moves.Lots, MovesPerPage) {
		events = append(events, page)
	}
	page = s.blankPage()
	for page.Instruments = range slices.Chunk(s.moves.Instruments, MovesPerPage) {
		events = append(events, page)
	}
	page = s.blankPage()
	for page.Payouts = range slices.Chunk(s.moves.Payouts, MovesPerPage) {
		events = append(events, page)
	}
	return r.unit.Emit(events...)
}

func (s *Split) blankPage() domain.ShareEntry {
	return domain.ShareEntry{Kind: s.Kind(), Date: s.Date, Reference: s.SplitID, Class: s.Class}
}

// firstPage has the moves of the class itself.
func (s *Split) firstPage() domain.ShareEntry {
	page := s.blankPage()
	page.Supply, page.Plans, page.Conversions, page.Description = s.moves.Supply, s.moves.Plans, s.moves.Conversions, s.Description
	return page
}

// itemize records a split as a page for each holding and instrument, so that their later entries are worked out again.
func (r *Register) itemize(s *Split) error {
	id := r.unit.EntryID()
	r.splits = append(r.splits, split{mark{Kind: s.Kind(), Date: s.Date, EntryID: id, Original: id}, s.ClassSplit})
	pages := []domain.ShareEntry{s.firstPage()}
	for _, a := range r.balances(s.whole) {
		if page := r.tracks[a].split(s.ClassSplit); len(page.Lots)+len(page.Instruments) > 0 {
			pages = append(pages, page)
		}
	}
	if page := s.blankPage(); len(s.moves.Payouts) > 0 {
		page.Payouts = s.moves.Payouts
		pages = append(pages, page)
	}
	for _, page := range pages {
		if err := r.replace(nil, &page); err != nil {
			return err
		}
	}
	return nil
}
