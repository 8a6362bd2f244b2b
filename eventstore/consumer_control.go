package eventstore

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// ConsumerStatus says how far a consumer has got in one ledger.
type ConsumerStatus struct {
	Ledger   string `json:"ledger"`
	Name     string `json:"name"`
	Position int64  `json:"position"`
	Lag      int64  `json:"lag"`      // events after Position, matching or not
	Failures int    `json:"failures"` // in a row
	Error    string `json:"error,omitzero"`

	Kind           string `json:"kind,omitzero"`
	FailedPosition int64  `json:"failed_position,omitzero"` // of the event that holds it up
	Disabled       bool   `json:"disabled,omitzero"`
}

const selectConsumersSQL = `SELECT ledger, c.name, c.position, l.position - c.position, c.failures, c.error, c.kind, c.failed_position, c.disabled
	FROM tallystick.consumers c JOIN tallystick.ledgers l USING (ledger) `

// Consumers lists every consumer that has been served, in each of its ledgers.
func (s *Store) Consumers(ctx context.Context) ([]ConsumerStatus, error) {
	rows, _ := s.pool.Query(ctx, s.SQL(selectConsumersSQL+`ORDER BY ledger, c.name`))
	statuses, err := pgx.CollectRows(rows, pgx.RowToStructByPos[ConsumerStatus])
	return statuses, databaseError(err)
}

// Consumer returns a consumer's status in the ledger, or [ErrNotFound] if it has not been served there.
func (l *Ledger) Consumer(ctx context.Context, name string) (ConsumerStatus, error) {
	if !eventlog.ValidLedgerID(l.id) {
		return ConsumerStatus{}, eventlog.ErrNoLedger(l.id)
	}
	if err := eventlog.CheckName("a consumer's name", name, eventlog.MaxTypeBytes); err != nil {
		return ConsumerStatus{}, err
	}
	rows, _ := l.store.pool.Query(ctx, l.store.SQL(selectConsumersSQL+`WHERE ledger = $1 AND c.name = $2`), l.id, name)
	status, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[ConsumerStatus])
	if errors.Is(err, pgx.ErrNoRows) {
		return status, errorf(ErrNotFound, "there is no consumer %q in the ledger %s", name, l.id)
	}
	return status, databaseError(err)
}

const moveConsumerSQL = `UPDATE tallystick.consumers
	SET position = $3, failures = 0, failed_position = 0, error = '', retry_at = '-infinity', revision = revision + 1
	WHERE ledger = $1 AND name = $2 `

// MoveConsumer has a consumer go on after a position: an earlier one to replay, 0 for the whole
// log, or a later one to pass events over. A delivery that is under way runs on for up to a second.
func (l *Ledger) MoveConsumer(ctx context.Context, name string, after int64) error {
	status, err := l.Consumer(ctx, name)
	if err != nil {
		return err
	}
	if head := status.Position + status.Lag; after < 0 || after > head {
		return errorf(ErrInvalid, "a consumer's position must be from 0 to the ledger's %d, not %d", head, after)
	}
	return l.store.write(ctx, moveConsumerSQL, l.id, name, after)
}

// SkipEvent gives up on the event that holds a consumer up, which is its status's FailedPosition.
// It does nothing if the consumer is past that position already, so it is safe to repeat.
func (l *Ledger) SkipEvent(ctx context.Context, name string, position int64) error {
	if _, err := l.Consumer(ctx, name); err != nil {
		return err
	}
	if position < 1 {
		return errorf(ErrInvalid, "the position of the event to skip must be 1 or more, not %d", position)
	}
	if err := l.store.write(ctx, moveConsumerSQL+`AND failed_position = $3`, l.id, name, position); err != nil {
		return err
	}
	switch status, err := l.Consumer(ctx, name); {
	case err != nil, status.Position >= position:
		return err
	case status.FailedPosition == 0:
		return errorf(ErrInvalid, "no event holds up consumer %q, which is at %d", name, status.Position)
	default:
		return errorf(ErrInvalid, "consumer %q is held up by event %d, not %d", name, status.FailedPosition, position)
	}
}

// EnableConsumer has a consumer that was disabled, or is waiting out a failure, try again now in
// every ledger. It returns [ErrNotFound] if none of that name has been served.
func (s *Store) EnableConsumer(ctx context.Context, name string) error {
	if err := eventlog.CheckName("a consumer's name", name, eventlog.MaxTypeBytes); err != nil {
		return err
	}
	var known bool
	if err := s.pool.QueryRow(ctx, s.SQL(`SELECT count(*) > 0 FROM tallystick.consumers WHERE name = $1`), name).Scan(&known); err != nil {
		return databaseError(err)
	}
	if !known {
		return errorf(ErrNotFound, "there is no consumer %q", name)
	}
	return s.write(ctx, `UPDATE tallystick.consumers SET disabled = false, retry_at = '-infinity' WHERE name = $1`, name)
}

// RemoveConsumer forgets a consumer's position in the ledger. If it is still being served, it starts
// again from the beginning.
func (l *Ledger) RemoveConsumer(ctx context.Context, name string) error {
	if _, err := l.Consumer(ctx, name); err != nil {
		return err
	}
	return l.store.write(ctx, `DELETE FROM tallystick.consumers WHERE ledger = $1 AND name = $2`, l.id, name)
}
