package eventtest_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

type lastComplaint struct{ text string }

func (*lastComplaint) Helper()                             {}
func (c *lastComplaint) Fatalf(format string, args ...any) { c.text = fmt.Sprintf(format, args...) }

// caught reports whether a scenario of some bookings objects to a projector, or to what use does with its state.
func caught[S any](bookings int, key string, apply func(S, SeatBooked) S, use func(S)) bool {
	p := eventstore.Fold(eventstore.On(apply)).Over()
	p.Key = key
	var t lastComplaint
	eventtest.Given(&t, slices.Repeat([]eventstore.Payload{SeatBooked{"1A", "ada"}}, bookings)...).When(func(u *eventstore.Unit) error {
		state, err := eventstore.Project(u, p)
		if err != nil {
			return err
		}
		use(state)
		return u.Emit(SeatBooked{"2B", "bob"})
	})
	return strings.Contains(t.text, "in place")
}

func TestAStateThatIsChangedInPlaceIsCaught(t *testing.T) {
	type seats = map[string]int
	inPlace := func(s seats, e SeatBooked) seats {
		if s == nil {
			s = seats{}
		}
		s[e.Seat]++
		return s
	}
	copying := func(s seats, e SeatBooked) seats { return inPlace(maps.Clone(s), e) }
	appending := func(s []string, e SeatBooked) []string { return append(s, e.Seat) }
	clipping := func(s []string, e SeatBooked) []string { return append(slices.Clip(s), e.Seat) }
	for name, c := range map[string]struct{ got, want bool }{
		"by Apply":                    {caught(2, "k", inPlace, func(seats) {}), true},
		"by the decision's own event": {caught(1, "k", inPlace, func(seats) {}), true},
		"by the decision":             {caught(1, "k", copying, func(s seats) { s["2B"]++ }), true},
		"by append":                   {caught(5, "k", appending, func([]string) {}), true},
		"a copied map":                {caught(5, "k", copying, func(seats) {}), false},
		"a copied slice":              {caught(5, "k", clipping, func([]string) {}), false},
		"a state with no key":         {caught(5, "", inPlace, func(seats) {}), false},
	} {
		if c.got != c.want {
			t.Errorf("%s: caught is %v", name, c.got)
		}
	}
}
