package ocf

import (
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/classterms"
)

// register is the state of the shares at one point of an import or an export. An import cannot ask
// the ledger instead, because on a second import the ledger already has all the later entries.
type register struct {
	holdings    map[string]map[string]domain.Holding // by class, then holder
	instruments map[string]domain.Instrument
	supply      map[string]domain.Supply
	pools       map[string]domain.Pool
	classTerms  classterms.History
}

func newRegister() *register {
	return &register{
		holdings: map[string]map[string]domain.Holding{}, instruments: map[string]domain.Instrument{},
		supply: map[string]domain.Supply{}, pools: map[string]domain.Pool{},
	}
}

func (r *register) holding(class, holder string) domain.Holding {
	holding := r.holdings[class][holder]
	holding.Class, holding.Holder = class, holder
	return holding
}

func (r *register) holders(class string) []string { return slices.Sorted(maps.Keys(r.holdings[class])) }

func (r *register) moveLots(moves ...domain.LotMove) {
	for _, move := range moves {
		if r.holdings[move.Class] == nil {
			r.holdings[move.Class] = map[string]domain.Holding{}
		}
		r.holdings[move.Class][move.Holder] = r.holding(move.Class, move.Holder).Apply(move)
	}
}

// moveTotals applies an entry's moves of supply and pools.
func (r *register) moveTotals(e domain.ShareEntry) {
	for _, move := range e.Supply {
		r.supply[move.Class] = r.supply[move.Class].Apply(move)
	}
	for _, move := range e.Plans {
		r.pools[move.Plan] = r.pools[move.Plan].Apply(move)
	}
}

// apply takes in an entry. A split's lots move by its rule, in [register.split].
func (r *register) apply(e domain.ShareEntry) {
	if !e.IsSplit() {
		r.moveLots(e.Lots...)
	}
	for _, move := range e.Instruments {
		r.instruments[move.Instrument] = r.instruments[move.Instrument].Apply(move)
	}
	r.moveTotals(e)
}

// takeTerms takes in what an entry does to the terms of classes.
func (r *register) takeTerms(entryID string, e domain.ShareEntry) {
	if e.Terms != nil || len(e.Conversions) > 0 {
		r.classTerms = r.classTerms.WithEntry(entryID, e)
	}
}

func (r *register) split(rule domain.ClassSplit) {
	for holder, holding := range r.holdings[rule.Class] {
		r.holdings[rule.Class][holder] = holding.Apply(holding.Split(rule)...)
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
