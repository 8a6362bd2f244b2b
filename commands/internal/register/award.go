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

// eachEntry visits the entries that a query selects, in the order they were recorded.
func eachEntry(u *eventstore.Unit, query eventstore.Query, visit func(domain.ShareEntry)) error {
	_, err := eventstore.Project(u, eventstore.Projector[struct{}]{Query: query, Apply: func(_ struct{}, event eventstore.Event) (struct{}, error) {
		e, err := eventstore.Decode[domain.ShareEntry](event)
		if err == nil {
			visit(e)
		}
		return struct{}{}, err
	}})
	return err
}

// TerminationDays returns the days of a holder's terminations that no void has undone.
func TerminationDays(u *eventstore.Unit, holder string) (days []domain.Date, err error) {
	query := tagged(domain.ShareEntryTypes(domain.KindTermination, domain.KindVoid), domain.HolderTag(holder))
	err = eachEntry(u, query, func(e domain.ShareEntry) {
		if e.Holder != holder { // another's, which reached shares that they had passed on
			return
		} else if e.Kind == domain.KindTermination {
			days = append(days, e.Date)
		} else if at := slices.Index(days, e.Date); e.Termination != nil && at >= 0 {
			days = slices.Delete(days, at, at+1)
		}
	})
	return days, err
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

// CheckLastRename refuses to rename a plan on a day before it was last renamed.
func CheckLastRename(u *eventstore.Unit, rename domain.ShareEntry) error {
	var last domain.Date
	err := eachEntry(u, tagged(domain.ShareEntryTypes(domain.KindPlanRename), domain.PlanTag(rename.Plan)), func(e domain.ShareEntry) {
		last = laterOf(last, e.Date)
	})
	if err == nil && rename.Date.Before(last) {
		err = domain.Refuse(domain.CodeOutOfOrder, "this cannot be dated %s, because plan %q was renamed on %s", rename.Date, rename.Plan, last)
	}
	return err
}
