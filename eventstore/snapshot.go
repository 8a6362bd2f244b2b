package eventstore

import (
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

const (
	// A state is saved after so many events, and a large one after one more for each snapshotBytesPerEvent.
	snapshotEveryEvents   = 128
	snapshotBytesPerEvent = 256
	// shortHistoryEvents is how many events are read before a snapshot is looked for, so that a
	// short history costs one query and not two.
	shortHistoryEvents  = 32
	maxWaitingSnapshots = 256
	maxSnapshotBytes    = 16 << 20
)

// snapshot is a projector's state at a position, as JSON.
type snapshot struct {
	key      Hash
	position int64
	state    []byte
}

// checksum lets a damaged or edited snapshot be ignored rather than decided on.
func (s snapshot) checksum() Hash {
	return sha256.Sum256(fmt.Appendf(nil, "%s %d %s", s.key, s.position, s.state))
}

func (f *fold[S]) snapshotted() bool { return f.Key != "" && f.Version > 0 }

func (f *fold[S]) snapshotKey() Hash {
	return sha256.Sum256(fmt.Appendf(nil, "%d %s", f.Version, f.Key))
}

// skipAhead takes a fresh fold through a short history, or to the snapshot of a long one.
func (f *fold[S]) skipAhead(u *Unit) error {
	_, through, covered := u.book.since(f.Query, 0)
	if covered {
		return nil
	}
	store, ledger := u.book.store, u.book.info.ID
	page, more, err := store.page(u.ctx, u.db, span{ledger: ledger, query: f.Query, through: through, limit: shortHistoryEvents})
	if err != nil {
		return u.failed(err)
	}
	for i := range page {
		if err := f.apply(&page[i]); err != nil {
			return err
		}
	}
	if !more {
		f.cursor = through
		return nil
	}

	saved := snapshot{key: f.snapshotKey()}
	var checksum Hash
	err = u.db.QueryRow(u.ctx, store.SQL(`SELECT position, state, checksum FROM tallystick.snapshots
		WHERE ledger = $1 AND key = $2 AND position <= $3`), ledger, saved.key[:], through).
		Scan(&saved.position, &saved.state, (*hashColumn)(&checksum))
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err != nil {
		return u.failed(databaseError(err))
	}
	var state S
	if checksum == saved.checksum() && json.Unmarshal(saved.state, &state) == nil {
		f.state, f.cursor, f.unsaved = state, saved.position, 0
	}
	return nil
}

// offerSnapshot leaves the state for the ledger's next commit to save.
func (f *fold[S]) offerSnapshot(u *Unit) {
	b := u.book
	state, err := json.Marshal(f.state)
	f.unsaved = -len(state) / snapshotBytesPerEvent
	if err != nil || len(state) > maxSnapshotBytes {
		b.store.log.Warn("a state cannot be snapshotted", "key", f.Key, "bytes", len(state), "error", err)
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.snapshots == nil {
		b.snapshots = map[Hash]snapshot{}
	}
	if key := f.snapshotKey(); b.known.epoch == u.epoch && len(b.snapshots) < maxWaitingSnapshots {
		b.snapshots[key] = snapshot{key, f.cursor, state}
	}
}

func (b *book) queueSnapshots(lock *headLock) {
	b.mu.Lock()
	waiting := b.snapshots
	b.snapshots = nil
	b.mu.Unlock()
	for _, s := range waiting {
		checksum := s.checksum()
		lock.exec(`INSERT INTO tallystick.snapshots (ledger, key, position, state, checksum)
			VALUES ($1, $2, $3, $4, $5) ON CONFLICT (ledger, key) DO UPDATE
			SET position = excluded.position, state = excluded.state, checksum = excluded.checksum`,
			b.info.ID, s.key[:], s.position, s.state, checksum[:])
	}
}
