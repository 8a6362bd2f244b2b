package eventstore_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

// A store that has just opened has only the database to fold from. Tag w has a long history, and the others short ones.
func TestColdProjectionsAgreeWithAModel(t *testing.T) {
	f := setup(t, es.Options{})
	r := rand.New(rand.NewPCG(5, 6))
	var model []es.Event
	grow := func(appends int) {
		for range appends {
			start := len(model)
			for range 1 + r.IntN(12) {
				e := event([]string{"A", "B", "C"}[r.IntN(3)], some(r, "w", "x", "y", "z")...)
				if e.Position = int64(len(model) + 1); r.IntN(4) > 0 {
					e.Tags = []string{"w"}
				}
				model = append(model, e)
			}
			f.append(model[start:]...)
		}
	}
	queries := make([]es.Query, 80)
	for i := range queries {
		for len(queries[i]) == 0 || queries[i].Matches(event("E")) {
			queries[i] = randomQuery(r)
		}
	}
	grow(40)
	cold := f.another()
	check := func() {
		f.ok(errors.Join(race(len(queries), func(i int) error {
			return cold.DryRun(f.ctx, func(u *es.Unit) error {
				got, err := es.Project(u, es.Projector[string]{Key: fmt.Sprint(i), Query: queries[i],
					Apply: func(seen string, e es.Event) (string, error) { return fmt.Sprint(seen, " ", e.Position), nil }})
				want := ""
				for _, e := range modelRead(model, queries[i], es.ReadOptions{}) {
					want += fmt.Sprint(" ", e.Position)
				}
				if err == nil && got != want {
					err = fmt.Errorf("%v: got%s, want%s", queries[i], got, want)
				}
				return err
			})
		})...))
	}
	check()

	grow(5)
	// Too large to keep, so that the cached states must advance by the database too.
	large := es.Event{Type: "E", Data: []byte(`"` + strings.Repeat("x", 3<<20) + `"`)}
	for range 5 {
		large.Position = f.append(large)
		model = append(model, large)
	}
	check()
}
