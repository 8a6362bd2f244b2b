package eventstore

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/commit"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

const defaultTxTimeout = 30 * time.Second

// TxOptions configures a transaction.
type TxOptions struct {
	// Timeout ends the transaction if it is still open. The default is 30 seconds.
	Timeout time.Duration
	// Create lets the transaction begin on a ledger that does not exist. Commit then creates it, with
	// this name and these attributes, just before it stores the events.
	Create *LedgerInfo
	// RetryOf is a transaction that ended in a conflict, which this one tries again. This store's writes
	// that would change what that one read then wait until this one ends, so that a long transaction on a
	// busy ledger gets through. Other writes go on.
	RetryOf *Tx

	// These are for [Ledger.TransactWith]. MaxAttempts is how often it may run its function; the default is 20.
	MaxAttempts int
	// Backoff is about how long it waits after the first conflict, by default 1 ms. The wait doubles after each,
	// up to MaxBackoff, by default 200 ms.
	Backoff, MaxBackoff time.Duration
}

// TxStatus says where a transaction stands.
type TxStatus string

// The statuses of a transaction.
const (
	TxOpen       TxStatus = "open"
	TxCommitted  TxStatus = "committed"
	TxRolledBack TxStatus = "rolled_back" // also after a conflict, or when its context was cancelled
	TxTimedOut   TxStatus = "timed_out"
	TxUnknown    TxStatus = "unknown" // the commit got no answer
)

// TxInfo describes a transaction.
type TxInfo struct {
	ID         string
	Status     TxStatus
	StartedAt  time.Time
	Operations int // calls of Do that succeeded and were not rolled back
	// EndedAt is zero while it is open.
	EndedAt time.Time
	// Position is 0 until it is committed. Then it is that of its last event, or the ledger's if it had none.
	Position int64
}

// Tx is a unit of work that stays open over several steps. Its events wait in memory, and it holds
// no lock and no connection: [Tx.Commit] stores them all if nothing that was read has changed.
// Use it from one goroutine at a time.
type Tx struct {
	ctx      context.Context
	cancel   context.CancelFunc
	ledger   *Ledger
	cached   *cache.Ledger
	unit     *Unit
	create   *LedgerInfo         // nil if the ledger existed at Begin
	reserved *commit.Reservation // nil unless it is a retry
	dryRun   bool                // it is [Ledger.DryRunTx]'s
	worked   time.Duration       // in its steps
	unwatch  func() bool         // stops the watch for the end of ctx

	mu         sync.Mutex
	info       TxInfo
	busy       bool
	savepoints []*TxSavepoint
}

// TxSavepoint is a point in a transaction that it can return to.
type TxSavepoint struct {
	unit       Savepoint
	operations int
}

type txKey struct{}

func inTx(ctx context.Context) bool { return ctx.Value(txKey{}) != nil }

// Begin opens a transaction, which ends with ctx at the latest.
func (l *Ledger) Begin(ctx context.Context, options TxOptions) (*Tx, error) {
	if inTx(ctx) {
		return nil, ErrNestedTx
	}
	tx := &Tx{ledger: l}
	tx.ctx, tx.cancel = context.WithTimeout(context.WithValue(ctx, txKey{}, true), cmp.Or(options.Timeout, defaultTxTimeout))
	if err := tx.open(ctx, options); err != nil {
		tx.cancel()
		return nil, err
	}
	tx.unit = &Unit{reader: tx.cached.Reader(tx.ctx), now: l.store.Now()}
	tx.info = TxInfo{ID: uuid.NewString(), Status: TxOpen, StartedAt: tx.unit.now}
	tx.unwatch = context.AfterFunc(tx.ctx, func() { tx.Info() }) // which notes the time
	return tx, nil
}

// open brings the ledger's cache up to date, or stands an empty one in for a ledger that is to be created.
func (tx *Tx) open(ctx context.Context, options TxOptions) (err error) {
	l := tx.ledger
	if tx.cached, err = l.cached(ctx); err == nil {
		err = tx.cached.Refresh(ctx)
	}
	if errors.Is(err, ErrNotFound) && options.Create != nil {
		info, err := LedgerInfo{l.id, options.Create.Name, options.Create.Attributes}.checked()
		tx.create, tx.cached = &info, cache.Detached(eventlog.Info(info))
		return err
	}
	if err == nil && options.RetryOf != nil {
		tx.reserved, err = l.store.pipeline.Writer(tx.cached).Reserve(tx.ctx, options.RetryOf.unit.reader.Reads().Conditions)
		if err == nil {
			context.AfterFunc(tx.ctx, tx.reserved.Release)
		}
	}
	return err
}

// Do runs one step, which sees the events of the steps before it. If it fails, its own events are
// dropped and the transaction stays open.
func (tx *Tx) Do(step func(*Unit) error) error {
	return tx.use(func() error {
		defer func(began time.Time) { tx.worked += time.Since(began) }(time.Now())
		start := tx.unit.Savepoint()
		if err := eventlog.Safely(func() error { return step(tx.unit) }); err != nil {
			tx.unit.RollbackTo(start)
			return err
		}
		tx.update(func(info *TxInfo) { info.Operations++ })
		return nil
	})
}

// Savepoint marks the transaction as it is now.
func (tx *Tx) Savepoint() (sp *TxSavepoint, err error) {
	err = tx.use(func() error {
		sp = &TxSavepoint{tx.unit.Savepoint(), tx.Info().Operations}
		tx.savepoints = append(tx.savepoints, sp)
		return nil
	})
	return sp, err
}

// RollbackTo undoes the steps since a savepoint, and ends the savepoints made after it.
func (tx *Tx) RollbackTo(sp *TxSavepoint) error {
	return tx.use(func() error {
		i := slices.Index(tx.savepoints, sp)
		if i < 0 {
			return errorf(ErrInvalid, "the savepoint was rolled back, or is another transaction's")
		}
		tx.savepoints = tx.savepoints[:i+1]
		tx.unit.RollbackTo(sp.unit)
		tx.update(func(info *TxInfo) { info.Operations = sp.operations })
		return nil
	})
}

// Pending returns the events that Commit would store. They have no positions.
func (tx *Tx) Pending() []Event { return publicEvents(tx.unit.pending.Events) }

// Commit stores the transaction's events, or returns a [ConflictError] if anything that it read has
// changed. Either way the transaction ends.
func (tx *Tx) Commit() error {
	if tx.dryRun {
		return errorf(ErrInvalid, "a dry run cannot be committed")
	}
	return tx.finish(false)
}

func (tx *Tx) finish(dry bool) error {
	return tx.use(func() error {
		err := tx.submit(dry)
		switch {
		case err == nil && !dry:
			tx.end(TxCommitted)
		case errors.Is(err, ErrUnavailable) && !dry:
			tx.end(TxUnknown)
		default:
			tx.end(TxRolledBack)
		}
		return err
	})
}

// submit commits the transaction's events or, if dry, only checks that what it read still holds.
func (tx *Tx) submit(dry bool) error {
	u := tx.unit
	u.states, u.statesAt, u.closedAt, u.pending = nil, nil, nil, cache.Buffer{Events: u.pending.Events} // a large one needs the memory
	proposal := commit.Proposal{Reads: u.reader.Reads()}
	if !dry {
		proposal.Events, proposal.Statements = u.pending.Events, u.statementsToRun()
	}
	if tx.create != nil {
		if err := tx.createLedger(proposal.Reads); err != nil {
			return err
		}
	}
	after, err := tx.ledger.store.pipeline.Writer(tx.cached).Submit(tx.ctx, proposal, tx.reserved)
	if errors.Is(err, commit.ErrStale) {
		return errTxConflict(after)
	} else if err == nil && !dry {
		u.committed(after)
		tx.update(func(info *TxInfo) { info.Position = after + int64(u.pending.Len()) })
	}
	return err
}

// createLedger moves the transaction's reads from the stand-in for an empty ledger to the real one.
func (tx *Tx) createLedger(reads *cache.Reads) error {
	stored, _, err := tx.ledger.store.CreateLedger(tx.ctx, *tx.create)
	if err != nil {
		return err
	}
	cached, err := tx.ledger.cached(tx.ctx)
	if err == nil {
		err = cached.Refresh(tx.ctx) // it may be that of a ledger that was lost
	}
	if err != nil {
		return err
	}
	tx.cached, reads.Epoch = cached, cached.Known().Epoch
	reads.Void = reads.Void || !maps.Equal(stored.Attributes, tx.create.Attributes) // someone else created it, differently
	return nil
}

// Rollback ends the transaction and stores nothing. After the end it returns [ErrTxDone], which a
// deferred call can ignore.
func (tx *Tx) Rollback() error {
	return tx.use(func() error {
		tx.end(TxRolledBack)
		return nil
	})
}

// Info describes the transaction as it is now.
func (tx *Tx) Info() TxInfo {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return tx.currentInfo()
}

func (tx *Tx) currentInfo() TxInfo {
	if err := tx.ctx.Err(); err != nil && tx.info.Status == TxOpen && !tx.busy {
		tx.info.Status, tx.info.EndedAt = TxRolledBack, tx.ledger.store.Now()
		if errors.Is(err, context.DeadlineExceeded) {
			tx.info.Status = TxTimedOut
		}
	}
	return tx.info
}

// use runs fn if the transaction is open and nothing else is running in it.
func (tx *Tx) use(fn func() error) error {
	tx.mu.Lock()
	status, busy := tx.currentInfo().Status, tx.busy
	tx.busy = busy || status == TxOpen
	tx.mu.Unlock()
	switch {
	case status != TxOpen:
		return errorf(ErrTxDone, "transaction %s has ended: %s", tx.info.ID, status)
	case busy:
		return ErrNestedTx
	}
	defer tx.update(func(*TxInfo) {
		tx.busy = false
		tx.currentInfo() // its context may have ended meanwhile
	})
	return fn()
}

func (tx *Tx) update(change func(*TxInfo)) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	change(&tx.info)
}

func (tx *Tx) end(status TxStatus) {
	tx.update(func(info *TxInfo) { info.Status, info.EndedAt = status, tx.ledger.store.Now() })
	tx.unwatch()
	tx.cancel()
}
