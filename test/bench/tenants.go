package bench

import (
	"math/rand/v2"
	"strconv"
)

// tenants is some ledgers on one server, which share out the usual number of wallets.
type tenants []*testLedger

func (r *run) serveTenants(at site, ledgers int) (t tenants, err error) {
	s, err := r.serve(at)
	for i := 0; i < ledgers && err == nil; i++ {
		var b *testLedger
		b, err = s.openLedger("tenant"+strconv.Itoa(i), r.scaled(manyWallets/ledgers))
		t = append(t, b)
	}
	return t, err
}

func (t tenants) transfers(name string, result *sample) load {
	return load{name: name, clients: httpClients, result: result, do: func(i int) error {
		b := t[rand.IntN(len(t))]
		return b.transferVia(b.clients[i])
	}}
}

// manyLedgers compares transfers on one ledger with the same spread over a hundred.
func (r *run) manyLedgers() error {
	one, err := r.serveTenants(r.newSite(), 1)
	if err != nil {
		return err
	}
	many, err := r.serveTenants(r.newSite(), r.scaled(100))
	if err != nil {
		return err
	}
	var onOne, onMany sample
	if err := r.compare(one.transfers("one ledger", &onOne), many.transfers("many ledgers", &onMany)); err != nil {
		return err
	}
	r.add(
		row{work: "Transfers over HTTP, 64 clients, one ledger", sample: onOne, memoryMB: one[0].peakMB()},
		row{
			work: "Spread over " + formatCount(len(many)) + " ledgers", sample: onMany, memoryMB: many[0].peakMB(),
			ratio: onMany.against(onOne, "one ledger").atLeast(0.4),
		},
	)
	return r.audit(one[0], many[0])
}

// citus compares transfers on a Citus cluster with the same on plain PostgreSQL.
func (r *run) citus() error {
	if r.CitusURL == "" {
		r.progress("Citus is left out, since no coordinator was named")
		return nil
	}
	coordinator, err := describeDatabase(r.ctx, r.CitusURL)
	if err != nil {
		return err
	}
	var version string
	var workers int
	err = site{databaseURL: r.CitusURL}.scan(r.ctx, `SELECT extversion, (SELECT count(*) FROM pg_dist_node WHERE groupid <> 0 AND isactive)
		FROM pg_extension WHERE extname = 'citus'`, &version, &workers)
	if err != nil {
		return err
	}
	r.note("Citus %s with %d workers. Its coordinator is %s.", version, workers, coordinator)
	return inTurn(func() error { return r.compareCitus(1, "one ledger") }, func() error { return r.compareCitus(8, "8 ledgers") })
}

func (r *run) compareCitus(ledgers int, what string) error {
	plain, err := r.serveTenants(r.newSite(), ledgers)
	if err != nil {
		return err
	}
	citus, err := r.serveTenants(r.newSiteOf(r.Program, r.CitusURL), ledgers)
	if err != nil {
		return err
	}
	var onPlain, onCitus sample
	if err := r.compare(plain.transfers("plain, "+what, &onPlain), citus.transfers("Citus, "+what, &onCitus)); err != nil {
		return err
	}
	r.add(
		row{work: "Transfers on plain PostgreSQL, " + what, sample: onPlain},
		row{work: "Transfers on Citus, " + what, sample: onCitus, ratio: onCitus.against(onPlain, "plain PostgreSQL").atLeast(0.5)},
	)
	return r.audit(plain[0], citus[0])
}
