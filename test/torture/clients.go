package torture

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
)

const (
	clients       = 12
	minOperations = 600
	retryAfter    = 30 * time.Millisecond
)

// operation is a request, from its first attempt to its definite answer.
type operation struct {
	request
	client        int
	called, ended time.Duration
	status        int
	reply         reply
}

// request is what a client asks.
type request struct {
	command            string // its name in the log; empty for a read
	method, path, body string
	key                string // its id
	step               *step  // what it means to the model, if that knows it
}

// reply is the fields of any answer that the checks look at.
type reply struct {
	Code        string `json:"code"`
	EntryID     string `json:"entry_id"`
	Cursor      int64  `json:"cursor"`
	Balance     string `json:"balance"`
	Available   string `json:"available"`
	Units       string `json:"units"`
	Outstanding string `json:"outstanding"`
	Shares      string `json:"shares_issued"`
	Currencies  []struct {
		Wallets string `json:"wallets"`
	} `json:"currencies"`
	Results []struct {
		EntryID string `json:"entry_id"`
	} `json:"results"`
}

func (o *operation) acknowledged() bool {
	return o.command != "" && o.status < http.StatusMultipleChoices
}

// send makes one attempt. Its status is 0 if no answer came.
func (r *run) send(s *server, method, path, key, body string) (status int, answer []byte) {
	return r.sendIn(r.ctx, s, method, path, key, body)
}

func (r *run) sendIn(ctx context.Context, s *server, method, path, key, body string) (status int, answer []byte) {
	request, err := http.NewRequestWithContext(ctx, method, s.process.Load().url+path, strings.NewReader(body))
	if err != nil {
		return 0, nil
	}
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
		request.GetBody = nil // or the client would retry behind our back
	}
	response, err := r.http.Do(request)
	if err != nil {
		return 0, nil
	}
	defer response.Body.Close()
	if answer, err = io.ReadAll(response.Body); err != nil {
		return 0, nil
	}
	return response.StatusCode, answer
}

func definite(status int) bool {
	return status != 0 && status != http.StatusServiceUnavailable && status != http.StatusTooManyRequests
}

// insist repeats a request to one server until the answer is definite.
func (r *run) insist(s *server, method, path, key, body string) (int, []byte) {
	return r.insistUnless(nil, s, method, path, key, body)
}

func (r *run) insistUnless(stop <-chan struct{}, s *server, method, path, key, body string) (status int, answer []byte) {
	for deadline := time.Now().Add(stepTimeout); time.Now().Before(deadline) && r.ctx.Err() == nil; {
		if status, answer = r.send(s, method, path, key, body); definite(status) {
			break
		}
		select {
		case <-stop:
			return status, answer
		case <-time.After(retryAfter):
		}
	}
	return status, answer
}

// perform sends a request, to any servers, until its outcome is known, and adds it to the history.
func (r *run) perform(client int, q request) *operation {
	o := &operation{request: q, client: client, called: time.Since(r.began)}
	var answer []byte
	for attempt := 0; r.ctx.Err() == nil; attempt++ {
		s := r.servers[rand.IntN(len(r.servers))]
		if o.status, answer = r.send(s, q.method, q.path, q.key, q.body); definite(o.status) {
			if attempt > 0 && q.command != "" && o.status == http.StatusOK && q.method == http.MethodPost {
				r.count("commands found to have committed by a retry")
			}
			break
		} else if r.stopping.Load() && s.process.Load().killed.Load() {
			break
		}
		r.count("attempts with an unknown outcome")
		time.Sleep(retryAfter)
	}
	o.ended = time.Since(r.began)
	if err := json.Unmarshal(answer, &o.reply); err != nil || o.status >= http.StatusInternalServerError || o.reply.Code == "id_reused" {
		r.violation("answer: %s %s %s got %d %.300s", q.method, q.path, q.body, o.status, answer)
	}
	switch {
	case q.command == "":
		r.count("reads")
	case o.acknowledged():
		r.count("commands acknowledged")
	default:
		r.count("commands refused: " + o.reply.Code)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.history = append(r.history, o)
	return o
}

func (r *run) client(number int, dice *rand.Rand, opened int64) {
	c := &chooser{dice: dice, cursor: opened}
	for n := 0; !r.stopping.Load() && r.ctx.Err() == nil; n++ {
		c.learn(r.perform(number, c.next(fmt.Sprintf("c%d-%d", number, n))))
	}
}

// readWallets ends the history with a read of each modelled wallet, so that no wrong balance goes unread by chance.
func (r *run) readWallets() {
	for family := range walletFamilies {
		for wallet := range members {
			s := &step{kind: readWallet, family: family, from: wallet, cursor: -1}
			q := spellWalletStep(s, "")
			q.step = s
			r.perform(0, q)
		}
	}
}

// setUp opens the wallets and the registers that the clients work on.
func (r *run) setUp() error {
	for _, q := range openingRequests() {
		if o := r.perform(0, q); !o.acknowledged() {
			return fmt.Errorf("setting up: %s %s got %d %s", q.method, q.path, o.status, o.reply.Code)
		}
	}
	if status, answer := r.insist(r.servers[0], http.MethodPut, "/api/ledgers/"+rawLedger, "", "{}"); status != http.StatusCreated {
		return fmt.Errorf("setting up: %d %s", status, answer)
	}
	return nil
}
