package eventstore_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	es "github.com/tallystick/tallystick/eventstore"
)

func (f *fixture) skipOnCitus() {
	if f.text(`SELECT count(*) FROM pg_extension WHERE extname = 'citus'`) != "0" {
		f.Skip("on Citus a writer never assumes the head")
	}
}

// holdUpCommits fills jar a to 10, readies the writer to overlap two groups, and locks the ledger.
func (f *fixture) holdUpCommits() pgx.Tx {
	f.skipOnCitus()
	f.fill("a", 10)
	f.startStreak()
	es.ExpectCallers(f.ledger)
	held := f.begin(pgx.ReadCommitted)
	_, err := held.Exec(f.ctx, f.store.SQL(`SELECT FROM tallystick.ledgers FOR UPDATE`))
	f.ok(err)
	return held
}

// overlap has second decided while the commit of first is under way, and lets that go on once
// meanwhile has run in the transaction that holds it up.
func (f *fixture) overlap(first, second func(*es.Unit) error, meanwhile string) (firstErr, secondErr error) {
	held := f.holdUpCommits()
	results, runs := make(chan error), make(chan struct{}, 8)
	go func() { results <- f.ledger.Decide(f.ctx, first) }()
	f.await("the first commit to be sent", func() bool { return es.Writing(f.ledger) && es.Waiting(f.ledger) == 0 })
	secondResult := make(chan error)
	go func() {
		secondResult <- f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			defer func() { runs <- struct{}{} }()
			return second(u)
		})
	}()
	<-runs // on its own
	<-runs // on top of the first
	_, err := held.Exec(f.ctx, f.store.SQL(meanwhile))
	f.ok(errors.Join(err, held.Commit(f.ctx)))
	return <-results, <-secondResult
}

func TestAGroupThatFollowsACommitRestsOnlyOnWhatWasStored(t *testing.T) {
	const nothing = `SELECT`
	takeFromSQL := func(n int) string {
		return fmt.Sprintf(`SELECT tallystick.append_events_if('{JarChanged}', '{"{jar=a}"}', ARRAY['{"jar":"a","by":-%d}']::jsonb[])`, n)
	}
	thenUnstorable := func(by int) func(*es.Unit) error {
		return func(u *es.Unit) error {
			return errors.Join(changeJar("a", by)(u), u.Append(huge))
		}
	}
	for name, c := range map[string]struct {
		first, second         func(*es.Unit) error
		meanwhile             string
		wantFirst, wantSecond error
		wantLevel             int
	}{
		"it spends what the first brought": {changeJar("a", 5), changeJar("a", -15), nothing, nil, nil, 0},
		"the first took what it wanted":    {changeJar("a", -6), changeJar("a", -6), nothing, nil, errJarEmpty, 4},
		"what it spent never came":         {thenUnstorable(5), changeJar("a", -15), nothing, es.ErrInvalid, errJarEmpty, 10},
		"what it missed never went":        {thenUnstorable(-6), changeJar("a", -6), nothing, es.ErrInvalid, nil, 4},
		"it alone is at fault":             {changeJar("a", 5), thenUnstorable(-15), nothing, nil, es.ErrInvalid, 15},
		"another process got in first":     {changeJar("a", 5), changeJar("a", -15), takeFromSQL(1), nil, errJarEmpty, 14},
		"and took the first one's place":   {changeJar("a", -8), changeJar("a", -3), takeFromSQL(7), errJarEmpty, nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			f := setupJars(t, jarTable(1))
			f.unstorable()
			first, second := f.overlap(c.first, c.second, c.meanwhile)
			f.is(first, c.wantFirst)
			f.is(second, c.wantSecond)
			f.equal([]int{f.level(f.ledger, jarLevel("a")), f.level(f.another(), jarLevel("a"))}, []int{c.wantLevel, c.wantLevel})
			f.equal(strings.Split(f.jars(f.ledger), "@")[0], fmt.Sprint("a=", c.wantLevel))
			f.equal(f.problems(f.ledger, es.Hash{}), []string{})
		})
	}
}

func TestARepeatOfACommitUnderWayGetsItsReply(t *testing.T) {
	f := setup(t, es.Options{})
	var first, repeat *es.Outcome
	f.ok(errors.Join(f.overlap(once("k", -4, &first), once("k", -4, &repeat), `SELECT`)))
	f.equal([]any{repeat.Replayed, repeat.Cursor, f.level(f.ledger, jarLevel("a"))}, []any{true, first.Cursor, 6})
}

func TestACommitIsAnsweredWhileTheNextGroupIsStillDeciding(t *testing.T) {
	f := setup(t, es.Options{})
	held := f.holdUpCommits()
	answered, deciding := make(chan struct{}), make(chan struct{})
	errs := race(3, func(i int) error {
		switch i {
		case 0:
			defer close(answered)
			return f.ledger.Decide(f.ctx, changeJar("a", 1))
		case 1:
			<-deciding
			return held.Commit(f.ctx)
		}
		f.await("the first commit to be sent", func() bool { return es.Writing(f.ledger) && es.Waiting(f.ledger) == 0 })
		runs := 0
		return f.ledger.Decide(f.ctx, func(u *es.Unit) error {
			if runs++; runs == 2 {
				close(deciding)
				<-answered
			}
			return changeJar("a", 1)(u)
		})
	})
	f.ok(errors.Join(errs...))
	f.equal(f.level(f.ledger, jarLevel("a")), 12)
}
