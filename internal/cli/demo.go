package cli

import (
	"errors"
	"fmt"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
)

type demoCommand struct{ ledgerFlag }

func (c *demoCommand) Run(p *program) error {
	return p.withStore(func(store *eventstore.Store) error {
		_, _, err := commands.CreateLedger(p.ctx, store, commands.NewLedger{ID: c.Ledger, Name: demo.Name})
		if err != nil && !errors.Is(err, domain.CodeIDReused) { // a ledger that exists keeps its name
			return err
		}
		if err := demo.Load(p.ctx, store.Ledger(c.Ledger)); err != nil {
			return err
		}
		_, err = fmt.Fprintf(p.stdout, "The ledger %s holds a made-up company. `tallystick serve` shows it.\n", c.Ledger)
		return err
	})
}
