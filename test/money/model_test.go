package money_test

import (
	"maps"
	"slices"
)

const none = 1 << 50 // no limit

// Amounts are in minor units, and days count from the first of the history.
type (
	account struct {
		currency, status        string
		balance, floor, ceiling int64
	}
	legs map[string]int64
	// entry is a payment as the model remembers it.
	entry struct {
		id, reference, kind, order string
		position                   int64
		day                        int
		legs                       legs
		left                       legs // the legs that would return the rest of it
		reversed                   bool
		original                   *entry
	}
	hold struct {
		id, wallet, status string
		remaining          int64
		lastDay            int
	}
	model struct {
		wallets       map[string]*account
		entries       []*entry
		holds         []*hold
		today, closed int
	}
)

func (l legs) negated() legs {
	out := legs{}
	for wallet, amount := range l {
		out[wallet] = -amount
	}
	return out
}

func (l legs) add(other legs) legs {
	for wallet, amount := range other {
		l[wallet] += amount
	}
	return l
}

func (l legs) nonZero() legs {
	out := maps.Clone(l)
	maps.DeleteFunc(out, func(_ string, amount int64) bool { return amount == 0 })
	return out
}

func (m *model) statusOf(h *hold) string {
	if h.status == "held" && h.lastDay < m.today {
		return "expired"
	}
	return h.status
}

func (m *model) held(wallet string) (sum int64) {
	for _, h := range m.holds {
		if h.wallet == wallet && m.statusOf(h) == "held" {
			sum += h.remaining
		}
	}
	return sum
}

// objections returns every code with which these legs may be refused. freed is what leaves a hold with them.
func (m *model) objections(day int, l legs, freed int64) (codes []string) {
	if day <= m.closed {
		codes = append(codes, "period_closed")
	}
	for id, amount := range l {
		switch w := m.wallets[id]; {
		case w.status != "open":
			codes = append(codes, "wallet_"+w.status)
		case amount < 0 && w.balance-m.held(id)+freed+amount < w.floor:
			codes = append(codes, "insufficient_funds")
		case amount > 0 && w.balance+amount > w.ceiling:
			codes = append(codes, "limit_exceeded")
		}
	}
	return codes
}

func (m *model) post(e *entry) {
	for id, amount := range e.legs {
		m.wallets[id].balance += amount
	}
	if e.original != nil {
		e.original.left = e.original.left.add(e.legs.negated()).nonZero()
		e.original.reversed = e.kind == "reversal"
	} else {
		e.left = e.legs.negated()
	}
	m.entries = append(m.entries, e)
}

// where returns the entries that pass a test, in the order they were recorded.
func (m *model) where(passes func(*entry) bool) []*entry {
	return slices.DeleteFunc(slices.Clone(m.entries), func(e *entry) bool { return !passes(e) })
}

func (m *model) balanceOn(wallet string, day int, cursor int64) (sum int64) {
	for _, e := range m.where(func(e *entry) bool { return e.day <= day && e.position <= cursor }) {
		sum += e.legs[wallet]
	}
	return sum
}
