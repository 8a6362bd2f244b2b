package eventlog

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// Snapshot is a projector's state at a position, as JSON. Any may be deleted at any time.
type Snapshot struct {
	Key      Hash
	Position int64
	State    []byte
}

// checksum lets a damaged or edited snapshot be ignored rather than decided on.
func (s Snapshot) checksum() Hash {
	return sha256.Sum256(fmt.Appendf(nil, "%x %d %s", s.Key[:], s.Position, s.State))
}

// Snapshot returns the snapshot with a key, if there is a sound one at or before the position through.
func (l Log) Snapshot(ctx context.Context, key Hash, through int64) (saved Snapshot, found bool, err error) {
	saved.Key = key
	var checksum Hash
	err = l.conn.QueryRow(ctx, l.db.SQL(`SELECT position, state, checksum FROM tallystick.snapshots
		WHERE ledger = $1 AND key = $2 AND position <= $3`), l.ledger, key[:], through).
		Scan(&saved.Position, &saved.State, (*HashColumn)(&checksum))
	if errors.Is(err, pgx.ErrNoRows) {
		return saved, false, nil
	}
	return saved, err == nil && checksum == saved.checksum(), DatabaseError(err)
}

func (a *appender) queueSnapshots(snapshots []Snapshot) {
	for _, s := range snapshots {
		checksum := s.checksum()
		a.Queue(`INSERT INTO tallystick.snapshots (ledger, key, position, state, checksum)
			VALUES ($1, $2, $3, $4, $5) ON CONFLICT (ledger, key) DO UPDATE
			SET position = excluded.position, state = excluded.state, checksum = excluded.checksum`,
			a.log.ledger, s.Key[:], s.Position, s.State, checksum[:])
	}
}
