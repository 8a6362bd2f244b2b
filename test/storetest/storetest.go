// Package storetest has the first steps of most tests: open a store, run a command, and stop at an error.
// The database comes from package pgtest.
package storetest

import (
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

// Must stops the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Open returns a store that is closed when the test ends. It has the built-in projections, and any that the options add.
func Open(t testing.TB, url string, options eventstore.Options) *eventstore.Store {
	t.Helper()
	options.Projections = append(projections.All(), options.Projections...)
	store, err := eventstore.Open(t.Context(), url, options)
	Must(t, err)
	t.Cleanup(store.Close)
	return store
}

// Run runs a command that must be accepted.
func Run[R any](t testing.TB, ledger *eventstore.Ledger, cmd commands.Command[R]) commands.Reply[R] {
	t.Helper()
	reply, err := commands.Run(t.Context(), ledger, cmd)
	Must(t, err)
	return reply
}
