package commands_test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
)

func decideOrFail[R any](b *testing.B, u *eventstore.Unit, cmd commands.Command[R]) {
	if _, err := commands.Decide(u, cmd); err != nil {
		b.Fatal(err)
	}
}

// withShareholders runs a benchmark in one unit, with no database.
func withShareholders(b *testing.B, holders int, run func(u *eventstore.Unit)) {
	_, err := eventstore.Simulate(time.Now(), nil, func(u *eventstore.Unit) error {
		decideOrFail(b, u, commands.DefineClass{ID: "c", Name: "Common", Unlimited: true})
		for i := range holders {
			decideOrFail(b, u, commands.RegisterHolder{ID: strconv.Itoa(i), Name: "Someone"})
			decideOrFail(b, u, commands.IssueShares{Class: "c", Holder: strconv.Itoa(i), Units: dec("1000001"), Price: new(dec("0.5"))})
		}
		b.ReportAllocs()
		run(u)
		return nil
	})
	if err != nil {
		b.Fatal(err)
	}
}

// With two holders the lots pile up, and the time for one transfer must not follow them.
func BenchmarkDecideShareTransfer(b *testing.B) {
	for _, holders := range []int{2, 1000} {
		b.Run(fmt.Sprint("holders=", holders), func(b *testing.B) {
			withShareholders(b, holders, func(u *eventstore.Unit) {
				one := dec("1")
				for i := 0; b.Loop(); i++ {
					decideOrFail(b, u, commands.TransferShares{
						TransferID: strconv.Itoa(i), Class: "c", From: strconv.Itoa(i % holders), To: strconv.Itoa((i + 1) % holders), Units: one,
					})
				}
			})
		})
	}
}

func BenchmarkDecideSplit(b *testing.B) {
	for _, holders := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint("holders=", holders), func(b *testing.B) {
			withShareholders(b, holders, func(u *eventstore.Unit) {
				for b.Loop() {
					before := u.Savepoint()
					decideOrFail(b, u, commands.SplitClass{Class: "c", RatioFrom: dec("1"), RatioTo: dec("7")})
					u.RollbackTo(before)
				}
			})
		})
	}
}
