package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

func some(r *rand.Rand, from ...string) []string {
	r.Shuffle(len(from), func(i, j int) { from[i], from[j] = from[j], from[i] })
	return from[:r.IntN(3)]
}

func randomQuery(r *rand.Rand) (q es.Query) {
	for range r.IntN(4) {
		q = append(q, es.Item{Types: some(r, "A", "B", "C", "D"), Tags: some(r, "w", "x", "y", "z")})
	}
	return q
}

// modelMatches is the definition of a query, written without the package's own.
func modelMatches(q es.Query, e es.Event) bool {
	return len(q) == 0 || slices.ContainsFunc(q, func(item es.Item) bool {
		lacks := func(tag string) bool { return !slices.Contains(e.Tags, tag) }
		return (len(item.Types) == 0 || slices.Contains(item.Types, e.Type)) && !slices.ContainsFunc(item.Tags, lacks)
	})
}

// Conditions are judged in three places: in memory, by a query, and by the SQL function.
func TestConditionsAndReadsAgreeWithAModel(t *testing.T) {
	f := setup(t, es.Options{})
	r := rand.New(rand.NewPCG(1, 2))
	var model []es.Event
	second := f.another()
	for step := range 450 {
		if step%90 == 89 {
			second = f.another() // it has no recent events in memory
		}
		q, e := randomQuery(r), event([]string{"A", "B", "C"}[r.IntN(3)], some(r, "w", "x", "y", "z")...)
		after := []int{0, len(model), max(0, len(model)-r.IntN(4)), r.IntN(len(model) + 1)}[r.IntN(4)]
		want := !slices.ContainsFunc(model[after:], func(e es.Event) bool { return modelMatches(q, e) })

		var appended bool
		if l := []*es.Ledger{f.ledger, second, nil}[r.IntN(3)]; l != nil {
			_, err := l.AppendIf(f.ctx, es.Condition{Query: q, After: int64(after)}, e)
			if appended = err == nil; !appended {
				f.is(err, es.ErrConflict)
			}
		} else {
			appended = f.text(`SELECT tallystick.append_events_if(ARRAY[$1], ARRAY[coalesce($2::text[], '{}')::text], '{1}',
				p_query => coalesce($3::jsonb, '[]'), p_after_cursor_position => nullif($4::bigint, 0)) -> 'success'`, e.Type, e.Tags, q, after) == "true"
		}
		if appended != want {
			t.Fatalf("step %d: %v after %d: appended is %v", step, q, after, appended)
		}
		if appended {
			e.Position = int64(len(model) + 1)
			model = append(model, e)
		}

		options := es.ReadOptions{From: r.Int64N(int64(len(model) + 3)), Backwards: r.IntN(2) == 0, Limit: r.IntN(5)}
		f.equal(positions(f.read(q, options)), positions(modelRead(model, q, options)))
	}
}

// Events of one append share rows of the index of tags, and a read may start or end inside such a row.
func TestReadsOfLongAppendsAgreeWithAModel(t *testing.T) {
	f := setup(t, es.Options{})
	r := rand.New(rand.NewPCG(3, 4))
	var model []es.Event
	for range 12 {
		start := len(model)
		for range 1 + r.IntN(150) {
			e := event([]string{"A", "A", "B", "C"}[r.IntN(4)], some(r, "w", "x", "y", "z")...)
			e.Position = int64(len(model) + 1)
			model = append(model, e)
		}
		f.append(model[start:]...)
	}
	for range 300 {
		q := randomQuery(r)
		options := es.ReadOptions{From: r.Int64N(int64(len(model) + 3)), Backwards: r.IntN(2) == 0, Limit: []int{0, 1, 3, 70}[r.IntN(4)]}
		f.equal(positions(f.read(q, options)), positions(modelRead(model, q, options)))
	}
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
	f.tamper(`UPDATE tallystick.event_tags SET bits = bits & ~tallystick.bit_of(127) WHERE tag = '' AND position BETWEEN 64 AND 127`)
	f.equal(f.problems(f.ledger, es.Hash{}), "[event_tags@127]")
}

func modelRead(model []es.Event, q es.Query, o es.ReadOptions) []es.Event {
	found := slices.DeleteFunc(slices.Clone(model), func(e es.Event) bool {
		return !modelMatches(q, e) || o.From > 0 && (o.Backwards && e.Position > o.From || !o.Backwards && e.Position < o.From)
	})
	if o.Backwards {
		slices.Reverse(found)
	}
	if o.Limit > 0 {
		found = found[:min(o.Limit, len(found))]
	}
	return found
}

func TestReadsCrossPages(t *testing.T) {
	f := setup(t, es.Options{})
	f.fill("a", 700)
	f.fill("b", 5)
	f.fill("a", 700)
	forwards := positions(f.read(es.Tagged("jar=a"), es.ReadOptions{}))
	backwards := positions(f.read(es.Tagged("jar=a"), es.ReadOptions{Backwards: true}))
	slices.Reverse(backwards)
	f.equal(backwards, forwards)
	f.equal([]int64{int64(len(forwards)), forwards[699], forwards[700]}, []int64{1400, 700, 706})
	f.equal(len(f.read(nil, es.ReadOptions{Limit: 1000})), 1000)

	f.tamper(`DELETE FROM tallystick.events WHERE position BETWEEN 257 AND 1000`) // more than the second page
	f.equal(len(f.read(nil, es.ReadOptions{})), 1405-744)
}

func TestOneOfEightWritersOnACursorWins(t *testing.T) {
	f := setup(t, es.Options{})
	ledgers := []*es.Ledger{f.ledger, f.another()}
	for round := range int64(20) {
		errs := race(8, func(i int) error {
			own := fmt.Sprint("own=", i)
			_, err := ledgers[i%2].AppendIf(f.ctx, es.Condition{Query: es.Tagged("shared").Or(es.Tagged(own)), After: round}, event("A", "shared", own))
			if conflict, ok := errors.AsType[*es.ConflictError](err); ok && conflict.Cursor != round+1 {
				return fmt.Errorf("the conflict's cursor is %d", conflict.Cursor)
			}
			return err
		})
		f.equal([]int{count(errs, nil), count(errs, es.ErrConflict)}, []int{1, 7})
	}
}

func TestUnrelatedWritersNeverConflict(t *testing.T) {
	f := setup(t, es.Options{})
	unrelated := f.begin(pgx.ReadCommitted) // an open write elsewhere must hide nothing from anyone
	_, err := unrelated.Exec(f.ctx, f.store.SQL(`CREATE TABLE tallystick.unrelated AS SELECT 1`))
	f.ok(err)
	for round := range 2 {
		l := f.another()
		f.ok(errors.Join(race(20, func(i int) error {
			tag := fmt.Sprint(round, "=", i)
			_, err := l.AppendIf(f.ctx, es.Condition{Query: es.Tagged(tag)}, event("A", tag))
			return err
		})...))
		f.fill("bulk", 5000)
	}
	_, err = f.another().AppendIf(f.ctx, es.Condition{Query: es.Tagged("0=3")}, event("A"))
	f.is(err, es.ErrConflict)
}

func TestAwkwardTagsRoundTripAndConflict(t *testing.T) {
	f := setup(t, es.Options{})
	for i, tag := range []string{`"`, `\`, `a,b`, `{}`, `a:'b'`, ` spaced out `, `NULL`, `null`, `Zoë=株`, `\"`, `tallystick.x`, strings.Repeat("x", 512)} {
		f.append(event("A", tag, "other", tag))
		found := f.read(es.Tagged(tag), es.ReadOptions{})
		f.equal(positions(found), []int{i + 1})
		f.equal(fmt.Sprintf("%q", found[0].Tags), fmt.Sprintf("%q", []string{tag, "other", tag}))
		f.equal(f.text(`SELECT tallystick.append_events_if('{A}', '{"{}"}', '{1}', NULL, ARRAY[$1], 0) ->> 'error'`, tag), "stale_cursor")
	}
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
}

func TestBadWritesDoNotHarmTheirGroup(t *testing.T) {
	f := setup(t, es.Options{})
	withData := func(data string) es.Event { return es.Event{Type: "A", Data: []byte(data)} }
	cases := []struct {
		event es.Event
		want  error
	}{
		{withData(`"\u0000"`), es.ErrInvalid}, {withData(`"\\u0000"`), nil}, {withData(`"\ud800"`), es.ErrInvalid},
		{f.unstorable(), es.ErrInvalid},
		{withData(`1 2`), es.ErrInvalid}, {withData(`{"a":1,"\u0061":2}`), es.ErrInvalid}, {withData(` `), es.ErrInvalid},
		{withData(`{`), es.ErrInvalid}, {event("A"), nil}, {event("A", strings.Repeat("x", 3000)), es.ErrInvalid},
		{event("A", make([]string, 20000)...), es.ErrTooLarge}, {event("A", "\x00"), es.ErrInvalid}, {event("A", "\xff"), es.ErrInvalid},
		{event("ledger.Forged"), es.ErrInvalid}, {event(""), es.ErrInvalid}, {event("B"), nil}, {event("C"), nil},
	}
	held := f.blockWriter()
	f.background(func(context.Context) {
		f.await("one group to form", func() bool { return es.Waiting(f.ledger) == 5 })
		_ = held.Commit(f.ctx)
	})
	for i, err := range race(len(cases), func(i int) error {
		_, err := f.ledger.Append(f.ctx, cases[i].event)
		return err
	}) {
		f.is(err, cases[i].want)
	}
	f.equal(len(f.read(nil, es.ReadOptions{})), 6)
}

func TestAHeldHeadTimesOutOnlyItsLedger(t *testing.T) {
	f := setup(t, es.Options{LockTimeout: 50 * time.Millisecond})
	other, held := f.create("other"), f.holdHead()
	_, err := f.ledger.Append(f.ctx, event("Refused"))
	f.is(err, es.ErrUnavailable)
	_, err = other.Append(f.ctx, event("A"))
	f.ok(err)
	f.equal(len(f.read(nil, es.ReadOptions{})), 0)

	f.ok(held.Commit(f.ctx))
	f.equal(f.append(event("A")), 2)
}

func TestAFullQueueRefusesAndACancelledWriteLeaves(t *testing.T) {
	f := setup(t, es.Options{QueueDepth: 1})
	held := f.holdHead()
	results := make(chan error, 2)
	write := func(ctx context.Context) {
		_, err := f.ledger.Append(ctx, event("A"))
		results <- err
	}
	go write(f.ctx)
	f.awaitBlocked()
	ctx, cancel := context.WithCancel(f.ctx)
	go write(ctx)
	f.await("a write to wait", func() bool { return es.Waiting(f.ledger) == 1 })

	_, err := f.ledger.Append(f.ctx, event("A"))
	f.is(err, es.ErrOverloaded)
	cancel()
	f.is(<-results, context.Canceled)
	f.ok(held.Rollback(f.ctx))
	f.ok(<-results)
	f.await("the writer to stop", func() bool { return !es.Writing(f.ledger) })
	f.equal(len(f.read(nil, es.ReadOptions{})), 1)
}

func TestLedgersAreApart(t *testing.T) {
	f := setup(t, es.Options{})
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 5)))
	f.is(f.create("other").Decide(f.ctx, changeJar("a", -1)), errJarEmpty)
	for _, id := range []string{"missing", "", "\x00"} {
		_, err := f.store.Ledger(id).Append(f.ctx, event("A"))
		f.is(err, es.ErrNotFound)
	}
	info, created, err := f.store.CreateLedger(f.ctx, es.LedgerInfo{ID: "other", Name: "Renamed"})
	f.equal([]any{info.Name, created, err}, []any{"other", false, nil})
	_, _, err = f.store.CreateLedger(f.ctx, es.LedgerInfo{ID: "a/b"})
	f.is(err, es.ErrInvalid)
	infos, err := f.store.Ledgers(f.ctx, "default", 10)
	f.equal([]any{len(infos), infos[0].ID, err}, []any{1, "other", nil})
}

func TestRecordedTimeComesFromTheClockAndNeverRunsBackwards(t *testing.T) {
	noon := time.Date(2020, 1, 2, 12, 0, 0, 0, time.UTC)
	now := noon
	f := setup(t, es.Options{Clock: func() time.Time { return now }})
	f.append(event("A"))
	now = noon.Add(-time.Hour)
	f.append(event("B"))
	for _, e := range f.read(nil, es.ReadOptions{}) {
		f.equal(e.RecordedAt, noon)
	}
}
