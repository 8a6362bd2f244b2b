package torture

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/test/pgpair"
)

const (
	// failoverLedgers is more than a webhook delivers for at once, so that some deliveries wait through the failover.
	failoverLedgers = 40
	depositors      = 4
	webhookSecret   = "whsec_dHdlbnR5LWZvdXIgYnl0ZXMgb2Yga2V5"
)

// failover is one run on a primary and a standby, which ends with the standby promoted.
type failover struct {
	*run
	scenario
	pair     *pgpair.Pair
	receiver *receiver
	streams  []*stream
	survived map[string]int64 // each ledger's last position that reached the standby
}

// RunFailovers runs the scenarios side by side, each on servers and databases of its own. With
// short it runs only some. It uses config's Program, Seed, Servers and Progress.
func RunFailovers(ctx context.Context, config Config, short bool) (Report, error) {
	if config.Servers < 2 {
		return Report{}, errors.New("a run needs two or more servers")
	}
	ctx, cancel := context.WithTimeout(ctx, roundTimeout)
	defer cancel()
	chosen := slices.DeleteFunc(slices.Clone(scenarios), func(s scenario) bool { return short && !s.short })
	whole := Report{Counts: map[string]int{}}
	var errs []error
	var mu sync.Mutex
	var running sync.WaitGroup
	for _, s := range chosen {
		running.Go(func() {
			f := &failover{run: newRun(ctx, config), scenario: s, receiver: &receiver{got: map[string]bool{}}}
			err := f.setUpAndRun()
			mu.Lock()
			defer mu.Unlock()
			if whole.add(s.String(), f.report); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", s, err))
			}
		})
	}
	running.Wait()
	return whole, errors.Join(errs...)
}

func (f *failover) setUpAndRun() error {
	defer f.http.CloseIdleConnections()
	dir, err := os.MkdirTemp("", "tallystick-failover-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if f.pair, err = pgpair.Start(f.ctx, dir, f.mode); err != nil {
		return err
	}
	defer f.pair.Close()
	if f.db, err = pgxpool.New(f.ctx, f.pair.Standby.URL()); err != nil {
		return err
	}
	defer f.db.Close()
	hook := httptest.NewServer(f.receiver)
	defer hook.Close()
	defer f.killServers()
	for i := range f.Servers {
		s := &server{databaseURL: f.pair.URL(), flags: []string{"--webhook-url=" + hook.URL, "--webhook-secret=" + webhookSecret}}
		if i%2 == 0 { // the others are given no such hint
			s.databaseURL += "&target_session_attrs=read-write"
		}
		f.servers = append(f.servers, s)
		if err := f.start(s); err != nil {
			return err
		}
	}
	if err := f.openLedgers(); err != nil {
		return err
	}
	return f.failOver()
}

func ledgerPath(i int) string { return fmt.Sprint("/api/ledgers/l", i) }

func (f *failover) openLedgers() error {
	for i := range failoverLedgers {
		for _, q := range [][2]string{{"", `{}`}, {"/wallets/w", `{"owner":"Owner"}`}} {
			if status, answer := f.insist(f.servers[0], http.MethodPut, ledgerPath(i)+q[0], "", q[1]); status/100 != 2 {
				return fmt.Errorf("setting up: %d %s", status, answer)
			}
		}
	}
	return f.pair.CatchUp(f.ctx)
}

func (f *failover) failOver() error {
	following, stopFollowing := context.WithCancel(f.ctx)
	var followers, workers sync.WaitGroup
	defer followers.Wait()
	defer stopFollowing()
	for _, s := range f.servers {
		for _, hashed := range []bool{false, true} {
			events := &stream{hashed: hashed, ever: map[string]bool{}}
			f.streams = append(f.streams, events)
			followers.Go(func() { f.followStream(following, s, events) })
		}
	}
	for i := range depositors {
		workers.Go(func() { f.deposit(i) })
	}
	err := f.strikeAndPromote()
	recovered := err == nil && f.checkRecovery()
	f.stopping.Store(true)
	if workers.Wait(); !recovered {
		return err
	}
	return errors.Join(f.checkDeposits(), f.checkFollowers(), f.checkVerify())
}

func (f *failover) strikeAndPromote() error {
	defer f.receiver.holding.Store(false)
	if err := f.awaitProgress(2 * failoverLedgers); err != nil {
		return err
	}
	if f.mode == pgpair.Asynchronous {
		if err := f.leaveStandbyBehind(); err != nil {
			return err
		}
	}
	f.tell("the fault strikes")
	if err := f.fault(f); err != nil {
		return err
	}
	f.checkOutage()
	if err := f.noteSurvivors(); err != nil {
		return err
	}
	f.tell("the standby is promoted")
	return f.pair.Standby.Promote(f.ctx)
}

// deposit sends deposits one after the other, and repeats each on any server until it is answered.
// A quarter go to the first ledger, which the streams follow.
func (f *failover) deposit(client int) {
	dice := f.dice(4, client)
	for n := 0; !f.stopping.Load() && f.ctx.Err() == nil; n++ {
		ledger := max(0, dice.IntN(failoverLedgers*4/3)-failoverLedgers/3)
		o := &operation{client: client, request: request{command: "deposit", method: http.MethodPost,
			path: ledgerPath(ledger) + "/wallets/w/deposits", body: `{"amount":1}`, key: fmt.Sprintf("d%d-%d", client, n)}}
		for !definite(o.status) && !f.stopping.Load() && f.ctx.Err() == nil {
			time.Sleep(retryAfter)
			f.attempt(pick(dice, f.servers...), o)
		}
	}
}

func (f *failover) tell(what string) {
	fmt.Fprintf(f.Progress, "%5.1f s  %s: %s\n", time.Since(f.began).Seconds(), f.scenario, what)
}
