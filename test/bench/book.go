package bench

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/tallystick/tallystick/domain"
)

const (
	fillBatchCommands = 500
	fillClients       = 3
)

// book is a ledger under test, with the count of the transfers that it has acknowledged.
type book struct {
	*server
	ledger, path string
	wallets      int
	acknowledged atomic.Int64
}

// openBook creates a ledger with funded wallets.
func (s *server) openBook(ledger string, wallets int) (*book, error) {
	b := &book{server: s, ledger: ledger, path: "/api/ledgers/" + ledger, wallets: wallets}
	if err := s.clients[0].create(http.MethodPut, b.path, `{"name":"Benchmark"}`); err != nil {
		return nil, err
	}
	return b, b.fill(wallets, func(i int) string {
		return fmt.Sprintf(`"command":"open_wallet","id":"w%d","owner":"Owner %[1]d","initial_balance":"1000000000"`, i)
	})
}

// fill runs n commands in batches. command gives the members of each.
func (b *book) fill(n int, command func(i int) string) error {
	var next atomic.Int64
	var fillers errgroup.Group
	for _, c := range b.clients[:fillClients] {
		fillers.Go(func() (err error) {
			for err == nil {
				from := int(next.Add(fillBatchCommands)) - fillBatchCommands
				if from >= n {
					break
				}
				err = b.batch(c, from, min(n, from+fillBatchCommands), command)
			}
			return err
		})
	}
	return fillers.Wait()
}

func (b *book) batch(c *client, from, to int, command func(i int) string) error {
	commands := make([]string, 0, to-from)
	for i := from; i < to; i++ {
		commands = append(commands, command(i))
	}
	return c.create(http.MethodPost, b.path+"/batch", `{"commands":[{`+strings.Join(commands, "},{")+`}]}`)
}

func (b *book) transferMembers() string {
	from, to := twoOf(b.wallets)
	return fmt.Sprintf(`"transfer_id":"%s","from":"w%d","to":"w%d","amount":"1.25"`, uuid.New(), from, to)
}

func (b *book) transferCommand(int) string { return `"command":"transfer",` + b.transferMembers() }

// acknowledge counts n transfers, unless they failed.
func (b *book) acknowledge(n int, err error) error {
	if err == nil {
		b.acknowledged.Add(int64(n))
	}
	return err
}

func (b *book) transferVia(c *client) error {
	return b.acknowledge(1, c.create(http.MethodPost, b.path+"/transfers", "{"+b.transferMembers()+"}"))
}

func (b *book) transfers(name string, clients int, result *sample) load {
	return load{name: name, clients: clients, result: result, do: func(i int) error { return b.transferVia(b.clients[i]) }}
}

// openClass creates a class, and gives each of n new holders shares of it.
func (b *book) openClass(class string, holders int) error {
	err := b.clients[0].create(http.MethodPut, b.path+"/classes/"+class, `{"name":"`+class+`","authorized":"1000000000000"}`)
	if err == nil {
		err = b.fill(holders, func(i int) string {
			return fmt.Sprintf(`"command":"register_holder","id":"h%d","name":"Holder %[1]d"`, i)
		})
	}
	if err != nil {
		return err
	}
	return b.fill(holders, func(i int) string {
		return fmt.Sprintf(`"command":"issue_shares","class":%q,"holder":"h%d","units":"100000","price":"0.10"`, class, i)
	})
}

func (r *run) events(b *book) (n int64, err error) {
	err = r.db.QueryRow(r.ctx, "SELECT position FROM "+b.schema+".ledgers WHERE ledger = $1", b.ledger).Scan(&n)
	return n, err
}

// audit verifies a ledger, and checks that it holds exactly the transfers that were acknowledged.
func (r *run) audit(b *book) (job, error) {
	verified, err := r.cli(b.schema, "verify", "--ledger", b.ledger)
	if err != nil {
		return verified, err
	}
	var stored int64
	err = r.db.QueryRow(r.ctx, "SELECT count(*) FROM "+b.schema+".events WHERE ledger = $1 AND type = $2",
		b.ledger, domain.MoneyTransferred{}.EventType()).Scan(&stored)
	if err == nil && stored != b.acknowledged.Load() {
		err = fmt.Errorf("ledger %s acknowledged %d transfers and holds %d", b.ledger, b.acknowledged.Load(), stored)
	}
	if err == nil {
		r.report.verified++
		r.report.acknowledged += stored
	}
	return verified, err
}
