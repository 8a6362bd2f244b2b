package eventstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// A restore or an asynchronous failover can lose the end of a log, and its positions are then used
// again. A position cannot tell that, but a position with its hash can: the hash covers every event
// up to it.

// Saw returns a [ConflictError] unless the log holds the head that a caller saw earlier. Use it with
// [Unit.Unchanged], whose cursor would pass if its events were lost and others took their positions.
func (u *Unit) Saw(seen Head) error {
	if u.reader.Detached() { // simulated, so nothing was ever lost
		return nil
	}
	log, ctx := u.reader.Log()
	err := checkSeen(ctx, log, seen)
	if errors.Is(err, ErrConflict) || errors.Is(err, ErrInvalid) {
		return err
	}
	return u.reader.Fail(err)
}

// Saw is [Unit.Saw] for a view.
func (v *View) Saw(ctx context.Context, seen Head) error { return checkSeen(ctx, v.log, seen) }

func checkSeen(ctx context.Context, log eventlog.Log, seen Head) error {
	if seen.Position < 0 {
		return errorf(ErrInvalid, "the position %d is negative", seen.Position)
	}
	stored, err := log.HeadAt(ctx, seen.Position)
	if err != nil || publicHead(stored) == seen {
		return err
	}
	state, err := log.HeadRow(ctx)
	if err != nil {
		return err
	}
	return &ConflictError{Cursor: state.Head.Position, reason: fmt.Sprintf(
		"the log has no event %d with the hash %.12s…, as after a restore or a failover that lost it", seen.Position, seen.Hash)}
}
