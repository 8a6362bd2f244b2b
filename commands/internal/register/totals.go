package register

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/immutable"
)

// totalsVersion must go up when the state, or the way that events are folded into it, changes.
const totalsVersion = 2

// totals are the figures of a supply or of a pool, or changes to them. Both have the same two limits.
type totals struct {
	// Limit is the authorized number or the pool's size. It does not count while Unlimited is 1.
	Limit     decimal.Decimal `json:"limit,omitzero"`
	Unlimited int             `json:"unlimited,omitzero"`
	// Used is what counts against the limit, and Reserved the part of that which instruments hold.
	Used     decimal.Decimal `json:"used,omitzero"`
	Reserved decimal.Decimal `json:"reserved,omitzero"`
	// Returnable cannot be below zero: a class's treasury, or the shares that have left a pool for good.
	Returnable decimal.Decimal `json:"returnable,omitzero"`
}

// totalsIn returns what an entry adds to a supply or a pool.
func (a account) totalsIn(e domain.ShareEntry) (t totals) {
	for _, m := range e.Supply {
		if a == supplyOf(m.Class) {
			t = t.plus(totals{Limit: m.Authorized, Unlimited: m.Unlimited, Used: add(m.Issued, m.Reserved), Reserved: m.Reserved, Returnable: m.Treasury})
		}
	}
	for _, m := range e.Plans {
		if a == poolOf(m.Plan) {
			t = t.plus(totals{Limit: m.Pool, Used: m.Granted, Reserved: m.Reserved, Returnable: m.Granted.Sub(m.Reserved)})
		}
	}
	return t
}

// add is a.Add(b), without its allocations where one is zero, as most are.
func add(a, b decimal.Decimal) decimal.Decimal {
	switch {
	case a.IsZero():
		return b
	case b.IsZero():
		return a
	}
	return a.Add(b)
}

func (t totals) plus(o totals) totals {
	return totals{
		Limit: add(t.Limit, o.Limit), Unlimited: t.Unlimited + o.Unlimited,
		Used: add(t.Used, o.Used), Reserved: add(t.Reserved, o.Reserved), Returnable: add(t.Returnable, o.Returnable),
	}
}

func (t totals) minus(o totals) totals {
	return t.plus(totals{Limit: o.Limit.Neg(), Unlimited: -o.Unlimited, Used: o.Used.Neg(), Reserved: o.Reserved.Neg(), Returnable: o.Returnable.Neg()})
}

func (t totals) movesLimit() bool { return !t.Limit.IsZero() || t.Unlimited != 0 }

func (t totals) supply() domain.Supply {
	return domain.Supply{Authorized: t.Limit, Unlimited: t.Unlimited > 0, Issued: t.Used.Sub(t.Reserved), Treasury: t.Returnable, Reserved: t.Reserved}
}

func (t totals) pool() domain.Pool {
	return domain.Pool{Size: t.Limit, Granted: t.Used, Reserved: t.Reserved}
}

func (a account) check(t totals) error {
	if a.kind == supplyAccount {
		return t.supply().Check(a.id)
	}
	return t.pool().Check(a.id)
}

// margins are how far totals are from their two limits. They add up as totals do.
type margins struct{ room, returnable decimal.Decimal }

// noLimit stands for the room of an unlimited class. It is far more shares than a ledger can count.
var noLimit = decimal.RequireFromString("1" + strings.Repeat("0", 80))

func (t totals) margins() margins {
	room := t.Limit.Sub(t.Used)
	if t.Unlimited != 0 {
		room = room.Add(noLimit.Mul(decimal.NewFromInt(int64(t.Unlimited))))
	}
	return margins{room, t.Returnable}
}

func (m margins) plus(o margins) margins {
	return margins{add(m.room, o.room), add(m.returnable, o.returnable)}
}

func (m margins) lesser(o margins) margins {
	return margins{decimal.Min(m.room, o.room), decimal.Min(m.returnable, o.returnable)}
}

func (m margins) isShort() bool { return m.room.IsNegative() || m.returnable.IsNegative() }

// dayTotals are the net moves of one day. In a tree, each also has the sum of the margins of the
// days under it, and the least that their running sum comes to. So the root says at once whether
// any day is short, and a back-dated entry costs the logarithm of the number of days.
type dayTotals struct {
	Day domain.Date `json:"day"`
	Net totals      `json:"net"`

	own, sum, least margins
}

func byDay(a, b *dayTotals) int { return a.Day.Compare(b.Day) }

// Summarize implements [immutable.Summarizer].
func (d *dayTotals) Summarize(earlier, later *dayTotals) *dayTotals {
	s := *d
	s.sum, s.least = d.own, d.own
	if earlier != nil {
		s.sum = earlier.sum.plus(d.own)
		s.least = earlier.least.lesser(s.sum)
	}
	if later != nil {
		s.sum, s.least = s.sum.plus(later.sum), s.least.lesser(s.sum.plus(later.least))
	}
	return &s
}

// calendar is a supply or a pool, day by day.
type calendar struct{ days *immutable.Tree[dayTotals] }

func (c calendar) with(day domain.Date, change totals) calendar {
	if known := c.days.Find(&dayTotals{Day: day}, byDay); known != nil {
		change = known.Net.plus(change)
	}
	return calendar{c.days.With(&dayTotals{Day: day, Net: change, own: change.margins()}, byDay)}
}

// firstShort returns the first day, from one on, that ends beyond a limit, and its totals.
func (c calendar) firstShort(from domain.Date) (day domain.Date, t totals, short bool) {
	if root := c.days.Root(); root == nil || !root.least.isShort() {
		return day, t, false
	}
	for d := range c.days.All() {
		if t = t.plus(d.Net); !d.Day.Before(from) && t.margins().isShort() {
			return d.Day, t, true
		}
	}
	return day, t, false
}

// MarshalJSON implements [json.Marshaler], for snapshots.
func (c calendar) MarshalJSON() ([]byte, error) { return json.Marshal(slices.Collect(c.days.All())) }

// UnmarshalJSON implements [json.Unmarshaler].
func (c *calendar) UnmarshalJSON(data []byte) error {
	var days []dayTotals
	err := json.Unmarshal(data, &days)
	for _, d := range days {
		*c = c.with(d.Day, d.Net)
	}
	return err
}

// datedTotals is a supply or a pool after all its entries. Its fields are exported for snapshots.
type datedTotals struct {
	Class    string      `json:"class"` // of a plan
	Now      totals      `json:"now"`
	Calendar calendar    `json:"calendar"`
	Latest   domain.Date `json:"latest"`
	// FirstExpiry is the earliest expiry that any of its instruments has had. Until it is past, none has lapsed.
	FirstExpiry domain.Date `json:"first_expiry"`
}

func loadTotals(u *eventstore.Unit, a account) (datedTotals, error) {
	fold := registerFold[datedTotals]{
		plan: func(_ datedTotals, e domain.PlanDefined) datedTotals { return datedTotals{Class: e.Class} },
		entry: func(d datedTotals, e domain.ShareEntry, _ mark) datedTotals {
			change := a.totalsIn(e)
			d.Now, d.Calendar, d.Latest = d.Now.plus(change), d.Calendar.with(e.Date, change), laterOf(d.Latest, e.Date)
			for _, move := range e.Instruments {
				if expiry := expiryIn(move); !expiry.IsZero() && (d.FirstExpiry.IsZero() || expiry.Before(d.FirstExpiry)) {
					d.FirstExpiry = expiry
				}
			}
			return d
		},
	}
	query := supplyQuery(a.id)
	if a.kind == poolAccount {
		query = PlanQuery(a.id)
	}
	d, err := eventstore.Project(u, eventstore.Projector[datedTotals]{Key: a.key(), Version: totalsVersion, Query: query, Apply: fold.apply})
	if err == nil && a.kind == poolAccount && d.Class == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no plan %q", a.id)
	}
	return d, err
}

// totalsOf returns a supply or a pool as it stands where r does.
func (r *Register) totalsOf(a account) (totals, error) {
	d, err := loadTotals(r.unit, a)
	if err != nil {
		return totals{}, err
	}
	t := d.Now.plus(r.shifts[a])
	for later := range d.Calendar.days.From(&dayTotals{Day: r.at.day.AddDays(1)}, byDay) {
		t = t.minus(later.Net)
	}
	if r.at.place == endOfDay || d.Calendar.days.Find(&dayTotals{Day: r.at.day}, byDay) == nil {
		return t, nil
	}
	h, err := a.history(r.unit)
	if err != nil {
		return t, err
	}
	restOfDay, err := r.between(h, r.at, point{r.at.day, endOfDay})
	for _, s := range restOfDay {
		t = t.minus(a.totalsIn(s.entry))
	}
	return t, err
}

// expiryIn returns the expiry that a move gives its instrument, if any.
func expiryIn(move domain.InstrumentMove) (expiry domain.Date) {
	if move.Change != nil {
		return move.Change.To.ExpiresOn
	} else if move.Terms != nil {
		return move.Terms.ExpiresOn
	}
	return expiry
}
