package domain

// BatchCommitted closes a batch. It lists the entries of the batch's commands,
// so that a repeat of the batch can give each command's first reply.
type BatchCommitted struct {
	// BatchID is the caller's id for the batch, if it has one.
	BatchID  string   `json:"batch_id,omitzero"`
	EntryIDs []string `json:"entry_ids"`
	// Replayed holds the indexes of the commands that had run before the batch.
	Replayed []int `json:"replayed,omitzero"`
}

// EventType returns "ledger.BatchCommitted".
func (BatchCommitted) EventType() string { return "ledger.BatchCommitted" }

// EventTags returns none: the event is found by its entry id.
func (BatchCommitted) EventTags() []string { return nil }
