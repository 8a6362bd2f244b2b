package torture

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	rawLedger  = "raw"
	rawWriters = 20
	// rawPause keeps the raw writers from taking the whole machine.
	rawPause = 60 * time.Millisecond
)

type rawItem struct {
	Types []string `json:"types"`
	Tags  []string `json:"tags"`
}

// rawAppend is one conditional append of one event, whose data is the id.
type rawAppend struct {
	id, eventType string
	tags          []string
	items         []rawItem
	after         int64

	known, accepted bool
}

func (a rawAppend) conflictsWith(e rawAppend) bool {
	return len(a.items) == 0 || slices.ContainsFunc(a.items, func(item rawItem) bool {
		lacks := func(tag string) bool { return !slices.Contains(e.tags, tag) }
		return (len(item.Types) == 0 || slices.Contains(item.Types, e.eventType)) && !slices.ContainsFunc(item.Tags, lacks)
	})
}

func someOf(dice *rand.Rand, from ...string) []string {
	dice.Shuffle(len(from), func(i, j int) { from[i], from[j] = from[j], from[i] })
	return from[:dice.IntN(3)]
}

// rawWriter appends on random conditions: odd ones from SQL, even ones over HTTP.
func (r *run) rawWriter(number int, dice *rand.Rand) {
	for n := 0; !r.stopping.Load() && r.ctx.Err() == nil; n++ {
		time.Sleep(rand.N(2 * rawPause))
		a := rawAppend{id: fmt.Sprintf("w%d-%d", number, n), eventType: pick(dice, "A", "B", "C"), tags: someOf(dice, "w", "x", "y", "z"), items: []rawItem{}}
		for range dice.IntN(4) {
			a.items = append(a.items, rawItem{someOf(dice, "A", "B", "C"), someOf(dice, "w", "x", "y", "z")})
		}
		behind := pick(dice, int64(0), 0, 0, 1, 3, 1<<40)
		if r.db.QueryRow(r.ctx, `SELECT greatest(0, position - $2) FROM tallystick.ledgers WHERE ledger = $1`, rawLedger, behind).Scan(&a.after) != nil {
			continue
		}
		if number%2 == 1 {
			r.appendBySQL(&a)
		} else {
			r.appendByHTTP(&a, pick(dice, r.servers...))
		}
		r.mu.Lock()
		r.appends = append(r.appends, a)
		r.mu.Unlock()
	}
}

func (r *run) appendBySQL(a *rawAppend) {
	err := r.db.QueryRow(r.ctx, `SELECT (tallystick.append_events_if(ARRAY[$1], ARRAY[$2::text[]::text], ARRAY[to_jsonb($3::text)],
		p_ledger => $4, p_query => $5, p_after_cursor_position => $6) -> 'success')::boolean`, a.eventType, a.tags, a.id, rawLedger, a.items, a.after).Scan(&a.accepted)
	a.known = err == nil
	// Only a lost connection is excused. Two writers that both get one position meet at the primary key.
	if pg, ok := errors.AsType[*pgconn.PgError](err); ok && !strings.HasPrefix(pg.Code, "57") {
		r.violation("raw append: %v", err)
	}
}

func (r *run) appendByHTTP(a *rawAppend, s *server) {
	tags, _ := json.Marshal(a.tags)
	items, _ := json.Marshal(a.items)
	status, answer := r.send(s, http.MethodPost, "/api/ledgers/"+rawLedger+"/dcb/append", "", fmt.Sprintf(
		`{"events":[{"type":%q,"tags":%s,"data":%q}],"condition":{"failIfEventsMatch":{"items":%s},"after":%d}}`, a.eventType, tags, a.id, items, a.after))
	var outcome struct {
		Failed bool `json:"appendConditionFailed"`
	}
	if a.known = status == http.StatusOK && json.Unmarshal(answer, &outcome) == nil; a.known {
		a.accepted = !outcome.Failed
	} else if definite(status) {
		r.violation("raw append: %d %.300s", status, answer)
	}
}

// watchPositions looks for a moment at which an event is visible and an earlier one is not.
func (r *run) watchPositions() {
	for ; !r.stopping.Load() && r.ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		var visible, last int64
		if r.db.QueryRow(r.ctx, `SELECT count(*), coalesce(max(position), 0) FROM tallystick.events WHERE ledger = $1`, rawLedger).Scan(&visible, &last) != nil {
			continue
		}
		if r.count("snapshots checked for gaps"); visible != last {
			r.violation("visibility: event %d was visible while only %d were", last, visible)
		}
	}
}

// checkRaw judges each append by the log before it.
func (r *run) checkRaw() error {
	rows, _ := r.db.Query(r.ctx, `SELECT data #>> '{}' FROM tallystick.events WHERE ledger = $1 ORDER BY position`, rawLedger)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	byID, positions := map[string]rawAppend{}, map[string][]int{}
	for _, a := range r.appends {
		byID[a.id] = a
	}
	log := make([]rawAppend, len(ids))
	for i, id := range ids {
		if log[i], positions[id] = byID[id], append(positions[id], i); log[i].id == "" {
			r.violation("raw log: nobody appended event %d", i+1)
		}
	}
	for _, a := range r.appends {
		r.count("raw appends checked")
		switch at := positions[a.id]; {
		case len(at) > 1 || a.known && a.accepted != (len(at) == 1):
			r.violation("raw log: %s was accepted (%v), and is there %d times", a.id, a.accepted, len(at))
		case int(a.after) > len(log):
			r.violation("raw log: %s saw position %d, which is gone", a.id, a.after)
		case len(at) == 1 && slices.ContainsFunc(log[min(int(a.after), at[0]):at[0]], a.conflictsWith):
			r.violation("raw condition: %s was appended at %d although its condition after %d failed", a.id, at[0]+1, a.after)
		case len(at) == 0 && a.known && !slices.ContainsFunc(log[a.after:], a.conflictsWith):
			r.violation("raw condition: %s was refused, and nothing after %d matches", a.id, a.after)
		}
	}
	return nil
}
