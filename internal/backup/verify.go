package backup

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// upgradeAndVerify brings the staging schema up to this program's version, and checks every ledger in it.
func (r *restore) upgradeAndVerify(ctx context.Context) error {
	// No server uses this schema, so the warning that an upgrade stops older ones would only alarm.
	store, err := r.staging.open(ctx, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer store.Close()
	rows, _ := r.pool.Query(ctx, `SELECT ledger, position FROM `+r.staging.name("ledgers")+` ORDER BY ledger`)
	ledgers, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct {
		ID     string
		Events int64
	}])
	if err != nil {
		return err
	}
	var before int64
	for _, ledger := range ledgers {
		progress := func(position, _ int64) { r.Progress("Verifying", before+position, r.Rows("events")) }
		if err := r.verify(ctx, store.Ledger(ledger.ID), projections.VerifyOptions{Progress: progress}); err != nil {
			return fmt.Errorf("verify the ledger %s: %w", ledger.ID, err)
		}
		before += ledger.Events
	}
	if len(r.Problems) > 0 && !r.KeepUnverified {
		return ErrUnverified
	}
	if r.Keys, err = keys.List(ctx, store); err != nil {
		return err
	}
	rows, _ = r.pool.Query(ctx, `SELECT DISTINCT name FROM `+r.staging.name("checkpoints")+` ORDER BY name`)
	names, err := pgx.CollectRows(rows, pgx.RowTo[string])
	r.OwnProjections = slices.DeleteFunc(names, isOurProjection)
	return err
}

func isOurProjection(name string) bool {
	return slices.ContainsFunc(projections.All(), func(p eventstore.Projection) bool { return p.Name == name })
}

// verify checks a ledger. If only its tables are at fault, it makes them again from the log.
func (r *restore) verify(ctx context.Context, ledger *eventstore.Ledger, options projections.VerifyOptions) error {
	found, err := projections.Verify(ctx, ledger, options)
	if err != nil || found.OK {
		return err
	}
	if !slices.ContainsFunc(found.Problems, func(p eventstore.Problem) bool { return p.Position > 0 }) {
		job, err := ledger.StartRebuild(ctx)
		if err == nil {
			err = ledger.RunRebuild(ctx, job.ID, nil)
		}
		if err == nil {
			found, err = projections.Verify(ctx, ledger, options)
		}
		if err != nil {
			return err
		} else if found.OK {
			r.Rebuilt = append(r.Rebuilt, ledger.ID())
		}
	}
	for _, problem := range found.Problems {
		r.Problems = append(r.Problems, fmt.Sprintf("%s: %s: %s", ledger.ID(), problem.Check, problem.Detail))
	}
	return nil
}
