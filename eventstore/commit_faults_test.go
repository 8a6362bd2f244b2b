package eventstore_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	es "github.com/tallystick/tallystick/eventstore"
)

// The writes have no ids, so nothing but the writer keeps one from being stored twice.
func TestFailingCommitsStoreNothingTwiceAndLoseNothing(t *testing.T) {
	const clients, rounds, answersBetweenFaults = 16, 2, 200
	f := setupJars(t, jarTable(1))
	unstorable := f.unstorable()
	store := f.onOneConnection(jarTable(1))
	f.Cleanup(store.Close)

	var answers sync.Map // a write's tag to its error
	var answered atomic.Int64
	var stop atomic.Bool
	var writing sync.WaitGroup
	defer writing.Wait()
	defer stop.Store(true)
	for client := range clients {
		writing.Go(func() {
			dice := rand.New(rand.NewPCG(1, uint64(client)))
			for n := 0; !stop.Load(); n++ {
				tag, by := fmt.Sprint(client, "/", n), dice.IntN(9)-5
				err := f.ledger.Decide(f.ctx, func(u *es.Unit) error { return errors.Join(changeJar("a", by)(u), u.Append(event("Mark", tag))) })
				answers.Store(tag, err)
				answered.Add(1)
			}
		})
	}

	var socket net.Conn
	var backend uint32
	for _, fault := range slices.Repeat([]func(){
		func() { _ = socket.Close() },
		func() { f.exec(`SELECT pg_terminate_backend($1::integer)`, backend) },
		func() {
			f.exec(`SELECT tallystick.append_events_if('{JarChanged}', '{"{jar=a}"}', ARRAY['{"jar":"a","by":3}']::jsonb[])`)
		},
		func() { _, _ = f.ledger.Append(f.ctx, unstorable) },
	}, rounds) {
		for _, step := range []func(){func() {
			f.ok(store.Pool().AcquireFunc(f.ctx, func(conn *pgxpool.Conn) error {
				socket, backend = conn.Conn().PgConn().Conn(), conn.Conn().PgConn().PID()
				return nil
			}))
		}, fault} {
			until := answered.Load() + answersBetweenFaults
			f.await("more answers", func() bool { return answered.Load() >= until })
			step()
		}
	}
	stop.Store(true)
	writing.Wait()

	stored, level := map[string]int{}, 0
	for _, e := range f.read(es.OfType("Mark", "JarChanged"), es.ReadOptions{}) {
		change, _ := es.Decode[jarChanged](e)
		stored[e.Tags[0]]++
		if level += change.By; level < 0 {
			t.Fatalf("event %d takes the jar to %d", e.Position, level)
		}
	}
	unknown := 0
	for tag, answer := range answers.Range {
		err, _ := answer.(error)
		switch times := stored[tag.(string)]; {
		case errors.Is(err, es.ErrUnavailable) && times <= 1:
			unknown++
		case err == nil && times == 1, errors.Is(err, errJarEmpty) && times == 0:
		default:
			t.Errorf("write %s was answered with %v, and stored %d times", tag, err, times)
		}
	}
	f.equal([]any{unknown > 0, f.level(f.ledger, jarLevel("a"))}, []any{true, level})
	f.equal(strings.Split(f.jars(f.ledger), "@")[0], fmt.Sprint("a=", level))
	f.equal(f.problems(f.ledger, es.Hash{}), []string{})
}
