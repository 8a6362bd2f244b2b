package commands_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// shareSums adds up the moves in a log as a read table does: from a split's
// pages, and not by its rule as decisions do.
type shareSums struct {
	lots          map[[2]string]map[int64]domain.Lot
	supply        map[string]domain.Supply
	pools         map[string]domain.Pool
	instruments   map[string]domain.Instrument
	cash, payouts map[string]domain.Money
	facts         map[string]string
}

// shareFacts names all that a case may ask about, and checks the supply equations.
//
//	c.ann  c.ann.cost  c.ann.lots  c.ann.ids  c.ann.unvested   a holding
//	c.issued  c.treasury  c.reserved  c.authorized  c.ratio    a class
//	o.units  o.status  o.ratio  o.strike  o.vested             an instrument
//	p.pool  p.left    cash.ann    roles.ann    payout.ann    count.TYPE
func shareFacts(t *testing.T, u *eventstore.Unit) map[string]string {
	t.Helper()
	s, err := eventstore.Project(u, eventstore.Projector[*shareSums]{Apply: (*shareSums).add, Initial: func() *shareSums {
		return &shareSums{
			map[[2]string]map[int64]domain.Lot{}, map[string]domain.Supply{}, map[string]domain.Pool{},
			map[string]domain.Instrument{}, map[string]domain.Money{}, map[string]domain.Money{}, map[string]string{},
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	today := domain.DateOf(u.Now())
	held, reserved := map[string]decimal.Decimal{}, map[string]decimal.Decimal{}
	for key := range s.lots {
		held[key[0]] = held[key[0]].Add(s.describeHolding(t, key, today))
	}
	for id, i := range s.instruments {
		reserved[i.Class] = reserved[i.Class].Add(i.Reserved)
		s.note(id, "units", i.Outstanding(), "status", i.Status(today), "ratio", i.Ratio, "strike", i.Strike, "vested", i.Vested(today))
	}
	for id, supply := range s.supply {
		s.note(id, "issued", supply.Issued, "treasury", supply.Treasury, "reserved", supply.Reserved, "authorized", supply.Authorized)
		if supply.Check(id) != nil || !supply.Outstanding().Equal(held[id]) || !supply.Reserved.Equal(reserved[id]) {
			t.Errorf("class %s has the supply %+v, with %s held and %s reserved", id, supply, held[id], reserved[id])
		}
	}
	for id, pool := range s.pools {
		s.note(id, "pool", pool.Size, "left", pool.Available())
	}
	for id, balance := range s.cash {
		s.note("cash", id, balance)
	}
	return s.facts
}

func (s *shareSums) note(subject string, namesAndValues ...any) {
	for pair := range slices.Chunk(namesAndValues, 2) {
		s.facts[fmt.Sprint(subject, ".", pair[0])] = fmt.Sprint(pair[1])
	}
}

func (s *shareSums) describeHolding(t *testing.T, key [2]string, today domain.Date) (units decimal.Decimal) {
	var cost domain.Money
	var unvested decimal.Decimal
	var sizes, ids []string
	for _, seq := range slices.Sorted(maps.Keys(s.lots[key])) {
		lot := s.lots[key][seq]
		if lot.Units.IsNegative() || lot.Cost.Sign() < 0 || (lot.Units.IsZero() && (lot.Cost.Sign() != 0 || !lot.Restriction.IsZero())) {
			t.Errorf("%v has the lot %+v", key, lot)
		}
		if units, cost, unvested = units.Add(lot.Units), cost.Add(lot.Cost), unvested.Add(lot.Unvested(today)); !lot.Units.IsZero() {
			sizes, ids = append(sizes, lot.Units.String()), append(ids, lot.ID)
		}
	}
	s.note(key[0], key[1], units)
	s.note(key[0]+"."+key[1], "cost", cost, "unvested", unvested, "lots", strings.Join(sizes, ","), "ids", strings.Join(ids, ","))
	return units
}

func (s *shareSums) add(e eventstore.Event) (*shareSums, error) {
	count := "count." + strings.TrimPrefix(e.Type, eventstore.ReservedPrefix)
	n, _ := strconv.Atoi(s.facts[count])
	s.facts[count] = strconv.Itoa(n + 1)
	var other struct {
		domain.Holder
		Opened  string       `json:"wallet_id"`
		Balance domain.Money `json:"initial_balance"`
		Legs    []domain.Leg `json:"legs"`
	}
	if slices.Contains(domain.ShareEntryTypes(), e.Type) {
		entry, err := eventstore.Decode[domain.ShareEntry](e)
		s.addEntry(entry)
		return s, err
	}
	err := json.Unmarshal(e.Data, &other)
	for _, leg := range append(other.Legs, domain.Leg{WalletID: other.Opened, Amount: other.Balance}) {
		s.cash[leg.WalletID] = s.cash[leg.WalletID].Add(leg.Amount)
	}
	s.note("roles", other.HolderID, strings.ReplaceAll(fmt.Sprint(other.Roles), " ", ","))
	return s, err
}

func (s *shareSums) addEntry(e domain.ShareEntry) {
	for _, m := range e.Lots {
		key := [2]string{m.Class, m.Holder}
		if s.lots[key] == nil {
			s.lots[key] = map[int64]domain.Lot{}
		}
		lot := s.lots[key][m.Seq]
		s.lots[key][m.Seq] = domain.Lot{
			ID: cmp.Or(lot.ID, m.ID), Units: lot.Units.Add(m.Units), Cost: lot.Cost.Add(m.Cost), Restriction: lot.Restriction.Add(m.Restriction),
		}
	}
	for _, m := range e.Supply {
		s.supply[m.Class] = s.supply[m.Class].Apply(m)
	}
	for _, m := range e.Instruments {
		s.instruments[m.Instrument] = s.instruments[m.Instrument].Apply(m)
	}
	for _, m := range e.Plans {
		s.pools[m.Plan] = s.pools[m.Plan].Apply(m)
		if m.Name != "" {
			s.note(m.Plan, "name", m.Name)
		}
	}
	if e.ClassName != "" {
		s.note(e.Class, "name", e.ClassName)
	}
	for _, m := range e.Conversions {
		s.note(m.Class, "ratio", m.Ratio.To)
	}
	for _, payout := range e.Payouts {
		s.payouts[payout.Holder] = s.payouts[payout.Holder].Add(payout.Amount)
		s.note("payout", payout.Holder, s.payouts[payout.Holder])
	}
}
