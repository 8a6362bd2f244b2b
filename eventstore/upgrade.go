package eventstore

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// RebuildOutdated rebuilds, in every ledger, the projections whose rows an older version made, and
// returns once they are current. [Store.Run] does the same in the background while the old rows
// serve. Any number of processes may call it at once, and one that is cut short is resumed.
func (s *Store) RebuildOutdated(ctx context.Context) error {
	versions := map[string]int{}
	for _, p := range s.options.Projections {
		versions[p.Name] = p.Version
	}
	type outdated struct {
		Ledger      string
		Projections []string
	}
	rows, _ := s.Pool().Query(ctx, s.SQL(`SELECT ledger, array_agg(name COLLATE "default") FROM tallystick.checkpoints
		WHERE version < ($1::jsonb ->> name)::integer GROUP BY ledger ORDER BY ledger`), versions)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[outdated])
	if err != nil {
		return databaseError(err)
	}
	for _, found := range all {
		if err := s.Ledger(found.Ledger).rebuild(ctx, found.Projections); err != nil {
			return fmt.Errorf("upgrade the tables of ledger %s: %w", found.Ledger, err)
		}
	}
	return nil
}
