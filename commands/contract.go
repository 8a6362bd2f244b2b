package commands

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ContractResult is a contract as the command left it.
type ContractResult struct {
	ID        string                `json:"id"`
	Status    domain.ContractStatus `json:"status"`
	TotalDue  domain.Money          `json:"total_due"`
	Collected domain.Money          `json:"collected"`
	Remaining domain.Money          `json:"remaining"`
}

type contract struct {
	domain.ContractOpened
	status    domain.ContractStatus
	collected domain.Money
}

func newContract(e domain.ContractOpened) contract {
	return contract{e, domain.ContractActive, domain.NewMoney(decimal.Zero, e.TotalDue.Scale())}
}

func (c contract) result() ContractResult {
	return ContractResult{ID: c.ContractID, Status: c.status, TotalDue: c.TotalDue, Collected: c.collected, Remaining: c.TotalDue.Sub(c.collected)}
}

var contractFold = eventstore.Fold(
	eventstore.On(func(_ contract, e domain.ContractOpened) contract { return newContract(e) }),
	eventstore.On(func(c contract, e domain.ContractCollected) contract {
		c.collected = c.collected.Add(e.Amount)
		return c
	}),
	eventstore.On(func(c contract, e domain.ContractClosed) contract { c.status = e.Status; return c }),
)

// activeContract returns a contract that can still change, and the date of the change.
func activeContract(u *eventstore.Unit, id string, date domain.Date, cursor *int64) (contract, domain.Date, error) {
	projector := contractFold.Over(domain.ContractTag(id))
	projector.Key = domain.ContractTag(id)
	if err := checkCursor(u, cursor, projector.Query); err != nil {
		return contract{}, date, err
	}
	c, err := eventstore.Project(u, projector)
	if err != nil {
		return c, date, err
	}
	date, err = register.EffectiveDate(u, date)
	switch {
	case c.ContractID == "":
		err = domain.Refuse(domain.CodeNotFound, "there is no contract %q", id)
	case c.status != domain.ContractActive:
		err = domain.Refuse(domain.CodeContractClosed, "contract %q is %s", id, c.status)
	case date.Before(c.Date):
		err = domain.Refuse(domain.CodeInvalid, "contract %q was opened on %s, after %s", id, c.Date, date)
	}
	return c, date, err
}
