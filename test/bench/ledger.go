package bench

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/tallystick/tallystick/domain"
)

const (
	fillBatchCommands = 600
	fillClients       = 3
)

// testLedger is a ledger under test, with the count of the transfers that it has acknowledged.
type testLedger struct {
	*server
	ledger, path string
	wallets      int
	pick         picker
	acknowledged atomic.Int64
}

// picker chooses the two wallets of a transfer, among n.
type picker func(n int) (from, to int)

func anyTwo(n int) (from, to int) {
	from = rand.IntN(n)
	return from, (from + 1 + rand.IntN(n-1)) % n
}

func intoTheFirst(n int) (from, to int) { return 1 + rand.IntN(n-1), 0 }

// serveLedger starts a server, and opens a ledger on it.
func (r *run) serveLedger(at site, ledger string, wallets int) (*testLedger, error) {
	s, err := r.serve(at)
	if err != nil {
		return nil, err
	}
	return s.openLedger(ledger, wallets)
}

// openLedger creates a ledger with funded wallets.
func (s *server) openLedger(ledger string, wallets int) (*testLedger, error) {
	b := &testLedger{server: s, ledger: ledger, path: "/api/ledgers/" + ledger, wallets: wallets, pick: anyTwo}
	if err := s.clients[0].create(http.MethodPut, b.path, `{"name":"Benchmark"}`); err != nil {
		return nil, err
	}
	return b, b.fill(wallets, openWallet)
}

// command gives the JSON members of the i-th command of some batches.
type command func(i int) string

func openWallet(i int) string {
	return fmt.Sprintf(`"command":"open_wallet","id":"w%d","owner":"Owner %[1]d","initial_balance":"1000000000"`, i)
}

// fill runs n commands in batches.
func (b *testLedger) fill(n int, each command) error {
	return b.fillVia(b.clients[:fillClients], n, each)
}

// fillVia shares the batches out among some clients. One alone keeps them in order.
func (b *testLedger) fillVia(clients []*client, n int, each command) error {
	var next atomic.Int64
	var fillers errgroup.Group
	for _, c := range clients {
		fillers.Go(func() (err error) {
			for err == nil {
				from := int(next.Add(fillBatchCommands)) - fillBatchCommands
				if from >= n {
					break
				}
				err = c.create(http.MethodPost, b.path+"/batch", batchOf(from, min(n, from+fillBatchCommands), each))
			}
			return err
		})
	}
	return fillers.Wait()
}

// filling is fill as a step to take later.
func (b *testLedger) filling(n int, each command) func() error {
	return func() error { return b.fill(n, each) }
}

func batchOf(from, to int, each command) string {
	commands := make([]string, 0, to-from)
	for i := from; i < to; i++ {
		commands = append(commands, each(i))
	}
	return `{"commands":[{` + strings.Join(commands, "},{") + `}]}`
}

// getting is a read, as a step to take later.
func (b *testLedger) getting(path string) func() error {
	return func() error { return b.clients[0].get(b.path + path) }
}

func (b *testLedger) post(path, body string) error {
	return b.clients[0].create(http.MethodPost, b.path+path, body)
}

func transferMembers(from, to int) string {
	return fmt.Sprintf(`"transfer_id":"%s","from":"w%d","to":"w%d","amount":"1.25"`, uuid.New(), from, to)
}

func (b *testLedger) transferCommand(int) string {
	return `"command":"transfer",` + transferMembers(b.pick(b.wallets))
}

// acknowledge counts n transfers, unless they failed.
func (b *testLedger) acknowledge(n int, err error) error {
	if err == nil {
		b.acknowledged.Add(int64(n))
	}
	return err
}

func (b *testLedger) transferVia(c *client) error {
	return b.acknowledge(1, c.create(http.MethodPost, b.path+"/transfers", "{"+transferMembers(b.pick(b.wallets))+"}"))
}

func (b *testLedger) transfers(name string, clients int, result *sample) load {
	return load{name: name, clients: clients, result: result, do: func(i int) error { return b.transferVia(b.clients[i]) }}
}

// audit verifies ledgers, and checks that each holds exactly the transfers that were acknowledged.
func (r *run) audit(ledgers ...*testLedger) error {
	for _, b := range ledgers {
		if _, err := r.cli(b.site, "verify", "--ledger", b.ledger); err != nil {
			return err
		}
		if err := r.countTransfers(b); err != nil {
			return err
		}
	}
	return nil
}

// countTransfers is the rest of an audit, for a ledger that has been verified.
func (r *run) countTransfers(b *testLedger) error {
	var stored int64
	query := fmt.Sprintf("SELECT count(*) FROM @.events WHERE ledger = '%s' AND type = '%s'", b.ledger, domain.MoneyTransferred{}.EventType())
	if err := b.scan(r.ctx, query, &stored); err != nil {
		return err
	} else if stored != b.acknowledged.Load() {
		return fmt.Errorf("ledger %s acknowledged %d transfers and holds %d", b.ledger, b.acknowledged.Load(), stored)
	}
	r.report.verified++
	r.report.acknowledged += stored
	return nil
}
