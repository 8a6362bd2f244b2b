package torture

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
)

func (r *run) check(subscribers []*subscriber) error {
	for i, s := range r.servers { // none has been restarted but after a kill
		q := ask("deposit", "POST /wallets/firm/deposits", fmt.Sprint("closing-", i), `{"amount":1}`)
		if status, _ := r.insist(s, q.method, q.path, q.key, q.body); status >= http.StatusMultipleChoices || status == 0 {
			r.violation("recovery: server %d answers %d", i, status)
		}
		r.perform(0, q)
	}
	r.checkLinearizable()
	return errors.Join(r.checkEntries(), r.checkRaw(), r.checkSubscribers(subscribers), r.checkVerify())
}

// checkEntries compares what the clients were told with the entries in the log.
func (r *run) checkEntries() error {
	rows, _ := r.db.Query(r.ctx, `SELECT metadata ->> 'entry_id', array_agg(position) FILTER (WHERE metadata -> 'events' IS NOT NULL)
		FROM tallystick.events WHERE ledger = 'default' GROUP BY 1`)
	endsAt := map[string][]int64{}
	var id string
	var positions []int64
	if _, err := pgx.ForEachRow(rows, []any{&id, &positions}, func() error { endsAt[id] = slices.Clone(positions); return nil }); err != nil {
		return err
	}
	succeeded := map[string]bool{}
	for _, o := range r.history {
		if o.command == "" {
			continue
		}
		id := eventstore.EntryID(o.command, o.key)
		ends, stored := endsAt[id]
		if o.acknowledged() && (o.reply.EntryID != id || !slices.Equal(ends, []int64{o.reply.Cursor})) {
			r.violation("acknowledged: %s %s was at %d, and the log has it at %v", o.command, o.key, o.reply.Cursor, ends)
		} else if !o.acknowledged() && stored {
			r.violation("refused: %s %s got %s, and is in the log", o.command, o.key, o.reply.Code)
		}
		succeeded[o.command] = succeeded[o.command] || o.acknowledged()
		delete(endsAt, id)
		for _, inner := range o.reply.Results {
			if len(endsAt[inner.EntryID]) != 1 {
				r.violation("acknowledged: a part of batch %s is not in the log", o.key)
			}
			delete(endsAt, inner.EntryID)
		}
	}
	for id := range endsAt {
		r.violation("invented: entry %s is in the log, and no client was told", id)
	}
	for command, ok := range succeeded {
		if ok {
			r.count("kinds of command that succeeded")
		} else {
			r.violation("coverage: %s never succeeded", command)
		}
	}
	return nil
}

func (r *run) checkVerify() error {
	rows, _ := r.db.Query(r.ctx, `SELECT ledger FROM tallystick.ledgers`)
	ledgers, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, ledger := range ledgers {
		var verdict struct {
			OK bool `json:"ok"`
		}
		_, answer := r.insist(r.servers[0], http.MethodGet, "/api/ledgers/"+ledger+"/verify", "", "")
		if r.count("ledgers verified"); json.Unmarshal(answer, &verdict) != nil || !verdict.OK {
			r.violation("verify: ledger %s: %.600s", ledger, answer)
		}
	}
	return err
}

// subscriber is the hashes of the events that one follower has been sent, in order.
type subscriber struct {
	mu     sync.Mutex
	hashes []string
}

func (s *subscriber) seen() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clip(s.hashes)
}

// follow reads a server's stream of events, and resumes it as a browser would.
func (r *run) follow(ctx context.Context, from *server, s *subscriber) {
	for last := "0"; ctx.Err() == nil; time.Sleep(retryAfter) {
		r.readStream(ctx, from, "/api", last, func(e eventstore.Event) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.hashes, last = append(s.hashes, e.Hash.String()), fmt.Sprint(e.Position)
		})
	}
}

// openStream returns nil if no answer came.
func (r *run) openStream(ctx context.Context, from *server, ledgerPath, lastID string) *http.Response {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, from.process.Load().url+ledgerPath+"/events/stream", nil)
	if err != nil {
		return nil
	}
	request.Header.Set("Last-Event-ID", lastID)
	response, _ := r.http.Do(request)
	return response
}

// readStream reads one connection to its end. Its status is 0 if no answer came.
func (r *run) readStream(ctx context.Context, from *server, ledgerPath, lastID string, take func(eventstore.Event)) (status int) {
	response := r.openStream(ctx, from, ledgerPath, lastID)
	if response == nil {
		return 0
	}
	defer response.Body.Close()
	for lines := bufio.NewReader(response.Body); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return response.StatusCode
		}
		var e eventstore.Event
		if data, ok := strings.CutPrefix(line, "data: "); ok && json.Unmarshal([]byte(data), &e) == nil && e.Position > 0 {
			take(e)
		}
	}
}

func (r *run) checkSubscribers(subscribers []*subscriber) error {
	rows, _ := r.db.Query(r.ctx, `SELECT encode(hash, 'hex') FROM tallystick.events WHERE ledger = 'default' ORDER BY position`)
	log, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for i, s := range subscribers {
		_ = r.await("a subscriber", func() bool { return len(s.seen()) >= len(log) }) // one that falls short is reported next
		if r.count("subscribers checked"); err == nil && !slices.Equal(s.seen(), log) {
			r.violation("subscription: subscriber %d saw %d events that are not the log's %d, in order", i, len(s.seen()), len(log))
		}
	}
	return err
}
