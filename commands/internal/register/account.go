package register

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// account is a part of the register that entries move: a holding, an instrument,
// a class's conversion terms, a class's supply or a plan's pool.
type account struct {
	kind  accountKind
	id    string // of the holder, the instrument, the class or the plan
	class string // of a holding
}

type accountKind string

const (
	holdingAccount    accountKind = "holding"
	instrumentAccount accountKind = "instrument"
	termsAccount      accountKind = "terms"
	supplyAccount     accountKind = "supply"
	poolAccount       accountKind = "pool"
)

func holdingOf(class, holder string) account { return account{holdingAccount, holder, class} }
func instrumentOf(id string) account         { return account{kind: instrumentAccount, id: id} }
func termsOf(class string) account           { return account{kind: termsAccount, id: class} }
func supplyOf(class string) account          { return account{kind: supplyAccount, id: class} }
func poolOf(plan string) account             { return account{kind: poolAccount, id: plan} }

// key names the account among cached states. The length keeps one pair of ids from spelling another.
func (a account) key() string {
	return string(a.kind) + "=" + strconv.Itoa(len(a.class)) + ":" + a.class + a.id
}

// isTotals reports whether the account is a supply or a pool. Those are only sums, which any order gives alike.
func (a account) isTotals() bool { return a.kind == supplyAccount || a.kind == poolAccount }

// accountsOf returns the accounts that some entries move, in the order in which their limits are checked.
func accountsOf(entries ...domain.ShareEntry) (accounts []account) {
	add := func(a account) {
		if !slices.Contains(accounts, a) {
			accounts = append(accounts, a)
		}
	}
	for _, e := range entries {
		for _, move := range e.Lots {
			add(holdingOf(move.Class, move.Holder))
		}
		for _, move := range e.Instruments {
			add(instrumentOf(move.Instrument))
		}
		for _, move := range e.Conversions {
			add(termsOf(move.Class))
		}
		for _, move := range e.Plans {
			add(poolOf(move.Plan))
		}
		for _, move := range e.Supply {
			add(supplyOf(move.Class))
		}
	}
	return accounts
}

// movesIn returns an entry that has only the moves of e in a holding, an instrument or a class's terms.
func (a account) movesIn(e domain.ShareEntry) (part domain.ShareEntry) {
	switch a.kind {
	case holdingAccount:
		part.Lots = only(e.Lots, func(m domain.LotMove) bool { return m.Class == a.class && m.Holder == a.id })
	case instrumentAccount:
		part.Instruments = only(e.Instruments, func(m domain.InstrumentMove) bool { return m.Instrument == a.id })
	default:
		part.Conversions = only(e.Conversions, func(m domain.ConversionMove) bool { return m.Class == a.id })
	}
	return part
}

func only[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// replaces reports whether an entry puts terms, a ratio or a price in the place of others.
// Unlike changes in units, such moves must be applied in the order of their dates.
func replaces(e domain.ShareEntry) bool {
	return len(e.Conversions) > 0 || slices.ContainsFunc(e.Instruments, func(m domain.InstrumentMove) bool {
		return m.Terms != nil || m.Change != nil || m.Ratio != nil || m.Strike != nil
	})
}

// sameEffect reports whether two entries have the same figures and moves, as they would be stored.
func sameEffect(a, b domain.ShareEntry) bool {
	effect := func(e domain.ShareEntry) []byte {
		data, _ := json.Marshal(domain.ShareEntry{ // what cannot be encoded fails when it is emitted
			Date: e.Date, Holder: e.Holder, Units: e.Units, Price: e.Price, Amount: e.Amount, Settlement: e.Settlement,
			Lots: e.Lots, Supply: e.Supply, Instruments: e.Instruments, Plans: e.Plans, Conversions: e.Conversions,
		})
		return data
	}
	return len(a.Lots) == len(b.Lots) && len(a.Instruments) == len(b.Instruments) && bytes.Equal(effect(a), effect(b))
}
