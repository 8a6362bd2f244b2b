package bench

const coldMemoryMB = 512

// cold compares a server that has just started on a large ledger with one that knows every wallet of a small one.
func (r *run) cold() error {
	large, err := r.restartedLedger(r.scaled(500_000))
	if err != nil {
		return err
	}
	small, err := r.serveLedger(r.newSite(), "warm", r.scaled(manyWallets))
	if err != nil {
		return err
	}
	var warm, cold sample
	if err := r.compare(small.transfers("warm", httpClients, &warm), large.transfers("cold", httpClients, &cold)); err != nil {
		return err
	}
	r.add(
		row{work: "Transfers over HTTP, " + formatCount(small.wallets) + " wallets, all in memory", sample: warm, memoryMB: small.peakMB()},
		row{
			work: "On " + formatCount(large.wallets) + " wallets, after a restart", sample: cold, memoryMB: large.peakMB(),
			ratio: cold.against(warm, "the warm rate").atLeast(0.6),
		},
	)

	// The rounds are too short to fill the server's caches, and so to show the memory that it settles at.
	more := r.scaled(100_000)
	took, err := timed(func() error { return large.acknowledge(more, large.fill(more, large.transferCommand)) })
	if err != nil {
		return err
	}
	r.add(row{work: "Then " + formatCount(more) + " more, in batches", sample: rateOf(more, took), memoryMB: large.peakMB(), memoryTargetMB: coldMemoryMB})
	return inTurn(func() error { return r.replays(large) }, func() error { return r.audit(small) })
}

// restartedLedger has an even number of wallets, each of which has made or received a transfer.
func (r *run) restartedLedger(wallets int) (*testLedger, error) {
	r.progress("writing %s wallets", formatCount(wallets))
	b, err := r.serveLedger(r.newSite(), "cold", 0)
	if err != nil {
		return nil, err
	}
	b.wallets = wallets
	pairs := wallets / 2
	err = b.acknowledge(pairs, b.fill(3*pairs, func(i int) string { // a batch holds whole threes
		first := i / 3 * 2
		if i%3 < 2 {
			return openWallet(first + i%3)
		}
		return `"command":"transfer",` + transferMembers(first, first+1)
	}))
	if err == nil {
		err = inTurn(b.stop, func() error { return b.settle(r.ctx) })
	}
	if err == nil {
		b.server, err = r.serve(b.site)
	}
	return b, err
}

// replays rebuilds a ledger and then verifies it, each as a whole run of the program.
func (r *run) replays(b *testLedger) error {
	var events int
	if err := b.scan(r.ctx, "SELECT position FROM @.ledgers WHERE ledger = '"+b.ledger+"'", &events); err != nil {
		return err
	}
	for _, name := range []string{"rebuild", "verify"} {
		j, err := r.cli(b.site, name, "--ledger", b.ledger)
		if err != nil {
			return err
		}
		r.add(row{work: "`tallystick " + name + "` of its " + formatCount(events) + " events", sample: rateOf(events, j.took), memoryMB: j.memoryMB})
	}
	return r.countTransfers(b)
}
