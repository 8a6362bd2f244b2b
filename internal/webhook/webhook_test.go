package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const key = "twenty-four bytes of key"

var secret = "whsec_" + base64.StdEncoding.EncodeToString([]byte(key))

func TestEventsArriveSignedAndInOrderThroughAFailure(t *testing.T) {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	if _, err := store.Ledger("default").Append(t.Context(),
		eventstore.Event{Type: "Paid"}, eventstore.Event{Type: "Other"}, eventstore.Event{Type: "Paid"}); err != nil {
		t.Fatal(err)
	}

	type attempt struct {
		id      string
		message message
	}
	attempts := make(chan attempt, 10)
	var fail sync.Once
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		got := attempt{id: r.Header.Get("webhook-id")}
		mac := hmac.New(sha256.New, []byte(key))
		fmt.Fprintf(mac, "%s.%s.%s", got.id, r.Header.Get("webhook-timestamp"), body)
		if want := "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)); r.Header.Get("webhook-signature") != want {
			t.Errorf("the signature is %q, want %q", r.Header.Get("webhook-signature"), want)
		}
		if err := json.Unmarshal(body, &got.message); err != nil {
			t.Error(err)
		}
		fail.Do(func() { w.WriteHeader(http.StatusInternalServerError) })
		attempts <- got
	}))
	defer receiver.Close()

	consumer, err := Hook{Name: "books", URL: receiver.URL, Secret: secret, Types: []string{"Paid"}}.Consumer()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { _ = store.Serve(ctx, consumer) })
	defer serving.Wait()
	defer cancel()

	first, again, next := <-attempts, <-attempts, <-attempts
	if first.message.Position != 1 || again.message.Position != 1 || next.message.Position != 3 || next.message.Ledger != "default" {
		t.Errorf("got %+v, %+v, %+v", first, again, next)
	}
	if first.id != again.id || first.id == next.id {
		t.Errorf("the ids are %s, %s, %s: want one for each event", first.id, again.id, next.id)
	}
}

func TestARedirectFailsAndErrorsKeepTheURLSecret(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/elsewhere":
			t.Error("the redirect was followed")
		case "/hang-up":
			panic(http.ErrAbortHandler)
		}
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}))
	defer receiver.Close()
	for _, path := range []string{"/moved", "/hang-up"} {
		consumer, _ := Hook{Name: "books", URL: receiver.URL + path + "?token=hush", Secret: secret}.Consumer()
		if err := consumer.Publisher.Publish(t.Context(), "default", eventstore.Event{Data: []byte("{}")}); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestABadHookIsRefused(t *testing.T) {
	t.Parallel()
	for want, hook := range map[string]Hook{
		"needs a URL":              {URL: "localhost/hook", Secret: secret},
		"needs a secret":           {URL: "http://localhost/hook"},
		"needs a secret in base64": {URL: "http://localhost/hook", Secret: "not base64!"},
	} {
		if _, err := hook.Consumer(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
