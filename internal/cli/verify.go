package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

type verifyCommand struct {
	ledgerFlag
	Hash eventstore.Hash `placeholder:"HASH" help:"The hash of an earlier head, to show that history up to it was not rewritten."`
	File string          `arg:"" optional:"" type:"existingfile" help:"A JSON Lines export to check in place of a ledger."`
}

func (c *verifyCommand) Run(p *program) error {
	if c.File != "" {
		return c.verifyFile(p)
	}
	return p.withLedger(c.ledgerFlag, func(ledger *eventstore.Ledger) error {
		bar := newProgressBar(p.stderr)
		found, err := projections.Verify(p.ctx, ledger, projections.VerifyOptions{
			Noted: c.Hash, Progress: func(position, head int64) { bar.show("Verifying", position, head) },
		})
		bar.end()
		if err != nil {
			return err
		}
		for _, warning := range found.Warnings {
			fmt.Fprintf(p.stdout, "Warning: %s\n", warning.Detail)
		}
		return p.printVerdict("The ledger "+ledger.ID(), eventstore.Head{Position: found.Cursor, Hash: found.Hash}, found.Problems)
	})
}

func (c *verifyCommand) verifyFile(p *program) error {
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	defer context.AfterFunc(p.ctx, func() { _ = file.Close() })() // so that Ctrl-C stops the reading
	head, problems, err := eventstore.VerifyExport(file, c.Hash)
	if err != nil {
		return err
	}
	return p.printVerdict("The file "+c.File, head, problems)
}

func (p *program) printVerdict(what string, head eventstore.Head, problems []eventstore.Problem) error {
	if len(problems) == 0 {
		_, err := fmt.Fprintf(p.stdout, "%s verifies. Its head is event %d, with the hash %s\n", what, head.Position, head.Hash)
		return err
	}
	fmt.Fprintf(p.stdout, "%s does not verify.\n", what)
	for _, problem := range problems {
		fmt.Fprintf(p.stdout, "  %s: %s\n", problem.Check, problem.Detail)
	}
	return errProblems
}
