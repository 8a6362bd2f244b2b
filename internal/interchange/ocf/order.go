package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// byDay returns the steps of each day in turn, as the package lists them.
func byDay(steps []*item) (days [][]*item) {
	slices.SortStableFunc(steps, func(a, b *item) int { return cmp.Or(a.Date.Compare(b.Date), cmp.Compare(a.place, b.place)) })
	for start, i := 0, 1; i <= len(steps); i++ {
		if i == len(steps) || steps[i].Date != steps[start].Date {
			days, start = append(days, steps[start:i]), i
		}
	}
	return days
}

// dayOrder sorts one day's steps, whose dates have no time.
type dayOrder struct {
	*importer
	splits  []*item
	partial map[string][]*item // by security, the steps that may leave some of it
	closing map[string]*item   // by security, the step that leaves none
	state   map[*item]visit
	sorted  []*item
}

type visit int

const (
	visiting visit = iota + 1
	visited
)

// order keeps the package's order, but puts each step after those it needs.
func (im *importer) order(day []*item) []*item {
	o := dayOrder{importer: im, partial: map[string][]*item{}, closing: map[string]*item{}, state: make(map[*item]visit, len(day))}
	limits := map[string]int{}
	for _, t := range day {
		switch {
		case t.Type == typeSplit:
			o.splits = append(o.splits, t)
		case t.limit() != "":
			limits[t.limit()]++
		case t.closes():
			o.closing[t.Security] = t
		case !t.isIssuance() && t.Type != typeReturn:
			o.partial[t.Security] = append(o.partial[t.Security], t)
		}
	}
	// A new limit goes first, since the day's issuances may need it. A lower one that is refused there is tried again later.
	for _, t := range day {
		if limits[t.limit()] == 1 && len(o.splits) == 0 {
			o.visit(t)
		}
	}
	for _, t := range day {
		o.visit(t)
	}
	return o.sorted
}

// classLimit and planLimit name a class's authorized number and a plan's pool, as keys of maps.
func classLimit(class string) string { return "class " + class }
func planLimit(plan string) string   { return "plan " + plan }

// limit names the authorized number or the pool that a step sets, if it sets one.
func (t *item) limit() string {
	switch t.Type {
	case typeAuthorized:
		return classLimit(t.Class)
	case typePool:
		return planLimit(t.Plan)
	}
	return ""
}

// closes reports whether nothing is left of the step's security afterwards.
func (t *item) closes() bool {
	return t.Balance != "" || t.is("REISSUANCE") || t.is("RETRACTION") || t.is("CONSOLIDATION")
}

func (o *dayOrder) visit(t *item) {
	if o.state[t] == visiting && !t.broken {
		o.reject(t, invalid("it comes of a security that comes of it in turn, so neither can be first"))
	}
	if o.state[t] != 0 {
		return
	}
	o.state[t] = visiting
	for _, first := range o.needs(t) {
		if first != nil && first != t && first.Date == t.Date {
			o.visit(first)
		}
	}
	o.state[t], o.sorted = visited, append(o.sorted, t)
}

func (o *dayOrder) needs(t *item) (first []*item) {
	if t.Plan != "" {
		first = append(first, o.plans[t.Plan])
	}
	for _, id := range t.takes() {
		first = append(first, o.makers[id])
		if t.closes() || (t.Type == typeReturn && !t.hint.Direct) {
			first = append(first, o.partial[id]...)
			delete(o.partial, id)
			if t.Type == typeReturn {
				first = append(first, o.closing[id])
			}
		}
	}
	for _, split := range o.splits {
		if o.follows(t, split) {
			first = append(first, split)
		}
	}
	return first
}

// follows reports whether a step is in the shares of after a split of the same day, wherever it is listed.
func (o *dayOrder) follows(t, split *item) bool {
	switch {
	case t.Split != "":
		return t.Split == split.ID
	case split.hint.Fractions != "":
		return false // our own exports list everything in order
	case t.Type == typePool, t.Type == typeRatio:
		return true
	}
	source := o.issuances[t.Security]
	ratio, err := split.SplitRatio.exact("")
	if !t.is("REISSUANCE") || source == nil || source.Class != split.Class || source.Quantity == nil || err != nil {
		return false
	}
	var total decimal.Decimal
	for _, id := range t.Results {
		if result := o.issuances[id]; result != nil && result.Quantity != nil {
			total = total.Add(*result.Quantity)
		}
	}
	multiplied := ratio.Times(*source.Quantity).RoundHalfUp(numericDecimals)
	return total.Sub(multiplied).Abs().LessThan(decimal.NewFromInt(1)) && !total.Equal(*source.Quantity)
}

// joinReissuances makes one step of the reissuances of a day that name the same
// results, which is how version 1.2.0 says that securities were consolidated.
func joinReissuances(transactions []*item) []*item {
	firsts := map[string]*item{} // by first result
	return slices.DeleteFunc(transactions, func(t *item) bool {
		if t.Type != stock.does("REISSUANCE") || len(t.Results) == 0 || t.broken {
			return false
		}
		first := firsts[t.Results[0]]
		if first == nil || first.Date != t.Date || !slices.Equal(first.Results, t.Results) || slices.Contains(first.takes(), t.Security) {
			firsts[t.Results[0]] = t
			return false
		}
		first.Sources = append(first.takes(), t.Security)
		return true
	})
}

// link finds what makes each security: the transaction that names it as a
// result, or else its own issuance.
func (im *importer) link(transactions []*item) {
	for _, t := range transactions {
		if !t.isIssuance() {
			continue
		}
		if first := im.issuances[t.Security]; first != nil && t.Security != "" {
			im.reject(t, invalid("security %s is issued by item %s too", intake.Quote(t.Security), intake.Quote(first.ID)))
			t.Security = "" // the first one stands
			continue
		}
		im.issuances[t.Security], im.makers[t.Security] = t, t
	}
	for _, t := range transactions {
		if t.isIssuance() {
			continue
		}
		if t.Balance == t.Security {
			t.Balance = "" // another way to say that the source keeps the rest
		}
		t.Results = slices.DeleteFunc(t.Results, func(id string) bool { return id == "" || id == t.Balance })
		for _, id := range t.makes() {
			if other := im.makers[id]; id == t.Security {
				im.reject(t, invalid("security %s cannot be its own result", intake.Quote(id)))
			} else if other != nil && !other.isIssuance() {
				im.reject(t, invalid("security %s is a result of item %s already", intake.Quote(id), intake.Quote(other.ID)))
			} else {
				im.makers[id] = t
			}
		}
	}
}
