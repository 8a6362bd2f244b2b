package cache

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
	"github.com/tallystick/tallystick/eventstore/internal/inspect"
)

const (
	// A state is saved after so many events, and a large one after one more for each snapshotBytesPerEvent.
	snapshotEveryEvents   = eventlog.ShortHistoryEvents
	snapshotBytesPerEvent = 32
	maxDueSnapshots       = 256
	maxSnapshotBytes      = 16 << 20
)

// snapshotKey covers what a [StateID] does, and is the same in every process.
func (f *fold[S]) snapshotKey() eventlog.Hash {
	return sha256.Sum256(fmt.Appendf(nil, "%d %q %s %q", f.Version, f.ID.key, reflect.TypeFor[S](), f.Query))
}

// loadSnapshot takes a new fold to its snapshot, if it has one at or before the position through.
func (f *fold[S]) loadSnapshot(through int64) error {
	r := f.reader
	saved, found, err := r.log.Snapshot(r.queryCtx, f.snapshotKey(), through)
	var state S
	if found && json.Unmarshal(saved.State, &state) == nil {
		f.state, f.changedAt, f.cursor = state, saved.Position, saved.Position
	}
	return r.Fail(err)
}

// offerSnapshot leaves the state for the ledger's next commit to save.
func (f *fold[S]) offerSnapshot() {
	l := f.reader.ledger
	state, err := inspect.RoundTrip(f.state)
	f.unsaved = -int32(len(state) / snapshotBytesPerEvent)
	if err != nil || len(state) > maxSnapshotBytes {
		f.unsaved = math.MinInt32 // one warning will do
		l.cache.logger.Warn("a state cannot be snapshotted", "key", f.ID.key, "bytes", len(state), "error", err)
		return
	}
	key := f.snapshotKey()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.snapshots == nil {
		l.snapshots = map[eventlog.Hash]eventlog.Snapshot{}
	}
	if l.known.Epoch == f.reader.reads.Epoch && len(l.snapshots) < maxDueSnapshots {
		l.snapshots[key] = eventlog.Snapshot{Key: key, Position: f.cursor, State: state}
	}
}

// TakeSnapshots returns the snapshots that are due to be saved, and forgets them.
func (l *Ledger) TakeSnapshots() []eventlog.Snapshot {
	l.mu.Lock()
	defer l.mu.Unlock()
	due := l.snapshots
	l.snapshots = nil
	return slices.Collect(maps.Values(due))
}
