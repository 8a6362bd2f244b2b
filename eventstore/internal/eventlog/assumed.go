package eventlog

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// Assumed is a ledger whose state is taken on trust. Nothing is sent or locked until [Assumed.Store],
// which is a single round trip unless the commit is very large or has decisions' own statements.
// It must be released.
type Assumed struct {
	appender
	lockWait time.Duration
}

// CanAssume reports whether a state is simple enough to be assumed: each inline projection has a
// checkpoint, which is at the head and is this program's to move.
func (db *DB) CanAssume(state State) bool {
	return !slices.ContainsFunc(db.Projections, func(p Projection) bool {
		saved, ok := state.Checkpoints[p.Name]
		return !p.Background && (!ok || saved.Position != state.Head.Position || saved.Version > p.Version)
	})
}

// Assume takes a connection for a commit that rests on state, and takes over its checkpoints.
func (l Log) Assume(ctx context.Context, state State) (*Assumed, error) {
	tx, err := l.db.acquire(ctx)
	if err != nil {
		return nil, err
	}
	return &Assumed{appender: appender{Tx: tx, log: l.In(tx), state: state, moved: Checkpoints{}}}, nil
}

// Store locks the ledger, appends and commits. The database aborts it if the ledger is not in the
// assumed state, or if an entry that was taken to be new exists.
func (a *Assumed) Store(ctx context.Context, writes Writes) error {
	var inline []string
	var generations []int64
	for _, p := range a.db.Projections {
		if !p.Background {
			inline, generations = append(inline, p.Name), append(generations, int64(a.state.Checkpoints.Of(p).Generation))
		}
	}
	info, head := a.state.Info, a.state.Head
	a.queueBeginWrite()
	a.Queue(`SELECT tallystick.lock_as_assumed($1, $2, $3, $4, $5, $6, $7)`,
		info.ID, info.Name, info.Attributes, head.Hash[:], inline, generations, len(writes.Events)).
		QueryRow(func(row pgx.Row) error { return row.Scan(&a.lockWait) })
	if len(writes.AbsentEntries) > 0 { // the ids that Events use are checked by the key of entry_ids
		a.Queue(`SELECT tallystick.not_as_assumed($1) FROM tallystick.find_entries($1, $2)`, info.ID, uuids(writes.AbsentEntries))
	}
	a.queueSnapshots(writes.Snapshots)

	began := time.Now()
	err := a.append(ctx, writes.Events)
	if err == nil {
		err = a.runStatements(ctx, writes.Statements)
	}
	if err == nil {
		err = a.Commit(ctx)
	}
	if err != nil && a.lockWait == 0 { // it never got past the lock
		a.lockWait = time.Since(began)
	}
	return err
}

// LockWait returns how long Store waited for the lock.
func (a *Assumed) LockWait() time.Duration { return a.lockWait }
