package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// UpdatePlan renames a plan from a day on, or sets its pool as [AdjustPool] does.
type UpdatePlan struct {
	ChangeID      string           `json:"change_id,omitzero" command:"id"`
	ID            string           `json:"id"`
	Name          string           `json:"name,omitzero"`
	Pool          *decimal.Decimal `json:"pool,omitempty"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

// PlanResult is a plan as the command left it.
type PlanResult struct {
	PoolResult
	// Name is set if the command gave one.
	Name string `json:"name,omitzero"`
}

func (UpdatePlan) name() string { return "update_plan" }

func (c UpdatePlan) validate() error {
	if c.Name == "" && c.Pool == nil {
		return domain.Refuse(domain.CodeInvalid, "give at least one of name and pool")
	}
	return cmp.Or(domain.CheckID("id", c.ID), checkName(cmp.Or(c.Name, c.ID)), domain.CheckNotNegative("pool", valueOr(c.Pool, decimal.Zero)))
}

func (c UpdatePlan) decide(u *eventstore.Unit) (result PlanResult, err error) {
	adjust := AdjustPool{Plan: c.ID, Pool: c.Pool, EffectiveDate: c.EffectiveDate, Description: c.Description, Cursor: c.Cursor}
	if c.Name == "" {
		result.PoolResult, err = adjust.decide(u)
		return result, err
	}
	if c.Pool != nil {
		if _, err := Decide(u, adjust); err != nil { // as an entry of its own
			return result, err
		}
	}
	if _, err := enter(u, c, c.EffectiveDate, c.Cursor, register.PlanQuery(c.ID)); err != nil {
		return result, err
	}
	pool, err := register.PoolToday(u, c.ID)
	return PlanResult{PoolResult{c.ID, pool.Size, pool.Available()}, c.Name}, err
}

func (c UpdatePlan) draft(r *register.Register) (domain.ShareEntry, error) {
	_, err := r.Plan(c.ID)
	return domain.ShareEntry{
		Kind: domain.KindPlanRename, Date: r.Day(), Reference: c.ChangeID, Plan: c.ID, Description: c.Description,
		Plans: []domain.PlanMove{{Plan: c.ID, Name: c.Name}},
	}, err
}

func redraftPlanRename(e domain.ShareEntry) UpdatePlan {
	return UpdatePlan{ID: e.Plan, Name: e.Plans[0].Name}
}
