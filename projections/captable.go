package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const fullyDilutedDefinition = "Outstanding shares, plus the shares that live options, warrants and RSUs would deliver, " +
	"vested or not, plus what is left in plans' pools; each as converted at its class's ratio, rounded down for each holder. " +
	"Treasury shares are left out, and so are SAFEs and notes until they convert."

// CapTable is who owns what on a day.
type CapTable struct {
	AsOf         domain.Date     `json:"as_of"`
	Outstanding  decimal.Decimal `json:"outstanding"`
	FullyDiluted decimal.Decimal `json:"fully_diluted"`
	// Unallocated is the part of FullyDiluted that is still in plans' pools.
	Unallocated decimal.Decimal `json:"unallocated"`
	Definition  string          `json:"fully_diluted_definition"`

	Classes     []CapTableClass  `json:"classes"`
	Holders     []CapTableHolder `json:"holders" jsonschema:"Those with shares or live instruments, largest first."`
	Plans       []Plan           `json:"plans"`
	Instruments []Instrument     `json:"instruments" jsonschema:"The live ones, SAFEs and notes included."`
	Cursor      int64            `json:"cursor"`
}

// Ownership is a part of the company. Percentages are rounded to four decimals.
type Ownership struct {
	FullyDiluted        decimal.Decimal `json:"fully_diluted"`
	PercentOutstanding  decimal.Decimal `json:"percent_outstanding"`
	PercentFullyDiluted decimal.Decimal `json:"percent_fully_diluted"`
}

// CapTableClass is a class's line.
type CapTableClass struct {
	Class
	Holders int `json:"holders"`
	Ownership
}

// CapTableHolder is a holder's line.
type CapTableHolder struct {
	ID          string          `json:"id"`
	Name        string          `json:"name"`
	Holdings    []Stake         `json:"holdings"`
	Outstanding decimal.Decimal `json:"outstanding"`
	Reserved    decimal.Decimal `json:"reserved" jsonschema:"What the holder's options, warrants and RSUs would deliver."`
	Ownership
}

// CapTableQuery says which cap table. The two can be combined.
type CapTableQuery struct {
	AsOf domain.Date `json:"as_of,omitzero" jsonschema:"Count the entries effective by the end of this day. The default is today."`
	// Cursor shows what the register said then, before later entries, back-dated ones and corrections.
	Cursor *int64 `json:"cursor,omitzero" jsonschema:"Count only what had been recorded by this position."`
}

// GetCapTable returns the cap table, now or as it was.
func GetCapTable(ctx context.Context, v *eventstore.View, q CapTableQuery) (CapTable, error) {
	cursor := v.Head.Position
	if q.Cursor != nil {
		if cursor = *q.Cursor; cursor < 0 || cursor > v.Head.Position {
			return CapTable{}, domain.Refuse(domain.CodeInvalid, "cursor must be from 0 to %d, not %d", v.Head.Position, cursor)
		}
	}
	day := cmp.Or(q.AsOf, today(v))
	if cursor == v.Head.Position && !day.Before(today(v)) {
		r, err := readRegister(ctx, v)
		if err != nil {
			return CapTable{}, err
		}
		return r.capTable(day, cursor).withTerms(ctx, v)
	}
	if q.AsOf.IsZero() && cursor > 0 { // instruments that have lapsed since were live then
		events, err := eventsAt(ctx, v, []int64{cursor}, "'{}'::text")
		if err != nil {
			return CapTable{}, err
		}
		day = domain.DateOf(events[cursor].RecordedAt)
	}
	r, err := replayRegister(ctx, v, day, cursor)
	if err != nil {
		return CapTable{}, err
	}
	return r.capTable(day, cursor).withTerms(ctx, v)
}

func (t CapTable) withTerms(ctx context.Context, v *eventstore.View) (CapTable, error) {
	classes := make([]*Class, len(t.Classes))
	for i := range t.Classes {
		classes[i] = &t.Classes[i].Class
	}
	return t, addTerms(ctx, v, t.AsOf, t.Cursor, classes...)
}

// tally is a cap table being added up.
type tally struct {
	CapTable
	classes map[string]*CapTableClass
	holders map[string]*CapTableHolder
	names   map[string]*holderRow
}

func (r register) capTable(day domain.Date, cursor int64) CapTable {
	lapsed := lapsesOn(day, r.instruments)
	t := tally{
		CapTable: CapTable{AsOf: day, Definition: fullyDilutedDefinition, Cursor: cursor},
		classes:  map[string]*CapTableClass{}, holders: map[string]*CapTableHolder{}, names: holderTable.indexed(r.holders),
	}
	t.Classes = mapped(r.classes, func(c *classRow) CapTableClass { return CapTableClass{Class: c.class(lapsed, 0)} })
	for i := range t.Classes {
		t.classes[t.Classes[i].ID] = &t.Classes[i]
	}
	classOf := classTable.indexed(r.classes)
	for _, h := range r.holdings {
		if class := classOf[h.class]; class != nil && !h.units.IsZero() {
			t.addStake(t.holder(h.holder), h.stake(class))
		}
	}
	t.addInstruments(instrumentsOf(r.instruments, r.accelerations))
	for _, row := range r.plans {
		plan := row.plan(lapsed, 0)
		t.Plans, t.Unallocated = append(t.Plans, plan), t.Unallocated.Add(t.dilute(plan.Class, plan.Available))
	}
	t.finish()
	return t.CapTable
}

func (t *tally) holder(id string) *CapTableHolder {
	if t.holders[id] == nil {
		t.holders[id] = &CapTableHolder{ID: id, Name: valueOf(t.names[id]).name}
	}
	return t.holders[id]
}

func (t *tally) addStake(h *CapTableHolder, stake Stake) {
	h.Holdings, h.Outstanding = append(h.Holdings, stake), h.Outstanding.Add(stake.Units)
	h.FullyDiluted = h.FullyDiluted.Add(t.dilute(stake.Class, stake.Units))
	t.Outstanding = t.Outstanding.Add(stake.Units)
	t.classes[stake.Class].Holders++
}

func (t *tally) addInstruments(instruments []domain.Instrument) {
	reserved := map[[2]string]decimal.Decimal{} // by holder and class, so that each is rounded once
	for _, i := range instruments {
		if i.Status(t.AsOf) == domain.StatusActive {
			t.Instruments = append(t.Instruments, describeInstrument(i, t.AsOf, 0))
			reserved[[2]string{i.Holder, i.Class}] = reserved[[2]string{i.Holder, i.Class}].Add(i.Reserved)
		}
	}
	for of, shares := range reserved {
		h := t.holder(of[0])
		h.Reserved, h.FullyDiluted = h.Reserved.Add(shares), h.FullyDiluted.Add(t.dilute(of[1], shares))
	}
}

// dilute counts shares of a class, as converted, towards the fully diluted totals, and returns that count.
func (t *tally) dilute(class string, shares decimal.Decimal) decimal.Decimal {
	own := t.classes[class]
	if own == nil {
		return decimal.Zero
	}
	from := own
	for range t.classes { // the bound ends a circle of conversions
		into := t.classes[from.ConvertsTo]
		if into == nil {
			break
		}
		shares, from = from.ConversionRatio.Times(shares).RoundDown(into.Decimals), into
	}
	own.FullyDiluted, t.FullyDiluted = own.FullyDiluted.Add(shares), t.FullyDiluted.Add(shares)
	return shares
}

func (t *tally) finish() {
	share := func(o *Ownership, outstanding decimal.Decimal) {
		o.PercentOutstanding, o.PercentFullyDiluted = percent(outstanding, t.Outstanding), percent(o.FullyDiluted, t.FullyDiluted)
	}
	for _, c := range t.classes {
		share(&c.Ownership, c.Outstanding)
	}
	for _, h := range t.holders {
		share(&h.Ownership, h.Outstanding)
		t.Holders = append(t.Holders, *h)
	}
	slices.SortFunc(t.Holders, func(a, b CapTableHolder) int {
		return cmp.Or(b.FullyDiluted.Cmp(a.FullyDiluted), cmp.Compare(a.ID, b.ID))
	})
}

func percent(part, whole decimal.Decimal) decimal.Decimal {
	if whole.IsZero() {
		return decimal.Zero
	}
	return part.Shift(2).DivRound(whole, 4)
}
