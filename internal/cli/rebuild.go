package cli

import (
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
)

type rebuildCommand struct {
	ledgerFlag
	Projection []string `placeholder:"NAME" help:"Rebuild only this projection. May be repeated."`
}

// Run resumes a job that was cut short, since StartRebuild returns one that is running.
func (c *rebuildCommand) Run(p *program) error {
	return p.withLedger(c.ledgerFlag, func(ledger *eventstore.Ledger) error {
		job, err := ledger.StartRebuild(p.ctx, c.Projection...)
		if err != nil {
			return err
		}
		bar := newProgressBar(p.stderr)
		err = ledger.RunRebuild(p.ctx, job.ID, func(now eventstore.Rebuild) {
			job = now
			bar.show("Rebuilding", now.Position, now.Head)
		})
		bar.end()
		if err != nil && p.ctx.Err() != nil {
			return fmt.Errorf("stopped at event %d of %d; the old tables still serve, and the same command resumes", job.Position, job.Head)
		} else if err != nil {
			return err
		}
		_, err = fmt.Fprintf(p.stdout, "Rebuilt %s of the ledger %s from %d events.\n", strings.Join(job.Projections, ", "), ledger.ID(), job.Position)
		return err
	})
}
