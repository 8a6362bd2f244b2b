package register

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/permit"
)

// ExpiryCommand is the command that an expiry is recorded under, whoever asked for it.
const ExpiryCommand = "expire_instrument"

// expiryReply is what that command replies.
type expiryReply struct {
	EffectiveDate domain.Date     `json:"effective_date"`
	Units         decimal.Decimal `json:"units"`
}

// Expiry returns the entry that ends the units left of an instrument, on the day after its expiry.
func Expiry(i domain.Instrument) domain.ShareEntry {
	e := domain.ShareEntry{
		Kind: domain.KindExpiry, Date: i.Terms.ExpiresOn.AddDays(1), Class: i.Class, Holder: i.Holder, Instrument: i.ID,
		Plan: i.Terms.Plan, Units: i.Outstanding(),
	}
	move := i.Move()
	move.Expired = e.Units
	SetInstrumentMoves(&e, i.Terms, true, i.WithReserve(move))
	return e
}

// recordExpiry writes an expiry as an entry of its own, so that voiding the
// command that needed the room does not undo it.
func recordExpiry(u *eventstore.Unit, e domain.ShareEntry) error {
	_, err := u.Once(eventstore.Entry{Command: ExpiryCommand, Permit: permit.ReservedTypes}, func() (jsontext.Value, error) {
		if err := u.Emit(e); err != nil {
			return nil, err
		}
		return json.Marshal(expiryReply{e.Date, e.Units})
	})
	return err
}

func hasLapsed(i domain.Instrument, day domain.Date) bool {
	return i.LapsedBy(day) && i.Outstanding().IsPositive()
}

// expire has an instrument's expiry recorded, and returns the instrument after it. Readers
// treat a lapsed instrument as expired in any case, so only its own later entries can come out differently.
func (r *Register) expire(i domain.Instrument) domain.Instrument {
	e := Expiry(i)
	r.expiries = append(r.expiries, change{point{e.Date, endOfDay}, e})
	for _, a := range accountsOf(domain.ShareEntry{Supply: e.Supply, Plans: e.Plans}) {
		put(&r.shifts, a, r.shifts[a].plus(a.totalsIn(e)))
	}
	if t := r.tracks[instrumentOf(i.ID)]; t != nil {
		t.balance = t.after(e)
		r.enqueue(t.ahead, t.account)
	}
	return applyInstrument(i, i.ID, e)
}

// rederiveExpiry keeps a recorded expiry in step with its instrument: it may come to other
// units, or to an earlier day, or be dropped because the instrument has not lapsed by then.
func (r *Register) rederiveExpiry(old *step) error {
	t, err := r.open(instrumentOf(old.entry.Instrument))
	if err != nil {
		return err
	}
	void := voidOf(old)
	if void.Rederived = true; !hasLapsed(t.instrument, r.at.day) {
		return r.replace(&void, nil)
	}
	e := Expiry(t.instrument)
	if sameEffect(old.entry, e) {
		return nil
	}
	e.Corrects, e.Reference, e.Rederived = old.Original, old.entry.Reference, true
	return r.replace(&void, &e)
}

// makeRoom records the expiries that could let the changes in: those of every instrument
// that has lapsed by the last day on which the supply of its class moves.
func (r *Register) makeRoom() error {
	r.at = endOfTime
	var classes []string
	var day domain.Date
	for _, c := range slices.Concat(r.voids, r.recorded) {
		day = laterOf(day, c.entry.Date)
		for _, class := range c.entry.Classes() {
			classes = withID(classes, class)
		}
	}
	for _, class := range classes {
		supply, err := loadTotals(r.unit, supplyOf(class))
		if err != nil {
			return err
		}
		lapsed, err := r.lapsed(class, laterOf(day, supply.Latest))
		if err != nil {
			return err
		}
		for _, i := range lapsed {
			r.expire(i)
		}
	}
	return nil
}

// lapsed returns the instruments of a class that are past their expiry on a day and still have units, after every change.
func (r *Register) lapsed(class string, day domain.Date) ([]domain.Instrument, error) {
	lapsed, err := lapsedInstruments(r.unit, class, day)
	lapsed = slices.DeleteFunc(lapsed, func(i domain.Instrument) bool { return r.tracks[instrumentOf(i.ID)] != nil })
	for a := range r.tracks {
		t, err := r.open(a)
		if err != nil {
			return nil, err
		}
		if t.instrument.Class == class && hasLapsed(t.instrument, day) {
			lapsed = append(lapsed, t.instrument)
		}
	}
	slices.SortFunc(lapsed, func(a, b domain.Instrument) int { return strings.Compare(a.ID, b.ID) })
	return lapsed, err
}

// lapsedInstruments returns the instruments of a class that are past their expiry on a day and still have units.
func lapsedInstruments(u *eventstore.Unit, class string, day domain.Date) (lapsed []domain.Instrument, err error) {
	supply, err := loadTotals(u, supplyOf(class))
	if err != nil || supply.FirstExpiry.IsZero() || !day.After(supply.FirstExpiry) {
		return nil, err
	}
	instruments, err := loadClassInstruments(u, class)
	for i := range instruments.All() {
		if hasLapsed(i.Instrument, day) {
			lapsed = append(lapsed, i.Instrument)
		}
	}
	return lapsed, err
}

// PoolToday returns a plan's pool with the shares of its lapsed awards given back,
// whether or not an entry has recorded their expiry.
func PoolToday(u *eventstore.Unit, id string) (domain.Pool, error) {
	plan, err := LoadPlan(u, id)
	if err != nil {
		return plan.Pool, err
	}
	lapsed, err := lapsedInstruments(u, plan.Class, Today(u))
	if err != nil {
		return plan.Pool, err
	}
	for _, i := range lapsed {
		if i.Terms.Plan == id {
			plan.Pool = plan.Pool.Apply(domain.PlanMove{Granted: i.Reserved.Neg(), Reserved: i.Reserved.Neg()})
		}
	}
	return plan.Pool, nil
}
