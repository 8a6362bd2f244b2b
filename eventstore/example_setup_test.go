package eventstore_test

import (
	"context"
	"crypto/rand"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

// exampleLedger returns an empty ledger in the test database, and a function that removes it.
// A program would call eventstore.Open with its own database's URL.
func exampleLedger(ctx context.Context, projections ...eventstore.Projection) (ledger *eventstore.Ledger, remove func()) {
	url, err := pgtest.Address()
	orPanic(err)
	schema := "example_" + strings.ToLower(rand.Text())
	store, err := eventstore.Open(ctx, url, eventstore.Options{Schema: schema, Projections: projections})
	orPanic(err)
	return store.Ledger(eventstore.DefaultLedger), func() {
		defer store.Close()
		_, err := store.Pool().Exec(ctx, "DROP SCHEMA "+schema+" CASCADE")
		orPanic(err)
	}
}

func execOrPanic(ctx context.Context, ledger *eventstore.Ledger, sql string) {
	_, err := ledger.Store().Pool().Exec(ctx, ledger.Store().SQL(sql))
	orPanic(err)
}

func orPanic(err error) {
	if err != nil {
		panic(err)
	}
}
