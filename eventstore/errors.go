package eventstore

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// The kinds of error that this package returns, for [errors.Is].
var (
	// ErrConflict means that something read has changed since. See [ConflictError].
	ErrConflict = errors.New("stale cursor")
	// ErrInvalid means that an event, a query or a name cannot be stored or used.
	ErrInvalid = eventlog.ErrInvalid
	// ErrTooLarge means that a stated limit was passed.
	ErrTooLarge = eventlog.ErrTooLarge
	// ErrIDReused means that an id was used before, with other inputs.
	ErrIDReused = errors.New("id reused")
	// ErrNotFound means that a ledger, an entry, a projection or a rebuild does not exist.
	ErrNotFound = eventlog.ErrNotFound
	// ErrOverloaded means that too many writes are waiting. Nothing was stored.
	ErrOverloaded = eventlog.ErrOverloaded
	// ErrUnavailable means that the database failed or was too slow. A write may have been stored.
	// From a read, it can also mean that a projection has stopped.
	ErrUnavailable = eventlog.ErrUnavailable
	// ErrTxDone means that a transaction was used after its commit, rollback or timeout.
	ErrTxDone = errors.New("the transaction has ended")
	// ErrNestedTx means that a transaction or a write was started inside a transaction, or a write
	// inside a decision that was running again.
	ErrNestedTx = eventlog.ErrNested
)

// ConflictError is the [ErrConflict] that says where the ledger now stands.
type ConflictError struct {
	// Cursor is the ledger's last position when the conflict was found.
	Cursor int64

	reason string
}

func (e *ConflictError) Error() string {
	if e.reason == "" {
		return fmt.Sprintf("stale cursor: the ledger is at %d", e.Cursor)
	}
	return fmt.Sprintf("stale cursor: %s; the ledger is at %d", e.reason, e.Cursor)
}

// Is reports whether target is [ErrConflict].
func (e *ConflictError) Is(target error) bool { return target == ErrConflict }

func errorf(kind error, format string, args ...any) error {
	return eventlog.Errorf(kind, format, args...)
}

func databaseError(err error) error { return eventlog.DatabaseError(err) }

func errNoEntry(id string) error { return errorf(ErrNotFound, "there is no entry %.80q", id) }

func errTxConflict(cursor int64) error {
	return &ConflictError{Cursor: cursor, reason: "what the transaction read has changed"}
}

// storableText is the start of an error's message, fit for a text column.
func storableText(err error) string {
	return strings.ToValidUTF8(strings.ReplaceAll(fmt.Sprintf("%.1000s", err), "\x00", ""), "")
}
