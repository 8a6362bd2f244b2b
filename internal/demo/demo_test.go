package demo_test

import (
	"slices"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestLoadUsesEveryKindOfEntryAndIsRepeatable(t *testing.T) {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	ledger := store.Ledger(eventstore.DefaultLedger)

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
