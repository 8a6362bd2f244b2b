package bench

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

const (
	manyWallets   = 10_000
	fewWallets    = 10
	batchCommands = 100
	batchClients  = 8
	manyCallers   = 512
)

// transferBooks is a ledger for each way of writing, each with a server of its own.
type transferBooks struct {
	many, few, library, shares, opened, shared *book
	second                                     *server // also writes to shared
	store                                      *eventstore.Store
}

func (r *run) openTransferBooks() (*transferBooks, error) {
	t, schema := &transferBooks{}, r.schema()
	var err error
	open := func(ledger string, wallets int) (b *book) {
		var s *server
		if err == nil {
			s, err = r.serve(schema)
		}
		if err == nil {
			b, err = s.openBook(ledger, wallets)
		}
		return b
	}
	n := r.scaled(manyWallets)
	t.many, t.few, t.library, t.shares, t.shared = open("many", n), open("few", fewWallets), open("library", n), open("shares", 0), open("shared", n)
	t.opened = open("opened", 0)
	if err == nil {
		err = t.shares.openClass("common", n)
	}
	if err == nil {
		t.second, err = r.serve(schema)
	}
	if err == nil {
		t.store, err = eventstore.Open(r.ctx, r.DatabaseURL, eventstore.Options{Schema: schema, Projections: projections.All()})
	}
	if err != nil {
		return nil, err
	}
	r.cleanups = append(r.cleanups, func() error { t.store.Close(); return nil })
	return t, nil
}

// transfers measures each way of writing against the baseline.
func (r *run) transfers() error {
	t, err := r.openTransferBooks()
	if err != nil {
		return err
	}
	var baseMany, bare, baseFew, baseAlone, many, few, alone, library, crowd, batches, shares, opening, shared sample
	n := t.many.wallets
	loadMany, errMany := r.baseline("baseline, many wallets", n, baselineConnections, &baseMany)
	loadFew, errFew := r.baseline("baseline, few wallets", fewWallets, baselineConnections, &baseFew)
	loadAlone, errAlone := r.baseline("baseline, one client", n, 1, &baseAlone)
	loadBare, errBare := r.bare(n, &bare)
	if err := errors.Join(errMany, errFew, errAlone, errBare); err != nil {
		return err
	}
	var perServer [2]atomic.Int64
	err = r.compare(
		loadMany, t.many.transfers("HTTP, many wallets", httpClients, &many),
		r.libraryTransfers(t, httpClients, &library), r.libraryTransfers(t, manyCallers, &crowd), t.batches(&batches), loadBare,
		loadFew, t.few.transfers("HTTP, few wallets", httpClients, &few),
		loadAlone, t.many.transfers("HTTP, one client", 1, &alone),
		t.shareTransfers(&shares), t.openings(&opening), t.twoServers(&shared, &perServer),
	)
	if err != nil {
		return err
	}

	memory, wallets := t.many.peakMB(), formatCount(n)+" wallets"
	first, second := float64(perServer[0].Load()), float64(perServer[1].Load())
	r.report.add(
		row{work: "Baseline, 16 connections, " + wallets, sample: baseMany},
		row{"Transfers over HTTP, 64 clients, " + wallets, many, memory, atLeast(1.5, many.rate/baseMany.rate, "the baseline")},
		row{"Through the Go API, 64 goroutines", library, 0, atLeast(2.5, library.rate/baseMany.rate, "the baseline")},
		row{"The same, 512 goroutines", crowd, 0, atLeast(2.5, crowd.rate/baseMany.rate, "the baseline")},
		row{"Batches of 100 over HTTP, 8 clients", batches, memory, atLeast(2.5, batches.rate/baseMany.rate, "the baseline")},
		row{work: "Bare group commit of 64: the rows and nothing else", sample: bare, goal: goal{ratio: bare.rate / baseMany.rate, of: "the baseline"}},
		row{work: "Baseline, 16 connections, 10 wallets", sample: baseFew},
		row{"Transfers over HTTP, 64 clients, 10 wallets", few, t.few.peakMB(), atLeast(3, few.rate/baseFew.rate, "the baseline")},
		row{work: "Baseline, one client", sample: baseAlone},
		row{"Transfers over HTTP, one client", alone, memory, atMost(3, ratio(alone.p50, baseAlone.p50), "the baseline's p50")},
		row{"Share transfers in one class, " + formatCount(n) + " holders", shares, t.shares.peakMB(), atLeast(0.6, shares.rate/many.rate, "wallet transfers")},
		row{"Opening wallets", opening, t.opened.peakMB(), atLeast(0.6, opening.rate/many.rate, "wallet transfers")},
		row{"Two servers on one ledger, 32 clients each", shared, max(t.shared.peakMB(), t.second.peakMB()), atLeast(0.7, shared.rate/many.rate, "one server")},
		row{work: "The slower of the two", goal: atLeast(0.5, min(first, second)/max(first, second), "the faster")},
	)
	r.report.bars = []bar{
		{wallets + ": hand-written SQL", baseMany.rate, true}, {"Tallystick over HTTP", many.rate, false},
		{"Tallystick's Go API", library.rate, false}, {"Tallystick, batches of 100", batches.rate, false},
		{"10 wallets: hand-written SQL", baseFew.rate, true}, {"Tallystick over HTTP", few.rate, false},
	}
	for _, b := range []*book{t.many, t.few, t.library, t.shares, t.opened, t.shared} {
		if _, err := r.audit(b); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) libraryTransfers(t *transferBooks, callers int, result *sample) load {
	ledger, amount := t.store.Ledger(t.library.ledger), decimal.New(125, -2)
	return load{name: "Go API, " + strconv.Itoa(callers), warmUp: 3 * t.library.wallets, clients: callers, result: result, do: func(int) error {
		from, to := twoOf(t.library.wallets)
		_, err := commands.Run(r.ctx, ledger, commands.Transfer{
			TransferID: uuid.NewString(), From: "w" + strconv.Itoa(from), To: "w" + strconv.Itoa(to), Amount: amount,
		})
		return t.library.acknowledge(1, err)
	}}
}

func (t *transferBooks) batches(result *sample) load {
	b := t.many
	return load{name: "HTTP batches", clients: batchClients, size: batchCommands, result: result, do: func(i int) error {
		return b.acknowledge(batchCommands, b.batch(b.clients[i], 0, batchCommands, b.transferCommand))
	}}
}

func (t *transferBooks) shareTransfers(result *sample) load {
	b := t.shares
	return load{name: "share transfers", warmUp: 3 * t.many.wallets, clients: httpClients, result: result, do: func(i int) error {
		from, to := twoOf(t.many.wallets)
		return b.clients[i].create(http.MethodPost, b.path+"/classes/common/transfers",
			fmt.Sprintf(`{"transfer_id":"%s","from":"h%d","to":"h%d","units":"3","price":"1.25"}`, uuid.New(), from, to))
	}}
}

func (t *transferBooks) openings(result *sample) load {
	b := t.opened
	return load{name: "opening wallets", clients: httpClients, result: result, do: func(i int) error {
		return b.clients[i].create(http.MethodPut, b.path+"/wallets/"+uuid.NewString(), `{"owner":"Owner","initial_balance":"100"}`)
	}}
}

func (t *transferBooks) twoServers(result *sample, done *[2]atomic.Int64) load {
	servers := [2]*server{t.shared.server, t.second}
	return load{name: "two servers", warmUp: 5 * t.shared.wallets, clients: httpClients, result: result, do: func(i int) error {
		done[i%2].Add(1)
		return t.shared.transferVia(servers[i%2].clients[i])
	}}
}
