package inspect_test

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/eventstore/internal/inspect"
)

func survives[S any](state S) bool {
	_, err := inspect.RoundTrip(state)
	return err == nil
}

func TestRoundTripNoticesWhatJSONLoses(t *testing.T) {
	type row struct {
		Name    string
		hidden  int
		at      time.Time
		Skipped decimal.Decimal `json:"-"`
		Amount  decimal.Decimal
		Since   *time.Time
		Items   []string
		Extra   any
	}
	type stamped struct {
		time.Time
		Seats int
	}
	for name, c := range map[string]struct{ got, want bool }{
		"exported fields":          {survives(row{Name: "a", Amount: decimal.New(150, -2), Since: new(time.Now()), Extra: "x"}), true},
		"a zero with a scale":      {survives(row{Skipped: decimal.New(0, -2)}), true},
		"an unexported field":      {survives(row{hidden: 1}), false},
		"an unexported time":       {survives(row{at: time.Now()}), false},
		"a skipped field":          {survives(row{Skipped: decimal.New(1, 0)}), false},
		"an int in an interface":   {survives(row{Extra: 1}), false},
		"deep in a map":            {survives(map[string][]*row{"a": {{hidden: 1}}}), false},
		"beside a promoted method": {survives(stamped{time.Now(), 2}), false},
	} {
		if c.got != c.want {
			t.Errorf("%s: survives is %v", name, c.got)
		}
	}
}

func TestDigestFollowsCycles(t *testing.T) {
	type node struct {
		next  *node
		value int
	}
	ring := &node{}
	ring.next = &node{next: ring}
	before := inspect.Digest(ring)
	if same := inspect.Digest(ring); same != before {
		t.Error("the digest is not steady")
	}
	if ring.next.value++; inspect.Digest(ring) == before {
		t.Error("the digest missed a change")
	}
}
