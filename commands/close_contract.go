package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// CloseContract ends an active contract. A cancelled one earns no commission.
type CloseContract struct {
	ClosureID string `json:"closure_id,omitzero" command:"id"`
	Contract  string `json:"contract"`
	// Status is completed or cancelled.
	Status        domain.ContractStatus `json:"status"`
	EffectiveDate domain.Date           `json:"effective_date,omitzero"`
	Cursor        *int64                `json:"cursor,omitzero"`
}

func (CloseContract) name() string { return "close_contract" }

func (c CloseContract) validate() error {
	return cmp.Or(domain.CheckID("contract", c.Contract), checkOneOf("status", c.Status, domain.ContractCompleted, domain.ContractCancelled))
}

func (c CloseContract) decide(u *eventstore.Unit) (ContractResult, error) {
	open, day, err := activeContract(u, c.Contract, c.EffectiveDate, c.Cursor)
	if err != nil {
		return ContractResult{}, err
	}
	open.status = c.Status
	return open.result(), u.Emit(domain.ContractClosed{ContractID: c.Contract, Status: c.Status, Date: day})
}
