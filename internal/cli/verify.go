package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

type verifyCommand struct {
	ledgerFlag
	All  bool            `xor:"all" help:"Check every ledger."`
	Hash eventstore.Hash `xor:"all" placeholder:"HASH" help:"The hash of an earlier head, to show that history up to it was not rewritten."`
	File string          `arg:"" optional:"" type:"existingfile" help:"A JSON Lines export to check in place of a ledger."`
}

func (c *verifyCommand) Run(p *program) error {
	switch {
	case c.All && (c.File != "" || c.Ledger != "default"):
		return errors.New("--all checks every ledger of the database: give no --ledger and no file")
	case c.All:
		return p.withExistingStore(func(store *eventstore.Store) error { return c.verifyAll(p, store) })
	case c.File != "":
		return c.verifyFile(p)
	}
	return p.withExistingStore(func(store *eventstore.Store) error {
		ledger := store.Ledger(c.Ledger)
		if _, err := ledger.Info(p.ctx); err != nil {
			return err
		}
		if some, err := store.Ledgers(p.ctx, "", 2); err != nil {
			return err
		} else if len(some) > 1 && c.Ledger == "default" {
			fmt.Fprintln(p.stderr, "Checking only the ledger default. There are others: --all checks every one.")
		}
		return c.verifyLedger(p, ledger)
	})
}

// verifyAll goes on past a ledger that has problems.
func (c *verifyCommand) verifyAll(p *program, store *eventstore.Store) (verdict error) {
	const pageSize = 1000
	for after := ""; ; {
		page, err := store.Ledgers(p.ctx, after, pageSize)
		if err != nil {
			return err
		} else if len(page) == 0 {
			return verdict
		}
		for _, info := range page {
			if err := c.verifyLedger(p, store.Ledger(info.ID)); errors.Is(err, errProblems) {
				verdict = err
			} else if err != nil {
				return fmt.Errorf("verify the ledger %s: %w", info.ID, err)
			}
			after = info.ID
		}
	}
}

func (c *verifyCommand) verifyLedger(p *program, ledger *eventstore.Ledger) error {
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
