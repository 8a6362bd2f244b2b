package eventtest_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

type recorder struct{ failures []string }

func (*recorder) Helper() {}
func (r *recorder) Fatalf(format string, args ...any) {
	r.failures = append(r.failures, fmt.Sprintf(format, args...))
}

type counted struct{ N int64 }

func (counted) EventType() string   { return "Counted" }
func (counted) EventTags() []string { return nil }

func emit(events ...eventstore.Payload) func(*eventstore.Unit) error {
	return func(u *eventstore.Unit) error { return u.Emit(events...) }
}

func TestWrongExpectationsFail(t *testing.T) {
	a, b := SeatBooked{"1", "a"}, SeatBooked{"2", "b"}
	untagged := func(u *eventstore.Unit) error {
		return u.Append(eventstore.Event{Type: "SeatBooked", Data: []byte(`{"seat":"1","by":"a"}`)})
	}
	tests := map[string]struct {
		check func(eventtest.Scenario)
		want  string
	}{
		"other data":      {func(s eventtest.Scenario) { s.When(emit(a)).Then(SeatBooked{"1", "z"}) }, `"by":"z"`},
		"other tags":      {func(s eventtest.Scenario) { s.When(untagged).Then(a) }, `["seat=1"]`},
		"other order":     {func(s eventtest.Scenario) { s.When(emit(a, b)).Then(b, a) }, "want:"},
		"one too many":    {func(s eventtest.Scenario) { s.When(emit(a)).Then() }, "want: no events"},
		"a large integer": {func(s eventtest.Scenario) { s.When(emit(counted{1<<53 + 1})).Then(counted{1 << 53}) }, "9007199254740993"},
		"a refusal":       {func(s eventtest.Scenario) { s.And(a).When(book("1", "b")).Then() }, "the seat is taken"},
		"no refusal":      {func(s eventtest.Scenario) { s.When(book("1", "b")).ThenError(errSeatTaken) }, "want the error"},
		"another refusal": {func(s eventtest.Scenario) { s.And(a).When(book("1", "b")).ThenError(io.EOF) }, "EOF"},
		"a failed set-up": {func(s eventtest.Scenario) { s.And(a).After(book("1", "b")) }, "sets the scenario up"},
	}
	for name, test := range tests {
		var r recorder
		test.check(eventtest.Given(&r))
		if len(r.failures) != 1 || !strings.Contains(r.failures[0], test.want) {
			t.Errorf("%s: reported %q, want one failure with %q", name, r.failures, test.want)
		}
	}
}

func TestScenariosDoNotShareHistory(t *testing.T) {
	empty := eventtest.Given(t)
	sold := empty.After(book("1", "a"))
	sold.When(book("1", "b")).ThenError(errSeatTaken)
	empty.When(book("1", "b")).Then(SeatBooked{"1", "b"})
}

func TestAtSetsTheClock(t *testing.T) {
	eventtest.Given(t).At(time.Unix(1234, 0)).
		When(func(u *eventstore.Unit) error { return u.Emit(counted{u.Now().Unix()}) }).
		Then(counted{1234})
}
