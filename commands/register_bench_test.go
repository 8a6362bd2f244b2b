package commands_test

import (
	"fmt"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

// cpuTime is that of this process, which a loaded machine changes little.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// tryRepeatedly decides a command again and again, on states that a first try has loaded, and keeps none of it.
func tryRepeatedly[R any](b *testing.B, name string, ledger *eventstore.Ledger, cmd commands.Command[R], want domain.Code) {
	try := func() {
		if _, err := commands.Run(b.Context(), ledger, cmd, commands.DryRun(true)); domain.CodeOf(err) != want || err != nil && want == "" {
			b.Fatal(err)
		}
	}
	b.Run(name, func(b *testing.B) {
		start := cpuTime()
		try()
		first := cpuTime()
		for b.Loop() {
			try()
		}
		b.ReportMetric(float64((cpuTime()-first).Microseconds())/float64(b.N), "cpu-µs/op")
		b.ReportMetric(float64((first - start).Microseconds()), "cpu-µs/first")
	})
}

// load runs n steps in batches, and returns the CPU time for each.
func load(b *testing.B, ledger *eventstore.Ledger, n int, step func(i int) commands.Step) time.Duration {
	start := cpuTime()
	for from := 0; from < n; from += 1000 {
		steps := make([]commands.Step, min(1000, n-from))
		for i := range steps {
			steps[i] = step(from + i)
		}
		if _, err := commands.RunBatch(b.Context(), ledger, steps); err != nil {
			b.Fatal(err)
		}
	}
	return (cpuTime() - start) / time.Duration(n)
}

func benchRegister(b *testing.B, pool int) *eventstore.Ledger {
	store, err := eventstore.Open(b.Context(), pgtest.URL(b), eventstore.Options{Schema: pgtest.Schema(b)})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(store.Close)
	ledger := store.Ledger(eventstore.DefaultLedger)
	runShareScript(b, ledger, someRegister+fmt.Sprintf("; plan pool=%d; issue units=1000000 price=1 on=2015-01-01", pool))
	return ledger
}

// daysAgo spreads n entries over the last 2,000 days, in order.
func daysAgo(i, n int) domain.Date { return domain.DateOf(time.Now()).AddDays(2000*i/n - 2002) }

func BenchmarkManyGrants(b *testing.B) {
	for _, n := range []int{10_000, 20_000, 100_000} {
		b.Run(fmt.Sprint("grants=", n), func(b *testing.B) {
			ledger := benchRegister(b, 480*n)
			grant := func(i int) commands.GrantInstrument {
				return commands.GrantInstrument{
					ID: strconv.Itoa(i), Type: domain.InstrumentOption, Holder: "bob", Plan: "p", Units: dec("480"), ExercisePrice: domain.NewRatio(1, 10),
					Vesting: &domain.Vesting{Months: 48}, EffectiveDate: daysAgo(min(i, n-1), n), ExpiresOn: domain.NewDate(2099, 1, 1),
				}
			}
			each := load(b, ledger, n, func(i int) commands.Step { return commands.NewStep(grant(i)) })
			b.Logf("%v of CPU for each grant", each)
			runShareScript(b, ledger, "forfeit instrument=1 units=1")
			exercise := commands.ExerciseInstrument{Instrument: "0", Units: dec("1")}
			tryRepeatedly(b, "exercise today", ledger, exercise, "")
			exercise.EffectiveDate = daysAgo(n/2, n)
			tryRepeatedly(b, "exercise years ago", ledger, exercise, "")
			refused := grant(n)
			refused.EffectiveDate = domain.Date{}
			tryRepeatedly(b, "grant refused", ledger, refused, domain.CodeExceedsPool)
			if n == 20_000 {
				tryRepeatedly(b, "split", ledger, commands.SplitClass{Class: "c", RatioFrom: dec("1"), RatioTo: dec("7")}, "")
			}
		})
	}
}

func BenchmarkManyLots(b *testing.B) {
	for _, n := range []int{3000, 30_000} {
		b.Run(fmt.Sprint("lots=", n), func(b *testing.B) {
			ledger := benchRegister(b, 0)
			gift := commands.TransferShares{Class: "c", From: "ann", To: "bob", Units: dec("1")}
			each := load(b, ledger, n, func(i int) commands.Step {
				gift := gift
				gift.EffectiveDate = daysAgo(i, n)
				return commands.NewStep(gift)
			})
			b.Logf("%v of CPU for each lot", each)
			tryRepeatedly(b, "gift today", ledger, gift, "")
			gift.EffectiveDate = daysAgo(0, n)
			tryRepeatedly(b, "gift before all the others", ledger, gift, "")
			tryRepeatedly(b, "move them all", ledger, commands.TransferShares{Class: "c", From: "bob", To: "cy", Units: decimal.NewFromInt(int64(n))}, "")
		})
	}
}
