package register_test

import (
	"math/big"
	"slices"
)

// The model is a list of entries, each a month and some changes to named whole
// numbers. It allows a command if adding up the list, month by month, never
// breaks a rule. It knows nothing of lots, caches or events.

const (
	common, preferred = "common", "preferred"
	vestingMonths     = 12
)

var (
	classes = []string{common, preferred}
	holders = []string{"ann", "bob", "cy", "dee"}
)

// figure names a number: held, issued, treasury, reserved or authorized of a
// class; pool or awarded of the plan; granted, exercised or forfeited of an option.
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
	holders []string
	classes []string
	changes figures
	// draft returns the changes for so many units, or nil if the command is refused.
	// Entries that cannot be corrected, or that a split has adjusted, have none.
	draft func(units int64) figures
}

type option struct {
	id, holder string
	month      int
	pooled     bool
	ratio      *big.Rat
}

type model struct {
	entries    []*entry
	options    []*option
	conversion *big.Rat
	split      map[string]int // the month of each class's last split
	authorized map[string]int // and of its last authorization
}

func newModel() *model {
	opening := figures{}.add("authorized", common, 3000).add("authorized", preferred, 1000).add("pool", "", 400)
	return &model{entries: []*entry{{changes: opening}}, conversion: big.NewRat(3, 2), split: map[string]int{}, authorized: map[string]int{}}
}

func (m *model) at(month int) figures {
	sum := figures{}
	for _, e := range m.entries {
		if e.month <= month {
			for name, n := range e.changes {
				sum[name] += n
			}
		}
	}
	return sum
}

func (m *model) now() figures { return m.at(lastMonth) }

func (m *model) validFrom(first int) bool {
	last := slices.MaxFunc(m.entries, func(a, b *entry) int { return a.month - b.month }).month
	for month := first; month <= last; month++ {
		if !m.validAt(month) {
			return false
		}
	}
	return true
}

func (m *model) validAt(month int) bool {
	f := m.at(month)
	for name, n := range f {
		if n < 0 && name.what != "reserved" {
			return false
		}
	}
	for _, class := range classes {
		if f.get("issued", class)+f.get("reserved", class) > f.get("authorized", class) {
			return false
		}
	}
	for _, o := range m.options {
		vested := f.get("granted", o.id) * int64(min(max(month-o.month, 0), vestingMonths)) / vestingMonths
		if f.outstanding(o.id) < 0 || f.get("exercised", o.id) > vested {
			return false
		}
	}
	return f.get("awarded", "") <= f.get("pool", "")
}

// try adds an entry if the rules allow it.
func (m *model) try(e *entry) bool {
	if e.changes == nil || slices.ContainsFunc(e.classes, func(class string) bool { return e.month < m.split[class] }) {
		return false
	}
	if m.entries = append(m.entries, e); !m.validFrom(e.month) {
		m.entries = m.entries[:len(m.entries)-1]
		return false
	}
	return true
}

// correct voids an entry, or amends it if units is above zero, if the rules allow it.
func (m *model) correct(e *entry, units int64) bool {
	at := slices.Index(m.entries, e)
	if at < 0 || e.draft == nil {
		return false
	}
	for _, later := range m.entries[at+1:] {
		if slices.ContainsFunc(later.holders, func(holder string) bool { return slices.Contains(e.holders, holder) }) {
			return false
		}
	}
	before, changes := m.entries, e.changes
	m.entries = slices.Delete(slices.Clone(before), at, at+1)
	if units == 0 && m.validFrom(e.month) {
		return true
	}
	if units > 0 {
		if e.changes = e.draft(units); m.try(e) {
			return true
		}
	}
	m.entries, e.changes = before, changes
	return false
}

func floor(n int64, ratio *big.Rat) int64 {
	return new(big.Int).Div(new(big.Int).Mul(big.NewInt(n), ratio.Num()), ratio.Denom()).Int64()
}

// released returns the change in the reserve when so many of an option's units end.
func (m *model) released(o *option, units int64) int64 {
	left := m.now().outstanding(o.id)
	return floor(left-units, o.ratio) - floor(left, o.ratio)
}

// trySplit returns the split's entry, or nil if it is refused.
func (m *model) trySplit(class string, month int, ratio *big.Rat, policy string) *entry {
	crosses := slices.ContainsFunc(m.entries, func(e *entry) bool { return e.month > month && slices.Contains(e.classes, class) })
	if crosses || month < max(m.split[common], m.split[preferred]) || m.now().get("issued", class) == 0 {
		return nil
	}
	e := &entry{month: month, classes: []string{class}, changes: m.splitShares(class, ratio, policy)}
	if e.changes == nil {
		return nil
	}
	live := m.splitOptions(e.changes, class, ratio)
	if !m.try(e) {
		return nil
	}
	for _, o := range live {
		o.ratio.Mul(o.ratio, ratio)
	}
	if m.split[class] = month; class == common {
		m.conversion.Mul(m.conversion, ratio)
	} else {
		m.conversion.Quo(m.conversion, ratio)
	}
	for _, earlier := range m.entries {
		if slices.Contains(earlier.classes, class) {
			earlier.draft = nil
		}
	}
	return e
}

func (m *model) splitShares(class string, ratio *big.Rat, policy string) figures {
	changes := figures{}
	for name, n := range m.now() {
		if name.of != class || name.what == "issued" || name.what == "reserved" {
			continue
		}
		down, up := floor(n, ratio), -floor(-n, ratio)
		if down != up && policy == "reject" && name.what != "authorized" {
			return nil
		}
		if changes[name] = down - n; policy == "round_up" {
			changes[name] = up - n
		}
		if name.what != "authorized" {
			changes.add("issued", class, changes[name])
		}
	}
	return changes
}

func (m *model) splitOptions(changes figures, class string, ratio *big.Rat) (live []*option) {
	if class != common {
		return nil
	}
	f := m.now()
	spent, awarded := f.get("awarded", ""), int64(0)
	for _, o := range m.options {
		if left := f.outstanding(o.id); left > 0 {
			before, after := floor(left, o.ratio), floor(left, new(big.Rat).Mul(o.ratio, ratio))
			changes.add("reserved", common, after-before)
			if live = append(live, o); o.pooled {
				spent, awarded = spent-before, awarded+after
			}
		}
	}
	awarded += floor(spent, ratio)
	changes.add("awarded", "", awarded-f.get("awarded", ""))
	changes.add("pool", "", max(floor(f.get("pool", ""), ratio), awarded)-f.get("pool", ""))
	return live
}
