package cli

import (
	"cmp"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

type keysCommand struct {
	Create createKeyCommand `cmd:"" help:"Create a key and print its secret, this once. From then on every request needs a key."`
	List   listKeysCommand  `cmd:"" help:"List the keys."`
	Revoke revokeKeyCommand `cmd:"" help:"Revoke a key, for good."`
}

type createKeyCommand struct {
	Name   string `help:"Who or what uses the key. It is recorded on their events."`
	Role   string `default:"write" enum:"read,write,admin" help:"read, write or admin."`
	Ledger string `placeholder:"NAME" help:"The only ledger that the key covers. All of them, if left out."`
	JSON   bool   `name:"json" help:"Print the key as JSON."`
}

func (c *createKeyCommand) Run(p *program) error {
	return p.withStore(func(store *eventstore.Store) error {
		key, secret, err := keys.Create(p.ctx, store, keys.Key{Name: c.Name, Role: keys.Role(c.Role), Ledger: c.Ledger})
		if err != nil {
			return err
		}
		awaitServers()
		if c.JSON {
			return p.printJSON(struct {
				keys.Key
				Secret string `json:"secret"`
			}{key, secret})
		}
		fmt.Fprintf(p.stderr, "Created %s with the role %s in %s. Its secret is not shown again:\n",
			key.ID, key.Role, cmp.Or(key.Ledger, "every ledger"))
		_, err = fmt.Fprintln(p.stdout, secret)
		return err
	})
}

// awaitServers returns once every running server must know of a change to the keys.
func awaitServers() { time.Sleep(keys.Staleness) }

type listKeysCommand struct {
	JSON bool `name:"json" help:"Print the keys as JSON."`
}

func (c *listKeysCommand) Run(p *program) error {
	return p.withExistingStore(func(store *eventstore.Store) error {
		all, err := keys.List(p.ctx, store)
		if err != nil {
			return err
		}
		if c.JSON {
			return p.printJSON(all)
		}
		return p.printKeys(all)
	})
}

func (p *program) printKeys(all []keys.Key) error {
	table := tabwriter.NewWriter(p.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tNAME\tROLE\tLEDGER\tCREATED\tSTATUS")
	for _, key := range all {
		status := "live"
		if key.RevokedAt != nil {
			status = "revoked " + key.RevokedAt.UTC().Format(time.RFC3339)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n",
			key.ID, key.Name, key.Role, cmp.Or(key.Ledger, "(all)"), key.CreatedAt.UTC().Format(time.RFC3339), status)
	}
	return table.Flush()
}

type revokeKeyCommand struct {
	Key string `arg:"" help:"The key's id, its name or its secret."`
}

func (c *revokeKeyCommand) Run(p *program) error {
	return p.withExistingStore(func(store *eventstore.Store) error {
		key, err := keys.Revoke(p.ctx, store, c.Key)
		if err != nil {
			return err
		}
		awaitServers()
		_, err = fmt.Fprintf(p.stdout, "Revoked %s.\n", key.ID)
		return err
	})
}
