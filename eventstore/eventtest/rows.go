package eventtest

import (
	"context"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore"
)

// ThenRows fails the test unless a projection, given the scenario's history, leaves exactly these rows in
// one of its tables. Each is a JSON object of the columns other than ledger and generation, and their order
// does not matter. The events are applied all at once and then one by one, since a store may do either.
//
// The projection's SQL runs in the store's database, where its tables must exist. Nothing is stored.
func (s Scenario) ThenRows(store *eventstore.Store, p eventstore.Projection, table string, want ...string) {
	s.t.Helper()
	history := slices.Clone(s.history)
	for i := range history {
		if history[i].RecordedAt.IsZero() {
			history[i].RecordedAt = s.now
		}
	}
	wanted := describeRows(want)
	for _, perCall := range []int{max(1, len(history)), 1} {
		rows, err := store.SimulateProjection(context.Background(), p, table, history, perCall)
		if err != nil {
			s.t.Fatalf("given %d events at a time, the projection failed: %v", perCall, err)
			return
		}
		if got := describeRows(rows); got != wanted {
			s.t.Fatalf("given %d events at a time, %s has:%s\nwant:%s", perCall, table, got, wanted)
			return
		}
	}
}

func describeRows[Row string | jsontext.Value](rows []Row) string {
	if len(rows) == 0 {
		return " no rows"
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = "\n  " + string(ordered(jsontext.Value(row)))
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}
