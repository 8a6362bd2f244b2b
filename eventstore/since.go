package eventstore

// Since runs part of a decision on behalf of a caller who last read the ledger at cursor. It returns a
// [ConflictError] if an event after cursor matches anything that the part projects, and otherwise the
// part's own error. The conflict comes first, as it may be the reason for a refusal. If it returns an
// error, the part's events are dropped.
func (u *Unit) Since(cursor int64, part func() error) (err error) {
	start, outer := u.Savepoint(), u.projected
	var queries []Query
	u.projected = &queries
	defer func() {
		if u.projected = outer; outer != nil {
			*outer = append(*outer, queries...)
		}
		if err != nil {
			u.RollbackTo(start)
		}
	}()
	refusal := part()
	if err := u.reach(cursor); err != nil {
		return err
	}
	for _, query := range queries {
		if err := u.require(Condition{query, cursor}); err != nil {
			return err
		}
	}
	return refusal
}

// noteQuery tells the open call of Since, if there is one, of a query that is being projected.
func (u *Unit) noteQuery(query Query) {
	if u.projected != nil {
		*u.projected = append(*u.projected, query)
	}
}
