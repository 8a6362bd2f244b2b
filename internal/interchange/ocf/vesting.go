package ocf

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// condition is a node of the graph that vesting terms are.
type condition struct {
	ID      string `json:"id"`
	Portion *struct {
		Numerator   decimal.Decimal `json:"numerator"`
		Denominator decimal.Decimal `json:"denominator"`
		Remainder   bool            `json:"remainder"`
	} `json:"portion"`
	Quantity decimal.Decimal `json:"quantity"`
	Trigger  struct {
		Type       string      `json:"type"`
		Date       domain.Date `json:"date"`
		Period     period      `json:"period"`
		RelativeTo string      `json:"relative_to_condition_id"`
	} `json:"trigger"`
	// Cliff is how one widely used tool writes what later became period.cliff_installment.
	Cliff *struct {
		Period period `json:"period"`
	} `json:"cliff_condition"`
	Next []string `json:"next_condition_ids"`
}

type period struct {
	Length           int    `json:"length"`
	Type             string `json:"type"`
	Occurrences      int    `json:"occurrences"`
	DayOfMonth       string `json:"day_of_month"`
	CliffInstallment int    `json:"cliff_installment"`
}

const (
	onStart       = "VESTING_START_DATE"
	onEvent       = "VESTING_EVENT"
	onDate        = "VESTING_SCHEDULE_ABSOLUTE"
	onSchedule    = "VESTING_SCHEDULE_RELATIVE"
	maxConditions = 1000
	maxPeriod     = 40_000 // days, months or years
)

// after returns the day that is n periods after from.
func (p period) after(from domain.Date, n int, start domain.Date) domain.Date {
	months := p.Length * n
	switch p.Type {
	case "DAYS":
		return from.AddDays(p.Length * n)
	case "YEARS":
		months *= 12
	}
	day, err := strconv.Atoi(strings.TrimSuffix(p.DayOfMonth, "_OR_LAST_DAY_OF_MONTH"))
	if err != nil || day < 1 {
		day = cmp.Or(start, from).Time().Day()
	}
	year, month, _ := from.Time().Date()
	month += time.Month(months)
	return domain.NewDate(year, month, min(day, domain.NewDate(year, month+1, 0).Time().Day()))
}

func (p period) valid() bool {
	return slices.Contains([]string{"DAYS", "MONTHS", "YEARS"}, p.Type) && p.Length >= 0 && p.Length <= maxPeriod
}

// graph is checked vesting terms.
type graph struct {
	allocation domain.Allocation
	conditions map[string]*condition
	roots      []string
}

func newGraph(terms *object) (*graph, error) {
	g := &graph{
		allocation: cmp.Or(domain.Allocation(strings.ToLower(terms.Allocation)), domain.CumulativeRoundDown),
		conditions: map[string]*condition{},
	}
	if (domain.Vesting{Months: 1, Allocation: g.allocation}).Check(decimal.Zero) != nil {
		return nil, invalid("allocation_type %s is not known", intake.Quote(terms.Allocation))
	}
	if n := len(terms.Conditions); n == 0 || n > maxConditions {
		return nil, invalid("vesting terms must have from 1 to %d vesting_conditions, not %d", maxConditions, n)
	}
	follows := map[string]bool{}
	for i, c := range terms.Conditions {
		g.conditions[c.ID] = &terms.Conditions[i]
		for _, next := range c.Next {
			follows[next] = true
		}
	}
	for _, c := range terms.Conditions {
		if problem := g.check(c); problem != "" {
			return nil, invalid("vesting condition %s %s", intake.Quote(c.ID), problem)
		}
		if !follows[c.ID] {
			g.roots = append(g.roots, c.ID)
		}
	}
	if len(g.roots) == 0 || len(g.conditions) < len(terms.Conditions) {
		return nil, invalid("the vesting conditions need distinct ids, and one that follows no other")
	}
	return g, nil
}

func (g *graph) check(c condition) (problem string) {
	switch trigger := c.Trigger; {
	case slices.ContainsFunc(c.Next, func(id string) bool { return g.conditions[id] == nil }):
		return "leads to a condition that does not exist"
	case c.Quantity.IsNegative(), c.Portion != nil && (c.Portion.Numerator.IsNegative() || !c.Portion.Denominator.IsPositive()):
		return "has a portion or a quantity below zero, or no denominator"
	case trigger.Type == onStart, trigger.Type == onEvent, trigger.Type == onDate && !trigger.Date.IsZero():
		return ""
	case trigger.Type != onSchedule:
		return "has a trigger that is not known, or lacks its date"
	case g.conditions[trigger.RelativeTo] == nil:
		return "is relative to a condition that does not exist"
	case !trigger.Period.valid(), c.Cliff != nil && !c.Cliff.Period.valid(),
		trigger.Period.Occurrences < 1, trigger.Period.Occurrences > domain.MaxTranches:
		return "needs a period in DAYS or MONTHS, with from 1 to " + strconv.Itoa(domain.MaxTranches) + " occurrences"
	}
	return ""
}

// installment is an exact amount that vests on a day.
type installment struct {
	date   domain.Date
	amount domain.Ratio
}

// walk is one security's path through a graph.
type walk struct {
	*graph
	events map[string]domain.Date // by condition
	start  domain.Date
	met    map[string]domain.Date
	last   domain.Date
}

// schedule returns the tranches of an award. Of the conditions that can follow
// one, the first to be met is taken; the path ends where none has been.
func (g *graph) schedule(units decimal.Decimal, decimals int32, start domain.Date, events map[string]domain.Date) ([]domain.Tranche, error) {
	w := walk{graph: g, events: events, start: start, met: map[string]domain.Date{}}
	whole := domain.RatioOf(units)
	var installments []installment
	var vested domain.Ratio
	for c := w.first(g.roots); c != nil; c = w.first(c.Next) {
		amount := domain.RatioOf(c.Quantity)
		if c.Portion != nil {
			of := whole
			if c.Portion.Remainder {
				of = whole.Sub(vested)
			}
			amount = of.Times(c.Portion.Numerator).Div(domain.RatioOf(c.Portion.Denominator))
		}
		occurrences := 1
		if c.Trigger.Type == onSchedule {
			occurrences = c.Trigger.Period.Occurrences
		}
		for n := 1; n <= occurrences; n++ {
			w.last = w.date(c, n)
			if !amount.IsZero() {
				installments, vested = append(installments, installment{w.last, amount}), vested.Add(amount)
			}
		}
		w.met[c.ID] = w.last
		switch {
		case len(installments) > domain.MaxTranches, w.last.Time().Year() > 9999, domain.CheckRatio("", vested) != nil:
			return nil, invalid("its vesting terms give more than %d tranches, run past the year 9999 or divide too finely", domain.MaxTranches)
		case vested.Cmp(whole) > 0:
			return nil, invalid("its vesting terms vest %s, more than its quantity of %s", vested, units)
		}
	}
	return allocate(installments, g.allocation, decimals), nil
}

func (w *walk) first(ids []string) (first *condition) {
	var soonest domain.Date
	for _, id := range ids {
		if _, done := w.met[id]; done {
			continue
		}
		if day := w.date(w.conditions[id], 1); !day.IsZero() && (first == nil || day.Before(soonest)) {
			first, soonest = w.conditions[id], day
		}
	}
	return first
}

// date returns when a condition is met for the nth time, or no date if it has not been.
func (w *walk) date(c *condition, n int) domain.Date {
	var day domain.Date
	switch c.Trigger.Type {
	case onStart:
		day = w.start
	case onEvent:
		day = w.events[c.ID]
	case onDate:
		day = c.Trigger.Date
	default:
		from, p := w.met[c.Trigger.RelativeTo], c.Trigger.Period
		if from.IsZero() {
			return from
		}
		day = p.after(from, max(n, min(p.CliffInstallment, p.Occurrences)), w.start)
		if c.Cliff != nil {
			day = later(day, c.Cliff.Period.after(from, 1, w.start))
		}
	}
	if day.IsZero() {
		return day
	}
	return later(day, w.last) // nothing vests before what it follows
}

func later(a, b domain.Date) domain.Date {
	if b.After(a) {
		return b
	}
	return a
}

// allocate rounds installments to a class's decimals, and joins those of one day.
func allocate(installments []installment, how domain.Allocation, decimals int32) (tranches []domain.Tranche) {
	if how == domain.Fractional {
		decimals = max(decimals, numericDecimals)
	}
	units := make([]decimal.Decimal, len(installments))
	var exact domain.Ratio
	var given decimal.Decimal
	for i, each := range installments {
		exact = exact.Add(each.amount)
		switch how {
		case domain.CumulativeRounding:
			units[i] = exact.RoundHalfUp(decimals).Sub(given)
		case domain.CumulativeRoundDown, domain.Fractional:
			units[i] = exact.RoundDown(decimals).Sub(given)
		default:
			units[i] = each.amount.RoundDown(decimals)
		}
		given = given.Add(units[i])
	}
	step := decimal.New(1, -decimals)
	for n, spare := 0, exact.RoundDown(decimals).Sub(given); spare.IsPositive(); n, spare = n+1, spare.Sub(step) {
		i := 0
		switch how {
		case domain.FrontLoaded:
			i = n
		case domain.BackLoaded:
			i = len(units) - 1 - n
		case domain.BackLoadedToSingleTranche:
			i = len(units) - 1
		default:
		}
		units[i] = units[i].Add(step)
	}
	for i, each := range installments {
		tranches = append(tranches, domain.Tranche{Date: each.date, Units: units[i]})
	}
	return domain.Vesting{Tranches: tranches}.Schedule(given, decimals)
}

// shortest returns tranches as so many months with a cliff, if that gives exactly
// the same. Most do, and are then easier to read and far smaller to store.
func shortest(tranches []domain.Tranche, start domain.Date, how domain.Allocation, units decimal.Decimal, decimals int32) *domain.Vesting {
	if n := len(tranches); n > 2 {
		months := func(i int) int {
			from, to := start.Time(), tranches[i].Date.Time()
			return 12*(to.Year()-from.Year()) + int(to.Month()-from.Month())
		}
		short := &domain.Vesting{Start: start, Months: months(n - 1), EveryMonths: months(n-1) - months(n-2), Allocation: how}
		if months(0) > short.EveryMonths {
			short.CliffMonths = months(0)
		}
		same := func(a, b domain.Tranche) bool { return a.Date == b.Date && a.Units.Equal(b.Units) }
		if short.Check(units) == nil && slices.EqualFunc(short.Schedule(units, decimals), tranches, same) {
			return short
		}
	}
	return &domain.Vesting{Tranches: tranches}
}
