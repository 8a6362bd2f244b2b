package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// AdjustPool sets a plan's pool to a new total, or gives back to it shares that
// were granted and did not return by themselves, such as withheld ones.
type AdjustPool struct {
	AdjustmentID  string           `json:"adjustment_id,omitzero" command:"id"`
	Plan          string           `json:"plan"`
	Pool          *decimal.Decimal `json:"pool,omitempty"`
	Returned      decimal.Decimal  `json:"returned,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

func (AdjustPool) name() string { return "adjust_pool" }

func (c AdjustPool) validate() error {
	if c.Pool == nil && c.Returned.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "give pool, the new total, or returned, the shares given back")
	}
	return cmp.Or(
		domain.CheckID("plan", c.Plan),
		domain.CheckNotNegative("pool", valueOr(c.Pool, decimal.Zero)), domain.CheckNotNegative("returned", c.Returned),
	)
}

func (c AdjustPool) decide(u *eventstore.Unit) (PoolResult, error) {
	if _, err := enter(u, c, c.EffectiveDate, c.Cursor, register.PlanQuery(c.Plan)); err != nil {
		return PoolResult{}, err
	}
	pool, err := register.PoolToday(u, c.Plan)
	return PoolResult{c.Plan, pool.Size, pool.Available()}, err
}

func (c AdjustPool) draft(r *register.Register) (e domain.ShareEntry, err error) {
	plan, err := r.Plan(c.Plan)
	if err != nil {
		return e, err
	}
	class, err := r.Class(plan.Class)
	if err != nil {
		return e, err
	}
	size := valueOr(c.Pool, plan.Pool.Size)
	e = domain.ShareEntry{
		Kind: domain.KindPool, Date: r.Day(), Reference: c.AdjustmentID, Class: plan.Class, Plan: c.Plan, Units: size, Description: c.Description,
		Plans: []domain.PlanMove{{Plan: c.Plan, Pool: size.Sub(plan.Pool.Size), Granted: c.Returned.Neg()}},
	}
	if c.Pool != nil && !c.Returned.IsZero() {
		e.Extent = domain.ExtentTotal
	}
	return e, cmp.Or(class.CheckUnits("pool", size), class.CheckUnits("returned", c.Returned))
}

func redraftPool(e domain.ShareEntry) AdjustPool {
	move := e.Plans[0]
	c := AdjustPool{Plan: e.Plan, Returned: move.Granted.Neg()}
	if c.Returned.IsZero() || !move.Pool.IsZero() || e.Extent == domain.ExtentTotal {
		c.Pool = &e.Units
	}
	return c
}
