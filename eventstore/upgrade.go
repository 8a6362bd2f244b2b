package eventstore

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// rebuildOutdated rebuilds, in every ledger, the projections with RebuildOnOpen whose rows an older
// version made. Any number of processes may call it at once, and one that is cut short is resumed.
func (s *Store) rebuildOutdated(ctx context.Context) error {
	versions := map[string]int{}
	for _, p := range s.options.Projections {
		if p.RebuildOnOpen {
			versions[p.Name] = p.Version
		}
	}
	if len(versions) == 0 {
		return nil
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
