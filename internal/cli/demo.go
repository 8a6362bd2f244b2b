package cli

import (
	"errors"
	"fmt"
	"net"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
)

type demoCommand struct {
	ledgerFlag
	Listen string `default:"127.0.0.1:8080" help:"Where serve listens, for the address that is printed."`
}

func (c *demoCommand) Run(p *program) error {
	return p.withStore(func(store *eventstore.Store) error {
		_, _, err := commands.CreateLedger(p.ctx, store, commands.NewLedger{ID: c.Ledger, Name: demo.Name})
		if err != nil && !errors.Is(err, domain.CodeIDReused) { // a ledger that exists keeps its name
			return err
		}
		if err := demo.Load(p.ctx, store.Ledger(c.Ledger)); err != nil {
			return err
		}
		_, err = fmt.Fprintf(p.stdout, "The ledger %s holds a made-up company. While `tallystick serve` runs, it is at\n%s\n", c.Ledger, c.address())
		return err
	})
}

// address is that of the ledger's page in the console.
func (c *demoCommand) address() string {
	address := c.Listen
	if host, port, err := net.SplitHostPort(address); err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		address = net.JoinHostPort("localhost", port)
	}
	return "http://" + address + "/console/ledgers/" + c.Ledger
}
