package commands_test

import (
	"sync"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// openStore opens a store for the length of the test, on a schema of its own
// unless the options name one.
func openStore(t *testing.T, options eventstore.Options) *eventstore.Store {
	t.Helper()
	if options.Schema == "" {
		options.Schema = pgtest.Schema(t)
	}
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store
}

func newLedger(t *testing.T) *eventstore.Ledger {
	t.Helper()
	return openStore(t, eventstore.Options{}).Ledger(eventstore.DefaultLedger)
}

// twoServers returns one ledger as two stores see it, each with its own caches.
func twoServers(t *testing.T) [2]*eventstore.Ledger {
	t.Helper()
	options := eventstore.Options{Schema: pgtest.Schema(t)}
	return [2]*eventstore.Ledger{
		openStore(t, options).Ledger(eventstore.DefaultLedger),
		openStore(t, options).Ledger(eventstore.DefaultLedger),
	}
}

func dec(s string) decimal.Decimal { return decimal.RequireFromString(s) }

func must[R any](t *testing.T, ledger *eventstore.Ledger, cmd commands.Command[R], opts ...commands.Option) commands.Reply[R] {
	t.Helper()
	reply, err := commands.Run(t.Context(), ledger, cmd, opts...)
	if err != nil {
		t.Fatalf("%T: %v", cmd, err)
	}
	return reply
}

func wantCode(t *testing.T, err error, code domain.Code) {
	t.Helper()
	if domain.CodeOf(err) != code {
		t.Fatalf("got the error %v, want the code %s", err, code)
	}
}

// atOnce starts n calls together and returns their errors.
func atOnce(n int, call func(i int) error) []error {
	errs := make([]error, n)
	start := make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			errs[i] = call(i)
		})
	}
	close(start)
	wg.Wait()
	return errs
}
