package domain

// ContractTag returns the tag on every event of a contract.
func ContractTag(contractID string) string { return "contract_id=" + contractID }

// ContractStatus is where a contract stands.
type ContractStatus string

// The statuses of a contract. Only an active one can change.
const (
	ContractActive    ContractStatus = "active"
	ContractCompleted ContractStatus = "completed"
	ContractCancelled ContractStatus = "cancelled"
)

// DefaultCommissionRate returns the rate of an agent who has no other: 5%.
func DefaultCommissionRate() Ratio { return NewRatio(5, 100) }

// Commission returns what an agent earns on contracts with the given totals,
// which leave out cancelled ones. It is rounded once, on the sum.
func Commission(rate Ratio, totalDue, purchaseAmount Money) Money {
	margin := totalDue.Sub(purchaseAmount)
	return NewMoney(rate.Times(margin.Decimal()).RoundHalfUp(margin.Scale()), margin.Scale())
}

// ContractOpened records a customer's contract, in the ledger's currency, and
// the agent who referred it.
type ContractOpened struct {
	ContractID     string `json:"contract_id"`
	Agent          string `json:"agent"`
	Customer       string `json:"customer"`
	PurchaseAmount Money  `json:"purchase_amount"`
	TotalDue       Money  `json:"total_due"`
	Currency       string `json:"currency"`
	Date           Date   `json:"effective_date"`
	Description    string `json:"description,omitzero"`
}

// EventType returns "ledger.ContractOpened".
func (ContractOpened) EventType() string { return "ledger.ContractOpened" }

// EventTags names the contract and both parties.
func (e ContractOpened) EventTags() []string {
	return appendNew([]string{ContractTag(e.ContractID), HolderTag(e.Agent)}, HolderTag(e.Customer))
}

// ContractCollected records a part of the total due as paid.
type ContractCollected struct {
	ContractID   string `json:"contract_id"`
	CollectionID string `json:"collection_id,omitzero"`
	Amount       Money  `json:"amount"`
	Date         Date   `json:"effective_date"`
}

// EventType returns "ledger.ContractCollected".
func (ContractCollected) EventType() string { return "ledger.ContractCollected" }

// EventTags names the contract.
func (e ContractCollected) EventTags() []string { return []string{ContractTag(e.ContractID)} }

// ContractClosed ends a contract as completed or cancelled.
type ContractClosed struct {
	ContractID string         `json:"contract_id"`
	Status     ContractStatus `json:"status"`
	Date       Date           `json:"effective_date"`
}

// EventType returns "ledger.ContractClosed".
func (ContractClosed) EventType() string { return "ledger.ContractClosed" }

// EventTags names the contract.
func (e ContractClosed) EventTags() []string { return []string{ContractTag(e.ContractID)} }
