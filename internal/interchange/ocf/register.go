package ocf

import (
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
)

// book is the register at one point of a replay. An import cannot ask the ledger
// instead: on a second import, the ledger is already at the end of the story.
type book struct {
	holdings    map[string]map[string]domain.Holding // by class, then holder
	instruments map[string]domain.Instrument
	supply      map[string]domain.Supply
	pools       map[string]domain.Pool
	classTerms  domain.TermsHistory
}

func newBook() *book {
	return &book{
		holdings: map[string]map[string]domain.Holding{}, instruments: map[string]domain.Instrument{},
		supply: map[string]domain.Supply{}, pools: map[string]domain.Pool{},
	}
}

func (b *book) holding(class, holder string) domain.Holding {
	holding := b.holdings[class][holder]
	holding.Class, holding.Holder = class, holder
	return holding
}

func (b *book) holders(class string) []string { return slices.Sorted(maps.Keys(b.holdings[class])) }

func (b *book) moveLots(moves ...domain.LotMove) {
	for _, move := range moves {
		if b.holdings[move.Class] == nil {
			b.holdings[move.Class] = map[string]domain.Holding{}
		}
		b.holdings[move.Class][move.Holder] = b.holding(move.Class, move.Holder).Apply(move)
	}
}

// moveTotals applies an entry's moves of supply and pools.
func (b *book) moveTotals(e domain.ShareEntry) {
	for _, move := range e.Supply {
		b.supply[move.Class] = b.supply[move.Class].Apply(move)
	}
	for _, move := range e.Plans {
		b.pools[move.Plan] = b.pools[move.Plan].Apply(move)
	}
}

// apply takes in an entry. A split's lots move by its rule, in [book.split].
func (b *book) apply(e domain.ShareEntry) {
	if !e.IsSplit() {
		b.moveLots(e.Lots...)
	}
	for _, move := range e.Instruments {
		b.instruments[move.Instrument] = b.instruments[move.Instrument].Apply(move)
	}
	b.moveTotals(e)
}

// takeTerms takes in what an entry does to the terms of classes.
func (b *book) takeTerms(entryID string, e domain.ShareEntry) {
	if e.Terms != nil || len(e.Conversions) > 0 {
		b.classTerms = b.classTerms.WithEntry(entryID, e)
	}
}

func (b *book) split(rule domain.ClassSplit) {
	for holder, holding := range b.holdings[rule.Class] {
		b.holdings[rule.Class][holder] = holding.Apply(holding.Split(rule)...)
	}
}

// vestingInShares returns when the shares that an instrument has left vest, or nil if they all have from the start.
func vestingInShares(i domain.Instrument) *domain.Vesting {
	left := i.LastToVest(i.Outstanding())
	if left == nil || i.Ratio.Equal(one) {
		return left
	}
	scaled := domain.Restriction{Units: i.Outstanding(), Vesting: left.Tranches}.Scaled(i.Ratio, i.Terms.Decimals)
	return &domain.Vesting{Tranches: scaled.Vesting}
}

var one = domain.NewRatio(1, 1)
