package eventstore

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// checkVersions refuses a projection whose rows a newer version made, since this one could not keep them current.
func (s *Store) checkVersions(ctx context.Context) error {
	versions, _ := s.versionsOf(nil)
	if len(versions) == 0 {
		return nil
	}
	var name string
	var stored int
	err := s.Pool().QueryRow(ctx, s.SQL(`SELECT name, version FROM tallystick.checkpoints
		WHERE version > ($1::jsonb ->> name)::integer ORDER BY version DESC LIMIT 1`), versions).Scan(&name, &stored)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err != nil {
		return databaseError(err)
	}
	return errorf(ErrInvalid, "the rows of projection %s are of version %d, and this program has version %d: to go back to older code, give it version %d",
		name, stored, versions[name], stored+1)
}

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
