package demo_test

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/walletevent"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func newLedger(t *testing.T) *eventstore.Ledger {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store.Ledger(eventstore.DefaultLedger)
}

func TestNoWalletIsOverdrawnAtTheEndOfAnyDay(t *testing.T) {
	ledger := newLedger(t)
	if err := demo.Load(t.Context(), ledger); err != nil {
		t.Fatal(err)
	}
	legsOn := map[domain.Date][]domain.Leg{}
	for e, err := range ledger.Read(t.Context(), nil, eventstore.ReadOptions{}) {
		if err == nil && walletevent.Is(e) {
			var memo walletevent.Memo
			memo, err = walletevent.Read(e)
			legsOn[memo.Date] = append(legsOn[memo.Date], memo.Legs()...)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(legsOn) < 10 {
		t.Fatalf("money moves on only %d days", len(legsOn))
	}
	balances := map[string]domain.Money{}
	for _, day := range slices.SortedFunc(maps.Keys(legsOn), domain.Date.Compare) {
		for _, leg := range legsOn[day] {
			balances[leg.WalletID] = balances[leg.WalletID].Add(leg.Amount)
		}
		for wallet, balance := range balances {
			if balance.Sign() < 0 {
				t.Fatalf("%s has %s on %s", wallet, balance, day)
			}
		}
	}
}

func TestLoadAcceptsItsWalletsUndated(t *testing.T) {
	ledger := newLedger(t)
	_, err := commands.Run(t.Context(), ledger, commands.OpenWallet{ID: "mara-cash", Owner: "Mara Lindqvist", InitialBalance: decimal.New(12000, 0)})
	if err := cmp.Or(err, demo.Load(t.Context(), ledger)); err != nil {
		t.Fatal(err)
	}
}

func TestLoadUsesEveryKindOfEntryAndIsRepeatable(t *testing.T) {
	ledger := newLedger(t)

	var loads [2][]string
	for i := range loads {
		if err := demo.Load(t.Context(), ledger); err != nil {
			t.Fatal(err)
		}
		for e, err := range ledger.Read(t.Context(), nil, eventstore.ReadOptions{}) {
			if err != nil {
				t.Fatal(err)
			}
			loads[i] = append(loads[i], e.Type)
		}
	}
	if !slices.Equal(loads[0], loads[1]) {
		t.Errorf("a second load took the log from %d events to %d", len(loads[0]), len(loads[1]))
	}
	for _, eventType := range slices.Concat(domain.ShareEntryTypes(), domain.SplitTypes()) {
		if !slices.Contains(loads[0], eventType) {
			t.Errorf("the demo writes no %s", eventType)
		}
	}
}
