package eventstore

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// The kinds of error that this package returns, for [errors.Is].
var (
	// ErrConflict means that something read has changed since. See [ConflictError].
	ErrConflict = errors.New("stale cursor")
	// ErrInvalid means that an event, a query or a name cannot be stored or used.
	ErrInvalid = errors.New("invalid")
	// ErrTooLarge means that a stated limit was passed.
	ErrTooLarge = errors.New("too large")
	// ErrIDReused means that an id was used before, with other inputs.
	ErrIDReused = errors.New("id reused")
	// ErrNotFound means that a ledger, an entry, a projection or a rebuild does not exist.
	ErrNotFound = errors.New("not found")
	// ErrOverloaded means that too many writes are waiting. Nothing was stored.
	ErrOverloaded = errors.New("overloaded")
	// ErrUnavailable means that the database failed or was too slow. A write may have been stored.
	ErrUnavailable = errors.New("unavailable")
	// ErrTxDone means that a transaction was used after its commit, rollback or timeout.
	ErrTxDone = errors.New("the transaction has ended")
	// ErrNestedTx means that a transaction or a write was started inside a transaction.
	ErrNestedTx = errors.New("transactions do not nest: use the open one, with a savepoint if need be")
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

// kindError has a kind for errors.Is, and a message that stands by itself.
type kindError struct{ kind, message error }

func (e *kindError) Error() string   { return e.message.Error() }
func (e *kindError) Unwrap() []error { return []error{e.kind, e.message} }

func errorf(kind error, format string, args ...any) error {
	return &kindError{kind, fmt.Errorf(format, args...)}
}

func errNoLedger(id string) error { return errorf(ErrNotFound, "there is no ledger %.64q", id) }

func errNoEntry(id string) error { return errorf(ErrNotFound, "there is no entry %.80q", id) }

func errTxConflict(cursor int64) error {
	return &ConflictError{Cursor: cursor, reason: "what the transaction read has changed"}
}

// databaseError gives an error from pgx its kind.
func databaseError(err error) error {
	var known *kindError
	var pg *pgconn.PgError
	var connect *pgconn.ConnectError
	switch {
	case err == nil, errors.As(err, &known), errors.Is(err, context.Canceled):
		return err
	case errors.As(err, &connect), !errors.As(err, &pg):
		return errorf(ErrUnavailable, "the database did not answer: %w", err)
	case pg.Code == "55P03":
		return errorf(ErrUnavailable, "another writer has held the ledger for too long: %w", err)
	}
	switch pg.Code[:2] {
	case "08", "25", "40", "53", "55", "57", "58": // the connection, the transaction or the server; not the data
		return errorf(ErrUnavailable, "the database cannot serve now: %w", err)
	}
	return err
}

// safely turns a panic in a caller's function into an error, since it may run beside others' work.
func safely(fn func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	return fn()
}

// storableText is the start of an error's message, fit for a text column.
func storableText(err error) string {
	return strings.ToValidUTF8(strings.ReplaceAll(fmt.Sprintf("%.1000s", err), "\x00", ""), "")
}
