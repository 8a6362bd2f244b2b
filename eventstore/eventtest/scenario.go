package eventtest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/internal/inspect"
)

// T is the part of [testing.TB] that a scenario uses.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Scenario is a ledger's history and the time. Its methods return a new one, so
// the rows of a table test can share a scenario.
type Scenario struct {
	t       T
	now     time.Time
	history []eventstore.Event
}

// Given starts a scenario with these events, at positions 1, 2 and so on. The
// time is noon UTC on 1 January 2025 until [Scenario.At] changes it.
func Given(t T, events ...eventstore.Payload) Scenario {
	t.Helper()
	return Scenario{t: t, now: time.Date(2025, time.January, 1, 12, 0, 0, 0, time.UTC)}.And(events...)
}

// And adds events to the history.
func (s Scenario) And(events ...eventstore.Payload) Scenario {
	s.t.Helper()
	s.history = slices.Concat(s.history, encode(s.t, events))
	return s
}

// After runs a decision, which must succeed, and adds its events to the
// history. Unlike given events, they keep their time and their entry, so a later
// decision can be a repeat of this one.
func (s Scenario) After(decision func(*eventstore.Unit) error) Scenario {
	s.t.Helper()
	result := s.When(decision)
	if result.Err != nil {
		s.t.Fatalf("a decision that sets the scenario up failed: %v", result.Err)
	}
	s.history = slices.Concat(s.history, result.Events)
	return s
}

// At sets the time of the decisions that follow.
func (s Scenario) At(now time.Time) Scenario {
	s.now = now
	return s
}

// When runs the decision under test. It fails the test if the state of a projector with a Key is changed in place.
func (s Scenario) When(decision func(*eventstore.Unit) error) Result {
	s.t.Helper()
	events, err := eventstore.Simulate(s.now, s.history, decision)
	if errors.Is(err, inspect.ErrChangedInPlace) {
		s.t.Fatalf("%v", err)
	}
	return Result{t: s.t, Events: events, Err: err}
}

// Result is what a decision did.
type Result struct {
	Events []eventstore.Event
	Err    error

	t T
}

// Then fails the test unless the decision emitted exactly these events, in this
// order: the same types, tags and data. With none, it must have emitted nothing.
func (r Result) Then(want ...eventstore.Payload) {
	r.t.Helper()
	wanted := describe(encode(r.t, want))
	if r.Err != nil {
		r.t.Fatalf("the decision failed: %v\nwant:%s", r.Err, wanted)
	} else if got := describe(r.Events); got != wanted {
		r.t.Fatalf("the decision emitted:%s\nwant:%s", got, wanted)
	}
}

// ThenError fails the test unless the decision's error is target, by [errors.Is].
func (r Result) ThenError(target error) {
	r.t.Helper()
	if r.Err == nil {
		r.t.Fatalf("the decision emitted:%s\nwant the error: %v", describe(r.Events), target)
	} else if !errors.Is(r.Err, target) {
		r.t.Fatalf("the decision failed: %v\nwant the error: %v", r.Err, target)
	}
}

func encode(t T, payloads []eventstore.Payload) []eventstore.Event {
	t.Helper()
	events := make([]eventstore.Event, len(payloads))
	for i, payload := range payloads {
		var err error
		if events[i], err = eventstore.NewEvent(payload); err != nil {
			t.Fatalf("%v", err)
		}
	}
	return events
}

// describe spells events so that two lists are equal if their descriptions are.
func describe(events []eventstore.Event) string {
	if len(events) == 0 {
		return " no events"
	}
	var text strings.Builder
	for _, e := range events {
		fmt.Fprintf(&text, "\n  %s %q %s", e.Type, slices.Sorted(slices.Values(e.Tags)), ordered(e.Data))
	}
	return text.String()
}

// ordered sorts the members of objects. Canonicalize would also pass large integers through a float.
func ordered(value jsontext.Value) jsontext.Value {
	sorted := value.Clone()
	if err := sorted.Format(jsontext.ReorderRawObjects(true)); err != nil {
		return value
	}
	return sorted
}
