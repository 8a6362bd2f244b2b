package torture

import (
	"errors"
	"fmt"
	"net/http"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// answersBetweenFaults is how much the clients must get done after one fault before the next strikes.
const answersBetweenFaults = 100

type fault struct {
	name   string
	strike func(r *run, s *server, n int) error
}

var faults = []fault{
	{"kill -9", func(r *run, s *server, _ int) error { s.kill(); return r.start(s) }},
	{"kill -9 in the middle of a split", func(r *run, s *server, _ int) error {
		return r.killAfter(s, "append_events_if", "ledger.ClassSplit")
	}},
	{"kill -9 in the middle of an import", (*run).killImport},
	{"kill -9 in the middle of a rebuild", (*run).killRebuild},
	{"a paused server holding the head lock", (*run).pause},
	{"killed backends", func(r *run, _ *server, _ int) error {
		return r.await("a backend to kill", func() bool {
			tag, err := r.db.Exec(r.ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'server'`)
			return err == nil && tag.RowsAffected() > 0
		})
	}},
	{"PostgreSQL stopped in immediate mode", func(r *run, _ *server, _ int) error {
		defer r.db.Reset()
		return errors.Join(r.postgres.Crash(r.ctx), r.postgres.Resume(r.ctx))
	}},
	{"a connection cut just before COMMIT", func(r *run, s *server, _ int) error { return r.cutCommits(s, before) }},
	{"a connection cut just after COMMIT", func(r *run, s *server, _ int) error { return r.cutCommits(s, afterCommit) }},
}

// strike lets each fault strike once a round. A fault is counted only when it is known to have hit.
func (r *run) strike() error {
	dice := r.dice(3, 0)
	for round := range r.Rounds {
		for _, i := range dice.Perm(len(faults)) {
			if err := r.awaitProgress(answersBetweenFaults); err != nil {
				return err
			}
			fmt.Fprintf(r.Progress, "%5.1f s  %s\n", time.Since(r.began).Seconds(), faults[i].name)
			if err := faults[i].strike(r, pick(dice, r.servers...), round); err != nil {
				return fmt.Errorf("%s: %w", faults[i].name, err)
			}
			r.count("faults: " + faults[i].name)
		}
	}
	return nil
}

func (s *server) set(t *trap) *trap {
	t.sprung = make(chan struct{})
	s.proxy.trap.Store(t)
	return t
}

func (r *run) awaitTrap(t *trap) error {
	select {
	case <-t.sprung:
		return nil
	case <-time.After(stepTimeout):
		return fmt.Errorf("the server never sent %s", t.sql)
	}
}

func (r *run) cutCommits(s *server, at moment) (err error) {
	for i := 0; i < 5 && err == nil; i++ {
		err = r.awaitTrap(s.set(&trap{sql: "COMMIT", at: at}))
	}
	return err
}

// killAfter kills the server when the database has had one statement of a commit and not the next.
func (r *run) killAfter(s *server, sql, argument string) error {
	if err := r.awaitTrap(s.set(&trap{sql: sql, argument: argument, at: after, spring: s.kill})); err != nil {
		return err
	}
	return r.start(s)
}

const importedHolders = 300

func (r *run) killImport(s *server, n int) error {
	ledger := fmt.Sprint("import", n)
	file := "Name,Class,Shares,Date\n"
	for i := range importedHolders {
		file += fmt.Sprintf("Holder %d,Common,10,2024-01-15\n", i)
	}
	t := s.set(&trap{sql: "holding_rows", argument: ledger, at: after, spring: s.kill})
	if status, _ := r.send(s, http.MethodPost, "/api/ledgers/"+ledger+"/imports", "", file); status != 0 {
		return fmt.Errorf("the import was answered with %d", status)
	}
	if err := errors.Join(r.awaitTrap(t), r.start(s)); err != nil {
		return err
	}
	outstanding := func() (n int, err error) {
		err = r.db.QueryRow(r.ctx, `SELECT coalesce(sum(units), 0) FROM tallystick.holdings WHERE ledger = $1`, ledger).Scan(&n)
		return n, err
	}
	if n, err := outstanding(); err != nil {
		return err
	} else if n != 0 {
		r.violation("import: one that was killed left %d shares", n)
	}
	for range 2 {
		r.insist(s, http.MethodPost, "/api/ledgers/"+ledger+"/imports", "", file)
	}
	n, err := outstanding()
	if err == nil && n != 10*importedHolders {
		r.violation("import: repeated, it left %d shares and not %d", n, 10*importedHolders)
	}
	return err
}

func (r *run) killRebuild(s *server, _ int) error {
	t := s.set(&trap{sql: "rebuilds SET position", at: after, spring: s.kill})
	r.insistUnless(t.sprung, s, http.MethodPost, "/api/rebuilds", "", "")
	if err := errors.Join(r.awaitTrap(t), r.start(s)); err != nil {
		return err
	}
	var status string
	err := r.await("a server to resume the rebuild", func() bool {
		return r.db.QueryRow(r.ctx, `SELECT status FROM tallystick.rebuilds ORDER BY generation DESC LIMIT 1`).Scan(&status) == nil && status != "running"
	})
	if err == nil && status != "done" {
		r.violation("rebuild: one that was killed ended as %s", status)
	}
	return err
}

// pause stops the server just as it asks for the head lock, which it then gets and sits on.
func (r *run) pause(s *server, _ int) error {
	process := s.process.Load().Process
	defer func() { _ = process.Signal(syscall.SIGCONT) }()
	for held := false; !held; { // its wait for the lock may time out
		_ = process.Signal(syscall.SIGCONT)
		t := s.set(&trap{sql: "ledgers WHERE ledger = $1 FOR UPDATE", argument: "default", at: passing, spring: func() { _ = process.Signal(syscall.SIGSTOP) }})
		if err := r.awaitTrap(t); err != nil {
			return err
		}
		var err error
		if held, err = r.headStaysLocked(); err != nil {
			return err
		}
	}
	if !r.LongPause {
		return nil
	}
	return r.await("the database to take the lock away", func() bool {
		held, err := r.headStaysLocked()
		return err == nil && !held
	})
}

func (r *run) headStaysLocked() (bool, error) {
	time.Sleep(100 * time.Millisecond)
	_, err := r.db.Exec(r.ctx, `SET LOCAL lock_timeout = '1500ms'; SELECT FROM tallystick.ledgers WHERE ledger = 'default' FOR UPDATE`)
	if pg, ok := errors.AsType[*pgconn.PgError](err); ok && pg.Code == "55P03" {
		return true, nil
	}
	return false, err
}
