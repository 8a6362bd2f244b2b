package eventlog

import (
	"context"
	"time"
)

// Locked is a transaction that holds a ledger's head row, and has read its state. It must be released.
type Locked struct {
	appender
	lockWait time.Duration
}

// LockOptions says what else to do in the round trip that takes the lock.
type LockOptions struct {
	Create   *Info    // create the ledger, if it does not exist
	LookUp   []string // ids of entries
	Found    Entries  // gets those that exist
	Imported bool     // the events to be appended come from a file
}

// Lock waits for the ledger's head row.
func (l Log) Lock(ctx context.Context, options LockOptions) (*Locked, error) {
	if !ValidLedgerID(l.ledger) {
		return nil, ErrNoLedger(l.ledger)
	}
	var state State
	began := time.Now()
	tx, err := l.db.Begin(ctx, func(tx *Tx) {
		if info := options.Create; info != nil {
			tx.Queue(createLedgerSQL, l.ledger, info.Name, info.Attributes)
		}
		l.queueState(tx, headRowSQL+` FOR UPDATE`, &state)
		if len(options.LookUp) > 0 {
			tx.Queue(findEntriesSQL, l.ledger, uuids(options.LookUp)).Query(options.Found.collect)
		}
	})
	if err != nil {
		return nil, err
	}
	return &Locked{appender{Tx: tx, log: l.In(tx), state: state, moved: Checkpoints{}, imported: options.Imported}, time.Since(began)}, nil
}

// LockWait returns how long it took to get the lock.
func (l *Locked) LockWait() time.Duration { return l.lockWait }

// Store appends and commits. The absent entries need no check: they were looked up under the lock.
// It may return a [BacklogError].
func (l *Locked) Store(ctx context.Context, writes Writes) error {
	store := func() error {
		if err := l.append(ctx, writes.Events); err != nil {
			return err
		}
		if err := l.runStatements(ctx, writes.Statements); err != nil {
			return err
		}
		l.queueSnapshots(writes.Snapshots)
		return l.Commit(ctx)
	}
	if len(writes.Events) == 0 && len(writes.Statements) == 0 {
		return store()
	}
	return l.afterBacklog(ctx, store)
}

// Append adds numbered events to the log and to the inline projections.
func (l *Locked) Append(ctx context.Context, events []Event) error {
	if len(events) == 0 {
		return nil
	}
	return l.afterBacklog(ctx, func() error { return l.append(ctx, events) })
}

// Flush sends what is queued, with the checkpoints, so that reads through the transaction see it.
func (l *Locked) Flush(ctx context.Context) error {
	l.queueCheckpoints()
	return l.Tx.Flush(ctx)
}

// Commit commits what is queued, with the checkpoints. Locking the head row is itself a write, so even
// with nothing queued it waits until the head that it saw is durable.
func (l *Locked) Commit(ctx context.Context) error {
	l.queueCheckpoints()
	return l.Tx.Commit(ctx)
}

func (l *Locked) queueCheckpoints() {
	l.moved.QueueSave(l.Tx, l.log.ledger)
	clear(l.moved)
}
