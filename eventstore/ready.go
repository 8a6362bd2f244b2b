package eventstore

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tallystick/tallystick/internal/durable"
)

const (
	readyTimeout = 2 * time.Second
	// diskFullFor is how long one statement that found no space counts against the database. Ready's
	// own file needs little room, and may find it where a table cannot.
	diskFullFor = 5 * time.Second
)

// spillSQL has the database write a temporary file of about 50 kB. The write-ahead log is allocated
// ahead, so a commit alone can succeed on a full disk.
const spillSQL = `SELECT set_config('work_mem', '64kB', true); SELECT count(*) FROM generate_series(1, 3000)`

var errReadOnly = errors.New("the database is read-only")

// Ready returns nil if the store can take writes now. Otherwise it returns an [ErrUnavailable] that
// says why: the database does not answer within 2 seconds, is read-only, has a full disk, lacks its
// synchronous standby, or was migrated by a newer version. It changes no table, and its error names no host.
func (s *Store) Ready(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	// Only a commit can tell of the standby: pg_stat_replication needs a privilege, and lists a frozen one as streaming.
	var synchronous bool
	_, _ = s.pool.Exec(ctx, spillSQL, pgx.QueryExecModeSimpleProtocol) // the pool notes a lack of space
	err := durable.Write(ctx, s, func(tx pgx.Tx) error {
		var readOnly bool
		err := tx.QueryRow(ctx, `SELECT current_setting('transaction_read_only')::boolean, current_setting('synchronous_standby_names') <> ''`).
			Scan(&readOnly, &synchronous)
		if readOnly {
			return errReadOnly
		}
		return err
	})
	switch {
	case time.Since(s.pool.DiskFullAt()) < diskFullFor:
		return errorf(ErrUnavailable, "the database's disk is full")
	case err == nil:
		return nil
	case errors.Is(err, errReadOnly), errors.Is(err, pgconn.ErrReadOnlyConnection):
		return errorf(ErrUnavailable, "%w", errReadOnly)
	case errors.Is(err, durable.ErrNewerSchema):
		return errorf(ErrUnavailable, "%w", durable.ErrNewerSchema)
	case synchronous && (ctx.Err() != nil || errors.Is(err, durable.ErrUnconfirmed)):
		return errorf(ErrUnavailable, "the database's synchronous standby does not confirm commits")
	}
	s.log.Debug("the database is not ready", "error", err)
	return errorf(ErrUnavailable, "no database that takes writes has answered")
}
