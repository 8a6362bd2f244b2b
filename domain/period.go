package domain

// PeriodClosed closes the books: no money entry recorded after it is dated Through or earlier.
type PeriodClosed struct {
	CloseID     string `json:"close_id,omitzero"`
	Through     Date   `json:"through"`
	Description string `json:"description,omitzero"`
}

// PeriodTag is the tag on every [PeriodClosed].
const PeriodTag = "period=closed"

// EventType returns "ledger.PeriodClosed".
func (PeriodClosed) EventType() string { return "ledger.PeriodClosed" }

// EventTags returns [PeriodTag].
func (PeriodClosed) EventTags() []string { return []string{PeriodTag} }
