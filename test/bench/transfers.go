package bench

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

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
)

// transferLedgers is a ledger for each way of writing, each with a server of its own.
type transferLedgers struct {
	// many has its schema to itself, so that its growth can be weighed.
	many, few, library, batched, shares, shared *testLedger
	other                                       *testLedger // served by the other build, if there is one
	second                                      *server     // also writes to shared
	store                                       *eventstore.Store
}

func (r *run) openTransferLedgers() (*transferLedgers, error) {
	t, common, n := &transferLedgers{}, r.newSite(), r.scaled(manyWallets)
	var err error
	open := func(at site, ledger string, wallets int) (b *testLedger) {
		if err == nil {
			b, err = r.serveLedger(at, ledger, wallets)
		}
		return b
	}
	t.many, t.few, t.library = open(r.newSite(), "many", n), open(common, "few", fewWallets), open(common, "library", n)
	t.batched, t.shares, t.shared = open(common, "batched", n), open(common, "shares", 0), open(common, "shared", n)
	if r.Other != "" {
		t.other = open(r.newSiteOf(r.Other, r.DatabaseURL), "many", n)
	}
	if err == nil {
		err = inTurn(func() error { return t.shares.incorporate(n) }, t.shares.filling(n, func(i int) string { return issuance(i, 100_000, daysAgo(0)) }))
	}
	if err == nil {
		t.second, err = r.serve(common)
	}
	if err == nil {
		t.store, err = eventstore.Open(r.ctx, r.DatabaseURL, eventstore.Options{Schema: common.schema, Projections: projections.All()})
	}
	if err != nil {
		return nil, err
	}
	r.cleanups = append(r.cleanups, func() error { t.store.Close(); return nil })
	return t, nil
}

// transfers measures each way of writing against the baseline.
func (r *run) transfers() error {
	t, err := r.openTransferLedgers()
	if err != nil {
		return err
	}
	var baseMany, baseFew, baseAlone, many, other, few, single, library, batches, shares, shared sample
	n := t.many.wallets
	loadMany, errMany := r.baseline(baseline{wallets: n, connections: baselineConnections}, &baseMany)
	loadFew, errFew := r.baseline(baseline{wallets: fewWallets, connections: baselineConnections}, &baseFew)
	loadAlone, errAlone := r.baseline(baseline{wallets: n, connections: 1}, &baseAlone)
	sizeBefore, errSize := t.many.size(r.ctx)
	if err := errors.Join(errMany, errFew, errAlone, errSize); err != nil {
		return err
	}
	loads := []load{loadMany, t.many.transfers("HTTP, many wallets", httpClients, &many)}
	audited := []*testLedger{t.many, t.few, t.library, t.batched, t.shares, t.shared}
	if t.other != nil {
		loads, audited = append(loads, t.other.transfers("HTTP, the other build", httpClients, &other)), append(audited, t.other)
	}
	err = r.compare(append(loads,
		r.libraryTransfers(t, &library), t.batched.batches(&batches), t.shareTransfers(&shares), t.twoServers(&shared),
		loadFew, t.few.transfers("HTTP, few wallets", httpClients, &few), loadAlone, t.many.transfers("HTTP, one client", 1, &single),
	)...)
	if err != nil {
		return err
	}

	wallets := formatCount(n) + " wallets"
	r.add(
		row{work: "Baseline, 16 connections, " + wallets, sample: baseMany},
		row{work: "Over HTTP, 64 clients, " + wallets, sample: many, memoryMB: t.many.peakMB(), ratio: many.against(baseMany, "the baseline").atLeast(1)},
	)
	if t.other != nil {
		r.add(row{work: "The same, by the other build", sample: other, memoryMB: t.other.peakMB()},
			row{work: "This build beside the other", ratio: many.against(other, "the other's rate").atLeast(0.9)})
	}
	r.add(
		row{work: "Through the Go API, 64 goroutines", sample: library, ratio: library.against(baseMany, "the baseline")},
		row{work: "Batches of 100 over HTTP, 8 clients", sample: batches, memoryMB: t.batched.peakMB(), ratio: batches.against(baseMany, "the baseline")},
		row{work: "Share transfers in one class, " + formatCount(n) + " holders", sample: shares, memoryMB: t.shares.peakMB(), ratio: shares.against(many, "wallet transfers")},
		row{work: "Two servers on one ledger, 32 clients each", sample: shared, memoryMB: t.second.peakMB(), ratio: shared.against(many, "one server")},
		row{work: "Baseline, 16 connections, 10 wallets", sample: baseFew},
		row{work: "Over HTTP, 64 clients, 10 wallets", sample: few, memoryMB: t.few.peakMB(), ratio: few.against(baseFew, "the baseline")},
		row{work: "Baseline, one client", sample: baseAlone},
		row{work: "Over HTTP, one client", sample: single, ratio: single.against(baseAlone, "the baseline")},
	)
	r.report.bars = []bar{
		{wallets + ": hand-written SQL", baseMany.rate, true}, {"Tallystick over HTTP", many.rate, false},
		{"Tallystick's Go API", library.rate, false}, {"Tallystick, batches of 100", batches.rate, false},
		{"10 wallets: hand-written SQL", baseFew.rate, true}, {"Tallystick over HTTP", few.rate, false},
	}
	sizeAfter, err := t.many.size(r.ctx)
	if err != nil {
		return err
	}
	r.note("A transfer over HTTP adds **%s bytes** to the tables and their indexes.", formatCount(int((sizeAfter-sizeBefore)/t.many.acknowledged.Load())))
	return r.audit(audited...)
}

func (r *run) libraryTransfers(t *transferLedgers, result *sample) load {
	ledger, amount := t.store.Ledger(t.library.ledger), decimal.New(125, -2)
	return load{name: "Go API", warmUp: 2 * t.library.wallets, clients: httpClients, result: result, do: func(int) error {
		from, to := anyTwo(t.library.wallets)
		_, err := commands.Run(r.ctx, ledger, commands.Transfer{
			TransferID: uuid.NewString(), From: "w" + strconv.Itoa(from), To: "w" + strconv.Itoa(to), Amount: amount,
		})
		return t.library.acknowledge(1, err)
	}}
}

func (b *testLedger) batches(result *sample) load {
	return load{name: "HTTP batches", clients: batchClients, size: batchCommands, result: result, do: func(i int) error {
		return b.acknowledge(batchCommands, b.clients[i].create(http.MethodPost, b.path+"/batch", batchOf(0, batchCommands, b.transferCommand)))
	}}
}

func (t *transferLedgers) shareTransfers(result *sample) load {
	b := t.shares
	return load{name: "share transfers", warmUp: t.many.wallets, clients: httpClients, result: result, do: func(i int) error {
		from, to := anyTwo(t.many.wallets)
		return b.clients[i].create(http.MethodPost, b.path+"/classes/common/transfers",
			fmt.Sprintf(`{"transfer_id":"%s","from":"h%d","to":"h%d","units":"3","price":"1.25"}`, uuid.New(), from, to))
	}}
}

func (t *transferLedgers) twoServers(result *sample) load {
	servers := [2]*server{t.shared.server, t.second}
	return load{name: "two servers", warmUp: 2 * t.shared.wallets, clients: httpClients, result: result, do: func(i int) error {
		return t.shared.transferVia(servers[i%2].clients[i])
	}}
}
