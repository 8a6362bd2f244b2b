package money_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

type lookUp func(context.Context, *eventstore.View) (found int, err error)

func listing[Q, T any](list func(context.Context, *eventstore.View, Q) (projections.Page[T], error), q Q) lookUp {
	return func(ctx context.Context, v *eventstore.View) (int, error) {
		page, err := list(ctx, v, q)
		return len(page.Items), err
	}
}

// grow adds wallets, payments and holds. Only the first of them are what the look-ups want.
func grow(t *testing.T, ledger *eventstore.Ledger, from, to int) {
	one := decimal.NewFromInt(1)
	for ; from < to; from += 100 {
		var steps []commands.Step
		for i := from; i < from+100; i++ {
			id, metadata := fmt.Sprintf("w:%05d", i), &domain.Metadata{"order": fmt.Sprint(i), "all": "same"}
			steps = append(steps,
				commands.NewStep(commands.OpenWallet{ID: id, Owner: id, Metadata: metadata, MinBalance: domain.Unlimited}),
				commands.NewStep(commands.Transfer{TransferID: fmt.Sprint("plain", i), From: "bank", To: id, Amount: one}),
				commands.NewStep(commands.Post{Metadata: metadata, EffectiveDate: dateOf(i % 5), Legs: []commands.Leg{{Wallet: "bank", Amount: one.Neg()}, {Wallet: id, Amount: one}}}),
				commands.NewStep(commands.PlaceHold{ID: id, Wallet: id, Amount: one}))
			if i%10 == 9 {
				steps = append(steps, commands.NewStep(commands.UpdateWallet{ID: id, Status: domain.WalletFrozen}))
			}
		}
		_, err := commands.RunBatch(t.Context(), ledger, steps)
		check(t, err)
	}
}

// The cost is the number of rows and index entries that PostgreSQL reads, which no load on the machine changes.
func TestAPageCostsTheSameAtTenTimesTheData(t *testing.T) {
	t.Parallel()
	schema := pgtest.Schema(t)
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: schema, Projections: projections.All()})
	check(t, err)
	t.Cleanup(store.Close)
	ledger := store.Ledger(eventstore.DefaultLedger)
	_, err = commands.Run(t.Context(), ledger, commands.OpenWallet{ID: "bank", Owner: "bank", MinBalance: domain.Unlimited})
	check(t, err)

	const w = "w:00007"
	five, order, all := projections.Paging{Limit: 5}, &domain.Metadata{"order": "7"}, &domain.Metadata{"all": "same"}
	both := &domain.Metadata{"all": "same", "order": "7"}
	payments := func(q projections.PaymentsQuery) lookUp { q.Paging = five; return listing(projections.ListPayments, q) }
	lookUps := map[string]lookUp{
		"by reference":         payments(projections.PaymentsQuery{Reference: "plain7"}),
		"by metadata":          payments(projections.PaymentsQuery{Metadata: order}),
		"by common metadata":   payments(projections.PaymentsQuery{Metadata: all}),
		"by two keys":          payments(projections.PaymentsQuery{Metadata: both}),
		"by metadata, wallet":  payments(projections.PaymentsQuery{Metadata: all, Wallet: w}),
		"by wallet":            payments(projections.PaymentsQuery{Wallet: w}),
		"by a busy wallet":     payments(projections.PaymentsQuery{Wallet: "bank", Backwards: true}),
		"by day":               payments(projections.PaymentsQuery{From: dateOf(2), To: dateOf(3)}),
		"by day, newest first": payments(projections.PaymentsQuery{From: dateOf(2), To: dateOf(3), Backwards: true}),
		"by wallet and day":    payments(projections.PaymentsQuery{Wallet: w, From: dateOf(2)}),
		"wallets by prefix":    listing(projections.ListWallets, projections.WalletsQuery{Prefix: w}),
		"wallets by metadata":  listing(projections.ListWallets, projections.WalletsQuery{Metadata: order}),
		"wallets by two keys":  listing(projections.ListWallets, projections.WalletsQuery{Metadata: both}),
		"frozen wallets":       listing(projections.ListWallets, projections.WalletsQuery{Status: domain.WalletFrozen, Paging: five}),
		"holds of a wallet":    listing(projections.ListHolds, projections.HoldsQuery{Wallet: w}),
		"open holds":           listing(projections.ListHolds, projections.HoldsQuery{Status: "held", Paging: five}),
		"open holds of one":    listing(projections.ListHolds, projections.HoldsQuery{Status: "held", Wallet: w}),
		"a statement": func(ctx context.Context, v *eventstore.View) (int, error) {
			s, err := projections.GetWalletStatement(ctx, v, projections.WalletStatementQuery{ID: w, From: dateOf(1)})
			return len(s.Items), err
		},
		"the SQL view": func(ctx context.Context, v *eventstore.View) (n int, err error) {
			return n, v.QueryRow(ctx, `SELECT count(balance) FROM tallystick.wallet_movements WHERE ledger = 'default' AND wallet = '`+w+`'`).Scan(&n)
		},
	}
	cost := func(name string) (rows int64) {
		check(t, ledger.View(t.Context(), func(v *eventstore.View) error {
			read := func() (n int64) {
				check(t, v.QueryRow(t.Context(), `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = $1::text::regnamespace`, schema).Scan(&n))
				return n
			}
			before := read()
			found, err := lookUps[name](t.Context(), v)
			if rows = read() - before; found == 0 {
				t.Errorf("%s found nothing", name)
			}
			return err
		}))
		return rows
	}

	grow(t, ledger, 0, 100)
	small := map[string]int64{}
	for name := range lookUps {
		small[name] = cost(name)
	}
	grow(t, ledger, 100, 1000)
	for _, statistics := range []string{"without statistics", "with statistics"} {
		for name := range lookUps {
			if large := cost(name); large > 2*small[name]+20 {
				t.Errorf("%s, %s: read %d rows, and %d in a tenth of the data", name, statistics, large, small[name])
			}
		}
		_, err = store.Pool().Exec(t.Context(), store.SQL(`ANALYZE tallystick.events, tallystick.event_tags, tallystick.entry_ids, tallystick.wallet_rows,
			tallystick.wallet_movement_rows, tallystick.hold_rows, tallystick.wallet_terms_rows, tallystick.wallet_metadata_rows, tallystick.backdated_movement_rows`))
		check(t, err)
	}
}
