package cli

import (
	"cmp"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/alecthomas/kong"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

type keysCommand struct {
	Create createKeyCommand `cmd:"" help:"Create a key and print its secret, this once. From then on every request needs a key."`
	List   listKeysCommand  `cmd:"" help:"List the keys."`
	Revoke revokeKeyCommand `cmd:"" help:"Revoke a key, for good."`
}

type createKeyCommand struct {
	Name    string  `help:"Who or what uses the key. It is recorded on their events."`
	Role    string  `default:"write" enum:"read,write,admin" help:"read, write or admin."`
	Ledger  string  `placeholder:"NAME" help:"The only ledger that the key covers. All of them, if left out."`
	Holder  *string `placeholder:"ID" help:"Show only this holder's shares, vesting and statement. They are in --ledger, or else in the default ledger."`
	Expires *string `placeholder:"WHEN" help:"A last day (2030-06-30), a time (2030-06-30T12:00:00Z) or a while (90d, 12h). Never, if left out."`
	JSON    bool    `name:"json" help:"Print the key as JSON."`
}

// key returns the key that the flags ask for. An empty --holder or --expires, as from an
// unset variable, is refused: it must not make a wider key.
func (c *createKeyCommand) key(line *kong.Context) (keys.Key, error) {
	key := keys.Key{Name: c.Name, Role: keys.Role(c.Role), Ledger: c.Ledger}
	if c.Holder != nil {
		if onCommandLine(line, "role") && key.Role != keys.Read {
			return key, fmt.Errorf("a key with --holder can only read, so it cannot have --role %s", key.Role)
		}
		if key.Role, key.Holder = keys.Holder, *c.Holder; !onCommandLine(line, "ledger") {
			key.Ledger = cmp.Or(key.Ledger, eventstore.DefaultLedger)
		}
	}
	if c.Expires == nil {
		return key, nil
	}
	at, err := keys.ParseExpiry(*c.Expires, time.Now())
	key.ExpiresAt = &at
	return key, err
}

func (c *createKeyCommand) Run(p *program, line *kong.Context) error {
	want, err := c.key(line)
	if err != nil {
		return err
	}
	open := p.withStore
	if want.Role == keys.Holder {
		open = p.withExistingStore
	}
	return open(func(store *eventstore.Store) error {
		key, secret, err := keys.Create(p.ctx, store, want)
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
		fmt.Fprintf(p.stderr, "Created %s. Its secret is not shown again:\n", describeKey(key))
		_, err = fmt.Fprintln(p.stdout, secret)
		return err
	})
}

func describeKey(key keys.Key) string {
	text := fmt.Sprintf("%s with the role %s in %s", key.ID, key.Role, cmp.Or(key.Ledger, "every ledger"))
	if key.Holder != "" {
		text = fmt.Sprintf("%s for the holder %q in %s", key.ID, key.Holder, key.Ledger)
	}
	if key.ExpiresAt != nil {
		text += ", until " + timeOr(key.ExpiresAt, "")
	}
	return text
}

func timeOr(at *time.Time, none string) string {
	if at == nil {
		return none
	}
	return at.UTC().Format(time.RFC3339)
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
	fmt.Fprintln(table, "ID\tNAME\tROLE\tLEDGER\tCREATED\tSTATUS\tHOLDER\tEXPIRES\tLAST USED")
	for _, key := range all {
		status := string(key.Status(time.Now()))
		if key.RevokedAt != nil {
			status += " " + timeOr(key.RevokedAt, "")
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", key.ID, key.Name, key.Role, cmp.Or(key.Ledger, "(all)"),
			timeOr(&key.CreatedAt, ""), status, cmp.Or(key.Holder, "-"), timeOr(key.ExpiresAt, "never"), timeOr(key.LastUsedAt, "-"))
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
