package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// DefinePlan adds an equity plan: a pool of a class's shares from which awards
// are made. Only its awards count against the authorized number.
type DefinePlan struct {
	ID    string          `json:"id" command:"id,required"`
	Name  string          `json:"name"`
	Class string          `json:"class"`
	Pool  decimal.Decimal `json:"pool"`
	// EffectiveDate defaults to that of the class's last split, or else to the
	// beginning, so that past awards can be entered.
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// PoolResult is a plan's pool as the command left it.
type PoolResult struct {
	ID        string          `json:"id"`
	Pool      decimal.Decimal `json:"pool"`
	Available decimal.Decimal `json:"available"`
}

func (DefinePlan) name() string { return "define_plan" }

func (c DefinePlan) validate() error {
	return cmp.Or(checkName(c.Name), domain.CheckID("class", c.Class), domain.CheckNotNegative("pool", c.Pool))
}

func (c DefinePlan) decide(u *eventstore.Unit) (PoolResult, error) {
	class, err := register.LoadClass(u, c.Class)
	if err != nil {
		return PoolResult{}, err
	}
	r := register.FromTheBeginning(u)
	if day := cmp.Or(c.EffectiveDate, class.LastSplit()); !day.IsZero() {
		r, err = register.On(u, day)
	}
	if err := cmp.Or(err, checkCursor(u, c.Cursor, register.TermsQuery(c.Class)), class.CheckUnits("pool", c.Pool)); err != nil {
		return PoolResult{}, err
	}
	if err := u.Emit(domain.PlanDefined{PlanID: c.ID, Name: c.Name, Class: c.Class}); err != nil {
		return PoolResult{}, err
	}
	return PoolResult{c.ID, c.Pool, c.Pool}, r.Post(domain.ShareEntry{
		Kind: domain.KindPool, Date: r.Day(), Class: c.Class, Plan: c.ID,
		Units: c.Pool, Plans: []domain.PlanMove{{Plan: c.ID, Pool: c.Pool}},
	}, rederive)
}
