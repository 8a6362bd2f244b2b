package exporter

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// position is a row of what is held: a lot or a holding, an instrument, a pool or a treasury.
// With no kind it stands for its class alone.
type position struct {
	kind             sheet.Kind
	holder, holderID string
	id               string
	class            *asof.Class
	shares           decimal.Decimal
	cost             value
	date             domain.Date
	instrument       *domain.Instrument
}

func ofClass(of func(*asof.Class) value) func(position) value {
	return func(p position) value {
		if p.class == nil {
			return value{}
		}
		return of(p.class)
	}
}

func ofInstrument(of func(*domain.Instrument) value) func(position) value {
	return func(p position) value {
		if p.instrument == nil {
			return value{}
		}
		return of(p.instrument)
	}
}

var (
	className = column[position]{"Class", longText, ofClass(func(c *asof.Class) value { return text(c.Name) })}
	classID   = column[position]{"Class ID", shortText, ofClass(func(c *asof.Class) value { return text(c.ClassID) })}
	currency  = column[position]{"Currency", shortText, position.currency}

	heldColumns = []column[position]{
		{"Holder", longText, func(p position) value { return text(p.holder) }},
		className,
		{"Type", shortText, func(p position) value { return text(string(p.kind)) }},
		{"Shares", figure, func(p position) value { return nonZero(p.shares) }},
		{"Cost", figure, func(p position) value { return p.cost }},
		currency,
		{"Date", shortText, func(p position) value { return date(p.date) }},
	}
	termColumns = []column[position]{
		{"Exercise Price", figure, ofInstrument(strike)},
		{"Expires", shortText, ofInstrument(func(i *domain.Instrument) value { return date(i.Terms.ExpiresOn) })},
		{"Vesting Start", shortText, ofInstrument(func(i *domain.Instrument) value { return date(plainVesting(i).Start) })},
		{"Vesting", longText, ofInstrument(schedule)},
		{"Valuation Cap", figure, ofInstrument(func(i *domain.Instrument) value { return nonZero(i.Terms.ValuationCap.Decimal()) })},
		{"Discount", figure, ofInstrument(func(i *domain.Instrument) value { return rate(i.Terms.Discount) })},
		{"Interest Rate", figure, ofInstrument(func(i *domain.Instrument) value { return rate(i.Terms.InterestRate) })},
	}
	idColumns = []column[position]{
		{"Holder ID", shortText, func(p position) value { return text(p.holderID) }},
		classID,
		{"Security ID", longText, func(p position) value { return text(p.id) }},
	}
	classColumns = []column[position]{
		{"Authorized", figure, ofClass(authorized)},
		{"Class Type", shortText, ofClass(func(c *asof.Class) value { return text(string(c.Type)) })},
		{"Decimals", figure, ofClass(func(c *asof.Class) value { return count(int64(c.Decimals)) })},
		{"Converts To", shortText, ofClass(func(c *asof.Class) value { return text(c.ConvertsTo) })},
		{"Conversion Ratio", figure, ofClass(conversionRatio)},
	}
)

func (p position) currency() value {
	if p.instrument != nil {
		return text(p.instrument.Terms.Currency)
	}
	return text(p.class.Currency)
}

func strike(i *domain.Instrument) value {
	if i.Terms.Type.IsConvertible() {
		return value{}
	}
	return ratio(i.Strike, i.Terms.Scale)
}

func rate(r domain.Ratio) value {
	const decimals = 10
	if r.IsZero() {
		return value{}
	}
	return value{text: r.Mul(domain.NewRatio(100, 1)).RoundHalfUp(decimals).String(), kind: percentValue}
}

func authorized(c *asof.Class) value {
	if c.Unlimited {
		return value{text: "unlimited", kind: fractionValue}
	}
	return number(c.Authorized)
}

func conversionRatio(c *asof.Class) value {
	if c.ConvertsTo == "" {
		return value{}
	}
	return ratio(c.Ratio, 0)
}

var periodWords = map[int]string{0: "monthly", 1: "monthly", 3: "quarterly", 12: "yearly"}

// plainVesting returns an instrument's schedule if a row can say it: equal
// periods, over a grant that nothing has been taken from or changed in. Else it is zero.
func plainVesting(i *domain.Instrument) domain.Vesting {
	v := i.Terms.Vesting
	if v == nil || v.Months == 0 || periodWords[v.EveryMonths] == "" || len(i.Accelerated) > 0 || !i.Outstanding().Equal(i.Granted) {
		return domain.Vesting{}
	}
	if len(v.Pauses) > 0 || i.Terms.Rescheduled != nil || !i.Terms.VestingEnded.IsZero() {
		return domain.Vesting{}
	}
	return *v
}

func schedule(i *domain.Instrument) value {
	v := plainVesting(i)
	switch {
	case v.Months == 0:
		return value{}
	case v.CliffMonths == 0:
		return text(fmt.Sprintf("%d months %s", v.Months, periodWords[v.EveryMonths]))
	}
	return text(fmt.Sprintf("%d months %s, %d month cliff", v.Months, periodWords[v.EveryMonths], v.CliffMonths))
}

// capTable is the whole register in one table, with a row for each holding, dated by its newest lot.
func (s *source) capTable() table {
	positions := slices.Concat(s.held(true), s.granted(), s.treasuries())
	mentioned := map[*asof.Class]bool{}
	for _, p := range positions {
		mentioned[p.class] = true
	}
	for _, class := range s.register.Classes {
		if !mentioned[class] {
			positions = append(positions, position{class: class})
		}
	}
	return tableOf("Cap table", slices.Concat(heldColumns, termColumns, idColumns, classColumns), eachOf(positions))
}

func (s *source) classes() table {
	var positions []position
	for _, class := range s.register.Classes {
		positions = append(positions, position{class: class})
	}
	supply := []column[position]{
		{"Issued", figure, ofClass(func(c *asof.Class) value { return number(c.Issued) })},
		{"Treasury", figure, ofClass(func(c *asof.Class) value { return number(c.Treasury) })},
		{"Outstanding", figure, ofClass(func(c *asof.Class) value { return number(c.Outstanding()) })},
		{"Reserved", figure, ofClass(func(c *asof.Class) value { return number(c.Reserved) })},
	}
	t := tableOf("Classes", slices.Concat([]column[position]{className}, supply, classColumns, []column[position]{currency, classID}), eachOf(positions))
	t.note = "Liquidation preferences, dividends, anti-dilution and votes per share are not here. The Open Cap Format package and the log have them."
	return t
}

func (s *source) lots() table {
	t := tableOf("Lots", slices.Concat(heldColumns, idColumns), eachOf(slices.Concat(s.held(false), s.treasuries())))
	t.note = "Shares are counted after every split up to that day. Cost is for the whole lot."
	return t
}

func (s *source) instruments() table {
	unvested := column[position]{"Unvested", figure, ofInstrument(func(i *domain.Instrument) value {
		return nonZero(i.Shares(i.Unvested(s.register.Day)))
	})}
	t := tableOf("Instruments", slices.Concat(heldColumns, termColumns, []column[position]{unvested}, idColumns), eachOf(s.granted()))
	t.note = "Shares are those still to be delivered. The cost of a SAFE or a note is the money invested."
	return t
}

// held lists the lots or, if merged, the holdings, by holder's name.
func (s *source) held(merged bool) []position {
	var positions []position
	var cost decimal.Decimal
	for _, lot := range s.register.Lots {
		class, last := s.register.Class(lot.Class), len(positions)-1
		if !merged || last < 0 || positions[last].holderID != lot.Holder || positions[last].class != class {
			positions = append(positions, position{kind: sheet.Shares, holder: s.register.Holders[lot.Holder], holderID: lot.Holder, class: class})
			cost = decimal.Zero
		}
		p := &positions[len(positions)-1]
		cost = cost.Add(lot.Cost.Decimal())
		p.shares, p.cost, p.date = p.shares.Add(lot.Units), money(cost, class.Scale), lot.Acquired
		if !merged {
			p.id = lot.ID
		}
	}
	slices.SortStableFunc(positions, func(a, b position) int { return cmp.Compare(a.holder, b.holder) })
	return positions
}

// granted lists the live instruments, and what each plan has left.
func (s *source) granted() []position {
	var positions []position
	for _, i := range s.register.Instruments {
		p := position{
			kind: sheet.Kind(i.Terms.Type), holder: s.register.Holders[i.Holder], holderID: i.Holder, id: i.ID,
			class: s.register.Class(i.Class), shares: i.Reserved, date: i.Terms.Date, instrument: i,
		}
		if i.Terms.Type.IsConvertible() {
			p.cost = money(i.Outstanding(), i.Terms.Scale)
		} else if p.shares.IsZero() {
			continue // a reverse split has left it less than a share
		}
		positions = append(positions, p)
	}
	for _, plan := range s.register.Plans {
		if plan.Available().IsPositive() {
			positions = append(positions, position{kind: sheet.Pool, holder: plan.Name, id: plan.PlanID, class: s.register.Class(plan.Class), shares: plan.Available()})
		}
	}
	return positions
}

func (s *source) treasuries() []position {
	var positions []position
	for _, class := range s.register.Classes {
		if class.Treasury.IsPositive() {
			positions = append(positions, position{kind: sheet.Treasury, class: class, shares: class.Treasury, date: class.TreasurySince})
		}
	}
	return positions
}
