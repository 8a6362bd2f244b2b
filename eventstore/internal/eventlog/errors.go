package eventlog

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tallystick/tallystick/internal/durable"
)

// The kinds of error that start below package eventstore, which exports and explains them.
var (
	ErrInvalid     = errors.New("invalid")
	ErrTooLarge    = errors.New("too large")
	ErrNotFound    = errors.New("not found")
	ErrOverloaded  = errors.New("overloaded")
	ErrUnavailable = errors.New("unavailable")
	ErrNested      = errors.New("transactions do not nest: use the open one, with a savepoint if need be")
)

// codeNotAsAssumed is the SQLSTATE that not_as_assumed raises.
const codeNotAsAssumed = "TS001"

// kindError has a kind for errors.Is, and a message that stands by itself.
type kindError struct{ kind, message error }

func (e *kindError) Error() string   { return e.message.Error() }
func (e *kindError) Unwrap() []error { return []error{e.kind, e.message} }

// Errorf returns an error that [errors.Is] knows as kind.
func Errorf(kind error, format string, args ...any) error {
	return &kindError{kind, fmt.Errorf(format, args...)}
}

// ErrNoLedger returns the error for a ledger that does not exist.
func ErrNoLedger(id string) error { return Errorf(ErrNotFound, "there is no ledger %.64q", id) }

// DatabaseError gives an error from pgx its kind.
func DatabaseError(err error) error {
	var known *kindError
	var pg *pgconn.PgError
	var connect *pgconn.ConnectError
	switch {
	case err == nil, errors.As(err, &known), errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, durable.ErrUnconfirmed), errors.Is(err, durable.ErrNewerSchema):
		return Errorf(ErrUnavailable, "%w", err)
	case errors.As(err, &connect), !errors.As(err, &pg):
		return Errorf(ErrUnavailable, "the database did not answer: %w", err)
	case pg.Code == "55P03":
		return Errorf(ErrUnavailable, "another writer has held the ledger for too long: %w", err)
	case pg.Code == durable.CodeNewerSchema:
		return Errorf(ErrUnavailable, "%w", durable.ErrNewerSchema)
	}
	switch pg.Code[:2] {
	case "08", "25", "40", "53", "55", "57", "58": // the connection, the transaction or the server; not the data
		return Errorf(ErrUnavailable, "the database cannot serve now: %w", err)
	}
	return err
}

// NotAsAssumed reports whether the database refused an append because its head or its last hash was
// not the one that the writer expected.
func NotAsAssumed(err error) bool {
	pg, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pg.Code == codeNotAsAssumed
}

// Safely turns a panic in a caller's function into an error, since it may run beside others' work.
func Safely(fn func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	return fn()
}
