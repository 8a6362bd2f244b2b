package torture

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/test/pgpair"
)

const (
	attemptTimeout = 2 * time.Second
	attemptsEnded  = "attempts at a deposit"
	repeatsChecked = 20
)

// attempt sends a deposit once, and adds it to the history if it is acknowledged.
func (f *failover) attempt(s *server, o *operation) {
	ctx, cancel := context.WithTimeout(f.ctx, attemptTimeout)
	defer cancel()
	var answer []byte
	o.status, answer = f.sendIn(ctx, s, o.method, o.path, o.key, o.body)
	if f.count(attemptsEnded); !definite(o.status) {
		return
	}
	if json.Unmarshal(answer, &o.reply) != nil || !o.acknowledged() {
		f.violation("answer: %s got %d %.300s", o.path, o.status, answer)
		return
	}
	f.count("deposits acknowledged")
	f.mu.Lock()
	defer f.mu.Unlock()
	f.history = append(f.history, o)
}

// expectReady waits for every server's /readyz to say so.
func (f *failover) expectReady(ready bool, when string) bool {
	want := http.StatusServiceUnavailable
	if ready {
		want = http.StatusOK
	}
	return f.expectOfAll("readiness: /readyz", "/readyz", want, when)
}

func (f *failover) expectOfAll(what, path string, want int, when string) bool {
	var got int
	err := f.await(what, func() bool {
		return !slices.ContainsFunc(f.servers, func(s *server) bool {
			got, _ = f.send(s, http.MethodGet, path, "", "")
			return got != want
		})
	})
	if err != nil {
		f.violation(what+" gives %d %s", got, when)
	}
	return err == nil
}

// checkOutage runs while there is no primary.
func (f *failover) checkOutage() {
	if f.expectReady(false, "with no primary") {
		f.expectOfAll("stale read: a wallet", ledgerPath(0)+"/wallets/w", http.StatusServiceUnavailable, "with no primary")
	}
	ctx, cancel := context.WithCancel(f.ctx)
	defer cancel()
	if response := f.openStream(ctx, f.servers[0], ledgerPath(0), "0"); response != nil {
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			f.violation("stream ended: a connection during the outage got %d", response.StatusCode)
		}
	}
}

func (f *failover) noteSurvivors() error {
	f.survived = map[string]int64{}
	var ledger string
	var position int64
	rows, _ := f.db.Query(f.ctx, `SELECT ledger, position FROM tallystick.ledgers`)
	_, err := pgx.ForEachRow(rows, []any{&ledger, &position}, func() error { f.survived[ledger] = position; return nil })
	return err
}

// checkRecovery waits for the servers, none of which is restarted, to use the lost positions again.
func (f *failover) checkRecovery() bool {
	if !f.expectReady(true, "after the promotion") {
		return false
	}
	f.receiver.holding.Store(false)
	if f.awaitProgress(8*failoverLedgers) != nil {
		f.violation("recovery: deposits are not acknowledged after the promotion")
		return false
	}
	for i, s := range f.servers {
		if status, _ := f.insist(s, http.MethodPost, ledgerPath(0)+"/wallets/w/deposits", fmt.Sprint("closing-", i), `{"amount":1}`); status/100 != 2 {
			f.violation("recovery: server %d answers %d", i, status)
			return false
		}
	}
	f.tell("the servers have recovered")
	return true
}

type storedEvent struct {
	Ledger, Hash, EntryID string
	Position              int64
}

func (f *failover) readLog() ([]storedEvent, error) {
	rows, _ := f.db.Query(f.ctx, `SELECT ledger, encode(hash, 'hex'), metadata ->> 'entry_id', position FROM tallystick.events ORDER BY ledger, position`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[storedEvent])
}

// checkDeposits looks for each acknowledged deposit in the new primary's log. An asynchronous run
// must lose some, which shows that this check can fail.
func (f *failover) checkDeposits() error {
	log, err := f.readLog()
	if err != nil {
		return err
	}
	positions := map[string][]int64{} // no two deposits share an id, even in different ledgers
	for _, e := range log {
		positions[e.EntryID] = append(positions[e.EntryID], e.Position)
	}
	const lost = "deposits acknowledged and lost"
	for i, o := range f.history {
		if at := positions[o.reply.EntryID]; len(at) > 1 {
			f.violation("repeated: deposit %s is in the log at %v", o.key, at)
		} else if !slices.Contains(at, o.reply.Cursor) {
			if f.count(lost); f.mode == pgpair.Synchronous {
				f.violation("lost: deposit %s got %d at position %d, and is not there", o.key, o.status, o.reply.Cursor)
			}
		} else if i < repeatsChecked {
			var again reply
			status, answer := f.insist(f.servers[i%len(f.servers)], o.method, o.path, o.key, o.body)
			if json.Unmarshal(answer, &again) != nil || status != http.StatusOK || again.Cursor != o.reply.Cursor {
				f.violation("repeated: deposit %s got %d %.300s", o.key, status, answer)
			}
		}
	}
	if f.mode == pgpair.Asynchronous && f.counted(lost) == 0 {
		f.violation("coverage: the failover lost nothing")
	}
	return nil
}

func (f *failover) checkFollowers() (err error) {
	var missing, behind int
	_ = f.await("the webhook and the streams", func() bool { // those that fall short are reported next
		var log []storedEvent
		if log, err = f.readLog(); err != nil { // each time, as a deposit that timed out may be stored late
			return true
		}
		var followed []string
		for _, e := range log {
			if e.Ledger == "l0" {
				followed = append(followed, e.Hash)
			}
		}
		missing = f.receiver.missing(log)
		behind = len(slices.DeleteFunc(slices.Clone(f.streams), func(s *stream) bool { return s.holds(followed, f.survived["l0"]) }))
		if missing+behind > 0 {
			time.Sleep(10 * retryAfter)
		}
		return missing+behind == 0
	})
	if missing > 0 {
		f.violation("webhook: %d stored events were never sent", missing)
	}
	if behind > 0 {
		f.violation("stream: %d of %d lack events of the log", behind, len(f.streams))
	}
	return err
}
