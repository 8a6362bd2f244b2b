package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

const flushDelay = 2 * time.Millisecond

// slowFlush has PostgreSQL wait before each flush of its log, which only a superuser may ask for.
func (r *run) slowFlush() error {
	url := withSettings(r.DatabaseURL, fmt.Sprint("commit_delay=", flushDelay.Microseconds()), "commit_siblings=0")
	at, n := r.newSiteOf(r.Program, url), r.scaled(manyWallets)
	spread, err := r.serveLedger(at, "spread", n)
	if err != nil {
		return err
	}
	hot, err := spread.openLedger("hot", n)
	if err != nil {
		return err
	}
	hot.pick = intoTheFirst

	var base, onSpread, single, onHot sample
	loadBase, err := r.baseline(baseline{databaseURL: url, wallets: n, connections: httpClients}, &base)
	loads := []load{
		loadBase, spread.transfers("HTTP, many wallets", httpClients, &onSpread), spread.transfers("HTTP, one client", 1, &single),
		hot.transfers("HTTP, into one wallet", httpClients, &onHot),
	}
	hotConnections := []int{1, 4, baselineConnections}
	hotBases := make([]sample, len(hotConnections))
	for i, connections := range hotConnections {
		l, failure := r.baseline(baseline{databaseURL: url, wallets: n, connections: connections, pick: intoTheFirst}, &hotBases[i])
		loads, err = append(loads, l), errors.Join(err, failure)
	}
	if err == nil {
		err = r.compare(loads...)
	}
	if err != nil {
		return err
	} else if single.p50 < flushDelay {
		return fmt.Errorf("a transfer took %s, so the server's commits were not delayed", single.p50)
	}

	best := slices.MaxFunc(hotBases, func(a, b sample) int { return cmp.Compare(a.rate, b.rate) })
	wallets := formatCount(n) + " wallets"
	r.add(
		row{work: "Baseline, 64 connections, " + wallets, sample: base},
		row{work: "Over HTTP, 64 clients, " + wallets, sample: onSpread, ratio: onSpread.against(base, "the baseline")},
		row{work: "Over HTTP, one client", sample: single},
		row{work: "Baseline, every payment into one wallet, best of 1, 4 and 16 connections", sample: best},
		row{work: "Over HTTP, 64 clients, every payment into one wallet", sample: onHot, ratio: onHot.against(best, "the baseline").atLeast(15)},
	)
	return r.audit(spread, hot)
}
