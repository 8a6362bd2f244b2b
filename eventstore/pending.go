package eventstore

// PendingIndex returns where an entry that the unit has made stands among its pending events, which
// have no position yet. It is false for an entry that is stored, unknown or still being made.
func (u *Unit) PendingIndex(entryID string) (int, bool) {
	index, pending := u.closedAt[entryID]
	return index, pending
}
