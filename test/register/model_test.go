package register_test

import (
	"fmt"
	"math/big"
	"slices"
)

// The model is a list of entries, each a month and what it does to some named whole numbers.
// It allows a change to the list if playing the whole list again, in date order, breaks no rule
// and pays no wallet other cash in lieu than before. It knows nothing of lots, caches or events.

const (
	common, preferred = "common", "preferred"
	vestingMonths     = 12
)

var (
	classes = []string{common, preferred}
	holders = []string{"ann", "bob", "cy", "dee"}
)

// figure names a number: held, issued, treasury, reserved or authorized of a
// class; pool or awarded of the plan; granted, exercised, forfeited or carried of an option.
type figure struct{ what, of, holder string }

type figures map[figure]int64

func (f figures) get(what, of string) int64 { return f[figure{what: what, of: of}] }

func (f figures) add(what, of string, n int64) figures { f[figure{what: what, of: of}] += n; return f }

func (f figures) give(class, holder string, n int64) figures {
	f[figure{"held", class, holder}] += n
	return f
}

func (f figures) outstanding(option string) int64 {
	return f.get("granted", option) - f.get("exercised", option) - f.get("forfeited", option)
}

type entry struct {
	id      string
	month   int
	holders []string // none if it cannot be amended or voided
	classes []string
	isSplit bool
	units   int64
	// play applies the entry, and returns what it gave to wallets, which no other entry may change.
	play func(s *state, units int64) (gave string, allowed bool)
	gave string
}

type option struct {
	id, holder string
	month      int
	pooled     bool
}

// state is the model's register part of the way through its entries.
type state struct {
	figures
	conversion *big.Rat
	ratios     map[*option]*big.Rat // of those that have been granted
}

type model struct {
	entries []*entry // in the order they were made
	options []*option
}

// playTo returns the state at the end of a month and what each entry gave, or nil if a rule is broken.
func (m *model) playTo(month int) (*state, map[*entry]string) {
	s := &state{
		figures:    figures{}.add("authorized", common, 3000).add("authorized", preferred, 1000).add("pool", "", 400),
		conversion: big.NewRat(3, 2), ratios: map[*option]*big.Rat{},
	}
	entries, gave := m.inOrder(), map[*entry]string{}
	for i, e := range entries {
		if e.month > month {
			break
		}
		var allowed bool
		gave[e], allowed = e.play(s, e.units)
		endsMonth := i+1 == len(entries) || entries[i+1].month != e.month
		if !allowed || endsMonth && (!s.withinSupply(common) || !s.withinSupply(preferred) || s.get("awarded", "") > s.get("pool", "")) {
			return nil, nil
		}
	}
	return s, gave
}

func (m *model) inOrder() []*entry {
	return slices.SortedStableFunc(slices.Values(m.entries), func(a, b *entry) int { return a.month - b.month })
}

func (m *model) at(month int) figures {
	s, _ := m.playTo(month)
	return s.figures
}

func (f figures) withinSupply(class string) bool {
	return f.get("treasury", class) >= 0 && f.get("issued", class)+f.get("reserved", class) <= f.get("authorized", class)
}

// accept reports whether the entries can stand as they are, after a change to one of them.
func (m *model) accept(changed *entry) bool {
	s, gave := m.playTo(lastMonth)
	if s == nil || slices.ContainsFunc(m.entries, func(e *entry) bool { return e != changed && gave[e] != e.gave }) {
		return false
	}
	changed.gave = gave[changed]
	return true
}

// try adds an entry if the rules allow it.
func (m *model) try(e *entry) bool {
	if m.entries = append(m.entries, e); !m.accept(e) {
		m.entries = m.entries[:len(m.entries)-1]
		return false
	}
	return true
}

// correct voids an entry, or amends it if units is above zero, if the rules allow it.
func (m *model) correct(e *entry, units int64) bool {
	at, ordered := slices.Index(m.entries, e), m.inOrder()
	if at < 0 || e.holders == nil {
		return false
	}
	sharesHolder := func(later *entry) bool {
		return slices.ContainsFunc(later.holders, func(holder string) bool { return slices.Contains(e.holders, holder) })
	}
	splitsIt := func(later *entry) bool { return later.isSplit && slices.Contains(e.classes, later.classes[0]) }
	if slices.ContainsFunc(m.entries[at+1:], sharesHolder) || slices.ContainsFunc(ordered[slices.Index(ordered, e):], splitsIt) {
		return false
	}
	before, was := m.entries, e.units
	if e.units = units; units == 0 {
		m.entries = slices.Delete(slices.Clone(before), at, at+1)
	}
	if !m.accept(e) {
		m.entries, e.units = before, was
		return false
	}
	return true
}

func floor(n int64, ratio *big.Rat) int64 {
	return new(big.Int).Div(new(big.Int).Mul(big.NewInt(n), ratio.Num()), ratio.Denom()).Int64()
}

// take removes shares from a holding, if it has them.
func (s *state) take(class, holder string, n int64) bool {
	return s.give(class, holder, -n)[figure{"held", class, holder}] >= 0
}

// shares returns what is reserved for an option: what its units are worth, and the shares
// that it carries because its exercises were rounded down.
func (s *state) shares(o *option) int64 {
	return floor(s.outstanding(o.id), s.ratios[o]) + s.get("carried", o.id)
}

// keep makes an option carry what it takes to be worth at least so many shares, if it has units left.
func (s *state) keep(o *option, shares int64) {
	s.add("carried", o.id, -s.get("carried", o.id))
	if s.outstanding(o.id) > 0 {
		s.add("carried", o.id, max(0, shares-s.shares(o)))
	}
}

// exercise takes units from an option, and returns the shares that they deliver.
func (s *state) exercise(o *option, units int64) (shares int64, allowed bool) {
	if units > s.outstanding(o.id) {
		return 0, false
	}
	before, left := s.shares(o), s.outstanding(o.id)-units
	if shares = floor(units, s.ratios[o]); s.get("carried", o.id) > 0 {
		shares = max(shares, before+floor(-left, s.ratios[o]))
	}
	s.add("exercised", o.id, units)
	s.keep(o, before-shares)
	s.add("reserved", common, s.shares(o)-before)
	return shares, true
}

// forfeit takes units from an option, and returns the change in the reserve.
func (s *state) forfeit(o *option, units int64) (reserved int64, allowed bool) {
	if units > s.outstanding(o.id) {
		return 0, false
	}
	before := s.shares(o)
	if s.add("forfeited", o.id, units); s.get("carried", o.id) > 0 {
		s.keep(o, before+floor(-units, s.ratios[o]))
	}
	reserved = s.shares(o) - before
	s.add("reserved", common, reserved)
	return reserved, true
}

// split returns the fractions that it pays cash for.
func (s *state) split(class string, ratio *big.Rat, policy string) (paidFor string, allowed bool) {
	if s.get("issued", class) == 0 {
		return "", false
	}
	names := []figure{{"authorized", class, ""}, {"treasury", class, ""}}
	for _, holder := range holders {
		names = append(names, figure{"held", class, holder})
	}
	for _, name := range names {
		n := s.figures[name]
		down, up := floor(n, ratio), -floor(-n, ratio)
		if down != up && policy == "reject" && name.what != "authorized" {
			return "", false
		}
		if s.figures[name] = down; policy == "round_up" {
			s.figures[name] = up
		}
		if policy == "cash" && name.what == "held" {
			paidFor += fmt.Sprint(" ", n*ratio.Num().Int64()%ratio.Denom().Int64())
		}
		if name.what != "authorized" {
			s.add("issued", class, s.figures[name]-n)
		}
	}
	if class == common {
		s.conversion.Mul(s.conversion, ratio)
		s.splitOptions(ratio)
	} else {
		s.conversion.Quo(s.conversion, ratio)
	}
	return paidFor, s.withinSupply(class)
}

func (s *state) splitOptions(ratio *big.Rat) {
	spent, awarded := s.get("awarded", ""), int64(0)
	for o, own := range s.ratios {
		if s.outstanding(o.id) > 0 {
			before := s.shares(o)
			if own.Mul(own, ratio); s.get("carried", o.id) > 0 {
				s.keep(o, floor(before, ratio))
			}
			after := s.shares(o)
			if s.add("reserved", common, after-before); o.pooled {
				spent, awarded = spent-before, awarded+after
			}
		}
	}
	awarded += floor(spent, ratio)
	s.add("awarded", "", awarded-s.get("awarded", ""))
	s.add("pool", "", max(floor(s.get("pool", ""), ratio), awarded)-s.get("pool", ""))
}
