package torture

import (
	"errors"
	"fmt"
	"time"

	"github.com/tallystick/tallystick/test/pgpair"
)

// scenario is one way to lose the primary. After its fault no server can take writes.
type scenario struct {
	mode  pgpair.Mode
	name  string
	fault func(*failover) error
	short bool // it is part of the short form
}

func (s scenario) String() string { return string(s.mode) + ", " + s.name }

var scenarios = []scenario{
	{mode: pgpair.Synchronous, name: "killed", fault: (*failover).kill},
	{mode: pgpair.Synchronous, name: "frozen", fault: (*failover).freeze, short: true},
	{mode: pgpair.Synchronous, name: "fenced", fault: (*failover).fence},
	{mode: pgpair.Synchronous, name: "killed without its standby", fault: (*failover).killWithoutStandby, short: true},
	{mode: pgpair.Asynchronous, name: "killed", fault: (*failover).kill},
	{mode: pgpair.Asynchronous, name: "frozen", fault: (*failover).freeze},
	{mode: pgpair.Asynchronous, name: "fenced", fault: (*failover).fence, short: true},
}

func (f *failover) kill() error   { return f.pair.Primary.Crash(f.ctx) }
func (f *failover) freeze() error { return f.pair.Primary.Freeze() }
func (f *failover) fence() error  { return f.pair.Primary.Fence(f.ctx) }

// killWithoutStandby leaves commits on the primary that the standby never gets, and gives their
// repeats every chance of a success: their waits are cancelled, and then the primary restarts.
func (f *failover) killWithoutStandby() error {
	primary := f.pair.Primary
	if err := f.pair.Standby.Crash(f.ctx); err != nil {
		return err
	}
	f.expectReady(false, "without the synchronous standby")
	for _, endWaits := range []func() error{
		func() error {
			return primary.Await(f.ctx, `SELECT count(pg_cancel_backend(pid)) > 0 FROM pg_stat_activity WHERE wait_event = 'SyncRep'`)
		},
		func() error { return errors.Join(primary.Crash(f.ctx), primary.Resume(f.ctx)) },
	} {
		if err := endWaits(); err != nil {
			return err
		}
		time.Sleep(attemptTimeout) // past the quick failures on connections that the fault broke
		repeated := f.counted(attemptsEnded) + depositors
		if err := f.await("the deposits to be repeated", func() bool { return f.counted(attemptsEnded) >= repeated }); err != nil {
			return err
		}
	}
	// A standby answers before it has replayed all that it holds.
	replayed := fmt.Sprintf(`SELECT count(*) > %d FROM tallystick.ledgers`, failoverLedgers)
	return errors.Join(f.kill(), f.pair.Standby.Resume(f.ctx), f.pair.Standby.Await(f.ctx, replayed))
}

// leaveStandbyBehind has the primary acknowledge a tail that will be lost. The webhook delivers
// part of it, and is then held up, so that it meets the failover with the rest in hand.
func (f *failover) leaveStandbyBehind() error {
	if err := errors.Join(f.pair.Standby.Set(f.ctx, "primary_conninfo", ""), f.awaitProgress(2*failoverLedgers)); err != nil {
		return err
	}
	f.receiver.holding.Store(true)
	return f.awaitProgress(4 * failoverLedgers)
}
