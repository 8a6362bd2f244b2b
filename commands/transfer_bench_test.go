package commands_test

import (
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

// BenchmarkDecideTransfer is a transfer's cost in Go, without the database:
// its checks, its fingerprint, its decision, and encoding its event and reply.
func BenchmarkDecideTransfer(b *testing.B) {
	transfer := commands.Transfer{TransferID: "t", From: "a", To: "b", Amount: dec("1.5")}
	result := eventtest.Given(b, someWallets...).When(func(u *eventstore.Unit) error {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := commands.Decide(u, transfer, commands.DryRun(true)); err != nil {
				return err
			}
		}
		return nil
	})
	result.Then()
}
