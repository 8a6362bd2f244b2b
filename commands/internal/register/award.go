package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// HolderEntriesQuery selects every entry that a holder is a party to.
func HolderEntriesQuery(holder string) eventstore.Query {
	return tagged(shareEntryTypes, domain.HolderTag(holder))
}

// serviceKinds are the entries that end a holder's service, or that can be an award, which starts it again.
var serviceKinds = []domain.EntryKind{domain.KindTermination, domain.KindGrant, domain.KindIssuance, domain.KindReissue}

// LeftOn returns the day on which a holder left, or none if they have not or have had an award since.
func (r *Register) LeftOn(holder string) (day domain.Date, err error) {
	steps, err := r.passedOfKinds(serviceKinds, holder)
	for _, s := range steps {
		switch e := s.entry; {
		case e.Holder != holder: // another's termination, which reached shares that they had passed on
		case e.Kind == domain.KindTermination:
			day = e.Date
		case e.Vesting != nil, e.Kind == domain.KindGrant && e.Instruments[0].Terms.IsAward():
			day = domain.Date{}
		}
	}
	return day, err
}

// AddInstrumentMove adds a move to an entry that is on several instruments, with what follows from
// it for the class and the plan. Shares that are no longer reserved go back to the pool.
func AddInstrumentMove(e *domain.ShareEntry, plan string, move domain.InstrumentMove) {
	e.Instruments = append(e.Instruments, move)
	at := slices.IndexFunc(e.Supply, func(m domain.SupplyMove) bool { return m.Class == move.Class })
	if at < 0 {
		at, e.Supply = len(e.Supply), append(e.Supply, domain.SupplyMove{Class: move.Class})
	}
	e.Supply[at].Reserved = e.Supply[at].Reserved.Add(move.Reserved)
	if plan == "" {
		return
	}
	if at = slices.IndexFunc(e.Plans, func(m domain.PlanMove) bool { return m.Plan == plan }); at < 0 {
		at, e.Plans = len(e.Plans), append(e.Plans, domain.PlanMove{Plan: plan})
	}
	e.Plans[at].Reserved = e.Plans[at].Reserved.Add(move.Reserved)
	e.Plans[at].Granted = e.Plans[at].Reserved
}

// PoolToday returns a plan's pool with the shares of its lapsed awards given back,
// whether or not an entry has recorded their expiry.
func PoolToday(u *eventstore.Unit, id string) (domain.Pool, error) {
	plan, err := LoadPlan(u, id)
	if err != nil {
		return plan.Pool, err
	}
	lapsed, err := lapsedInstruments(u, plan.Class, domain.DateOf(u.Now()))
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
