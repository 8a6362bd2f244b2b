package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ReplaceLots puts a holder's shares into other lots, as when certificates are
// merged, divided or reissued. No share, and no cost, comes or goes.
type ReplaceLots struct {
	ReplacementID string           `json:"replacement_id,omitzero" command:"id"`
	Class         string           `json:"class"`
	Holder        string           `json:"holder"`
	Lots          []string         `json:"lots"`
	Into          []domain.LotPart `json:"into"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

func (ReplaceLots) name() string { return "replace_lots" }

func (c ReplaceLots) validate() error {
	if len(c.Lots) == 0 || len(c.Into) == 0 || len(c.Into) > maxNamedLots {
		return domain.Refuse(domain.CodeInvalid, "lots and into must each name from 1 to %d lots", maxNamedLots)
	}
	for _, part := range c.Into {
		if err := cmp.Or(domain.CheckID("a new lot's lot_id", part.ID), domain.CheckPositive("a new lot's units", part.Units)); err != nil {
			return err
		}
	}
	return cmp.Or(domain.CheckID("class", c.Class), domain.CheckID("holder", c.Holder), checkLotIDs(c.Lots, ""))
}

func (c ReplaceLots) decide(u *eventstore.Unit) (ShareResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.HoldingQuery(c.Class, c.Holder))
	return shareResult(e), err
}

func (c ReplaceLots) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindReplacement, Date: r.Day(), Reference: c.ReplacementID, Class: c.Class, Holder: c.Holder,
		NamedLots: c.Lots, Description: c.Description,
	}
	class, err := r.StartEntry(&e)
	if err != nil {
		return e, err
	}
	for _, part := range c.Into {
		if err := class.CheckUnits("a new lot's units", part.Units); err != nil {
			return e, err
		}
		e.Units = e.Units.Add(part.Units)
	}
	holding, err := r.Holding(c.Class, c.Holder)
	if err != nil {
		return e, err
	}
	e.Lots, err = holding.Replace(c.Lots, c.Into, e.Date)
	return e, err
}

func redraftReplacement(e domain.ShareEntry) ReplaceLots {
	c := ReplaceLots{Class: e.Class, Holder: e.Holder, Lots: e.NamedLots}
	for _, move := range e.Lots {
		if move.Units.IsPositive() {
			c.Into = append(c.Into, domain.LotPart{ID: move.ID, Units: move.Units})
		}
	}
	return c
}
