package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// CollectContract records a part of a contract's total due as paid. The last part completes it.
type CollectContract struct {
	CollectionID  string          `json:"collection_id,omitzero" command:"id"`
	Contract      string          `json:"contract"`
	Amount        decimal.Decimal `json:"amount"`
	EffectiveDate domain.Date     `json:"effective_date,omitzero"`
	Cursor        *int64          `json:"cursor,omitzero"`
}

func (CollectContract) name() string { return "collect_contract" }

func (c CollectContract) validate() error {
	return cmp.Or(domain.CheckID("contract", c.Contract), domain.CheckPositive("amount", c.Amount))
}

func (c CollectContract) decide(u *eventstore.Unit) (result ContractResult, err error) {
	open, day, err := activeContract(u, c.Contract, c.EffectiveDate, c.Cursor)
	if err != nil {
		return result, err
	}
	amount, err := domain.Currency{Code: open.Currency, Scale: open.TotalDue.Scale()}.Amount("amount", c.Amount)
	if err != nil {
		return result, err
	}
	remaining := open.result().Remaining
	if amount.Cmp(remaining) > 0 {
		return result, domain.Refuse(domain.CodeInvalid, "contract %q has %s left to collect, which is less than %s", c.Contract, remaining, amount)
	}
	open.collected = open.collected.Add(amount)
	events := []eventstore.Payload{domain.ContractCollected{ContractID: c.Contract, CollectionID: c.CollectionID, Amount: amount, Date: day}}
	if amount.Cmp(remaining) == 0 {
		open.status = domain.ContractCompleted
		events = append(events, domain.ContractClosed{ContractID: c.Contract, Status: open.status, Date: day})
	}
	return open.result(), u.Emit(events...)
}
