package bench

import (
	"fmt"
	"net/http"

	"github.com/google/uuid"
)

// growth compares a long log with a short one, each in a schema of its own.
func (r *run) growth() error {
	shortEvents, longEvents, hotEvents := r.scaled(50_000), r.scaled(5_000_000), r.scaled(1_000_000)
	long, err := r.grownBook(longEvents, hotEvents)
	if err != nil {
		return err
	}
	short, err := r.grownBook(shortEvents, 0)
	if err != nil {
		return err
	}
	var base, onShort, onLong sample
	baseline, err := r.baseline("baseline", short.wallets, baselineConnections, &base)
	if err == nil {
		err = r.settle(short.schema, long.schema)
	}
	if err == nil {
		err = r.compare(baseline, short.transfers("short log", httpClients, &onShort), long.transfers("long log", httpClients, &onLong))
	}
	if err != nil {
		return err
	}
	r.report.add(
		row{work: "Baseline again, beside the next rows", sample: base},
		row{work: "Transfers from " + formatCount(shortEvents) + " events on", sample: onShort, memoryMB: short.peakMB()},
		row{"Transfers from " + formatCount(longEvents) + " events on", onLong, long.peakMB(), atLeast(0.8, onLong.rate/onShort.rate, "the short log")},
	)
	if err := r.hotWallet(long, hotEvents); err != nil {
		return err
	}
	for _, b := range []*book{short, long} {
		if err := r.replays(b, base); err != nil {
			return err
		}
	}
	return nil
}

// grownBook makes a log of so many events, of which hot are deposits to the wallet w0.
func (r *run) grownBook(events, hot int) (*book, error) {
	r.progress("writing %s events", formatCount(events))
	s, err := r.serve(r.schema())
	if err != nil {
		return nil, err
	}
	b, err := s.openBook("grown", r.scaled(manyWallets))
	if err == nil {
		err = b.fill(hot, func(int) string {
			return fmt.Sprintf(`"command":"deposit","wallet":"w0","deposit_id":"%s","amount":"1"`, uuid.New())
		})
	}
	if err != nil {
		return nil, err
	}
	transfers := max(0, events-hot-b.wallets)
	return b, b.acknowledge(transfers, b.fill(transfers, b.transferCommand))
}

func (r *run) hotWallet(b *book, events int) error {
	withdrawFrom := func(wallet string) func() error {
		return func() error {
			return b.clients[0].create(http.MethodPost, b.path+"/wallets/"+wallet+"/withdrawals",
				fmt.Sprintf(`{"withdrawal_id":"%s","amount":"1"}`, uuid.New()))
		}
	}
	if err := b.clients[0].create(http.MethodPut, b.path+"/wallets/new", `{"owner":"New","initial_balance":"1000000"}`); err != nil {
		return err
	}
	warm, err := alternate(500, withdrawFrom("new"), withdrawFrom("w0"))
	if err != nil {
		return err
	}
	if err := b.stop(); err != nil {
		return err
	}
	if b.server, err = r.serve(b.schema); err != nil {
		return err
	}
	cold, err := alternate(1, withdrawFrom("w0"))
	if err != nil {
		return err
	}
	r.report.add(
		row{work: "A withdrawal from a new wallet", sample: warm[0]},
		row{work: "From one with " + formatCount(events) + " events", sample: warm[1], goal: atMost(1.5, ratio(warm[1].p50, warm[0].p50), "a new wallet")},
		row{"The same, as the first command after a restart", sample{p50: cold[0].p50}, b.peakMB(), atMost(50, ratio(cold[0].p50, warm[0].p50), "a new wallet")},
	)
	return nil
}

// replays rebuilds a ledger and then verifies it, each as a whole run of the program.
func (r *run) replays(b *book, baseline sample) error {
	events, err := r.events(b)
	if err != nil {
		return err
	}
	rebuilt, err := r.cli(b.schema, "rebuild", "--ledger", b.ledger)
	if err != nil {
		return err
	}
	verified, err := r.audit(b)
	if err != nil {
		return err
	}
	report := func(work string, j job) {
		rate := float64(events) / j.took.Seconds()
		r.report.add(row{work + formatCount(int(events)) + " events", sample{rate: rate}, j.memoryMB, atLeast(10, rate/baseline.rate, "the baseline")})
	}
	report("Rebuild of ", rebuilt)
	report("Verify of ", verified)
	return nil
}
