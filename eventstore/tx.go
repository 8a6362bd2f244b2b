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
)

const defaultTxTimeout = 30 * time.Second

// TxOptions configures a transaction.
type TxOptions struct {
	// Timeout ends the transaction if it is still open. The default is 30 seconds.
	Timeout time.Duration
	// Create lets the transaction begin on a ledger that does not exist. Commit then creates it, with
	// this name and these attributes, just before it stores the events.
	Create *LedgerInfo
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
}

// Tx is a unit of work that stays open over several steps. Its events wait in memory, and it holds
// no lock and no connection: [Tx.Commit] stores them all if nothing that was read has changed.
// Use it from one goroutine at a time.
type Tx struct {
	unit   *Unit
	cancel context.CancelFunc
	create *LedgerInfo // nil if the ledger existed at Begin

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
	b, err := l.book(ctx)
	if err == nil {
		err = b.refresh(ctx, l.store.pool)
	}
	var create *LedgerInfo
	if errors.Is(err, ErrNotFound) && options.Create != nil {
		create = &LedgerInfo{l.id, options.Create.Name, options.Create.Attributes}
		*create, err = create.checked()
		b = l.store.newBook(*create, Head{})
	}
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(options.Timeout, defaultTxTimeout))
	u := b.newUnit(context.WithValue(ctx, txKey{}, true), l.store.pool)
	return &Tx{unit: u, cancel: cancel, create: create, info: TxInfo{ID: uuid.NewString(), Status: TxOpen, StartedAt: u.now}}, nil
}

// Do runs one step, which sees the events of the steps before it. If it fails, its own events are
// dropped and the transaction stays open.
func (tx *Tx) Do(step func(*Unit) error) error {
	return tx.use(func() error {
		start := tx.unit.Savepoint()
		if err := safely(func() error { return step(tx.unit) }); err != nil {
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
func (tx *Tx) Pending() []Event { return slices.Clone(tx.unit.pending.events) }

// Commit stores the transaction's events, or returns a [ConflictError] if anything that it read has
// changed. Either way the transaction ends.
func (tx *Tx) Commit() error { return tx.finish(false) }

func (tx *Tx) finish(dry bool) error {
	return tx.use(func() error {
		err := tx.submit(dry)
		switch {
		case err == nil && !dry:
			tx.end(TxCommitted)
		case errors.Is(err, ErrUnavailable):
			tx.end(TxUnknown)
		default:
			tx.end(TxRolledBack)
		}
		return err
	})
}

func (tx *Tx) submit(dry bool) error {
	u := tx.unit
	u.states, u.statesAt, u.pending.index, u.closedAt = nil, nil, nil, nil // a large transaction needs the room
	if tx.create != nil {
		if err := tx.createLedger(); err != nil {
			return err
		}
	}
	// Check the reads before taking the lock, so that little is left to check under it.
	if err := u.book.refresh(u.ctx, u.db); err != nil {
		return err
	}
	holds, err := u.book.newUnit(u.ctx, u.db).upholds(u)
	if err != nil {
		return err
	}
	u.unsure = !holds
	return u.book.submit(u.ctx, &request{unit: u, dry: dry})
}

// createLedger moves the unit from its stand-in for an empty ledger to the real one.
func (tx *Tx) createLedger() error {
	u, s := tx.unit, tx.unit.book.store
	stored, _, err := s.CreateLedger(u.ctx, *tx.create)
	if err != nil {
		return err
	}
	b, err := s.Ledger(stored.ID).book(u.ctx)
	if err != nil {
		return err
	}
	u.book, u.epoch = b, b.head().epoch
	u.unsure = u.unsure || !maps.Equal(stored.Attributes, tx.create.Attributes) // someone else created it, differently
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
	if err := tx.unit.ctx.Err(); err != nil && tx.info.Status == TxOpen && !tx.busy {
		tx.info.Status = TxRolledBack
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
	defer tx.update(func(*TxInfo) { tx.busy = false })
	return fn()
}

func (tx *Tx) update(change func(*TxInfo)) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	change(&tx.info)
}

func (tx *Tx) end(status TxStatus) {
	tx.update(func(info *TxInfo) { info.Status = status })
	tx.cancel()
}
