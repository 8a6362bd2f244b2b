package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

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

	consumer, err := Hook{Name: "books", URL: receiver.URL, Secret: secret, Types: []string{"Paid"}}.Consumer(slog.Default())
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
		consumer, _ := Hook{Name: "books", URL: receiver.URL + path + "?token=hush", Secret: secret}.Consumer(slog.Default())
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
		if _, err := hook.Consumer(slog.Default()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// publishTo sends one event to a handler.
func publishTo(t *testing.T, secrets string, log io.Writer, handler http.HandlerFunc) error {
	receiver := httptest.NewServer(handler)
	defer receiver.Close()
	consumer, err := Hook{Name: "books", URL: receiver.URL, Secret: secrets}.Consumer(slog.New(slog.NewTextHandler(log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	return consumer.Publisher.Publish(t.Context(), "default", eventstore.Event{Data: []byte("{}")})
}

func TestEverySecretSignsAndAShortOneIsWarnedOf(t *testing.T) {
	t.Parallel()
	const short = "whsec_eA=="
	for secrets, warnings := range map[string]int{secret: 0, secret + " " + short: 1, short + ", " + secret: 1} {
		var log strings.Builder
		err := publishTo(t, secrets, &log, func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			for _, secret := range strings.Fields(strings.ReplaceAll(secrets, ",", "")) {
				verifier, _ := standardwebhooks.NewWebhook(secret)
				if err := verifier.Verify(body, r.Header); err != nil {
					t.Errorf("%s of %s: %v", secret, secrets, err)
				}
			}
		})
		if err != nil || strings.Count(log.String(), "too short") != warnings || strings.Contains(log.String(), short) {
			t.Errorf("%s: got %v and the log %q", secrets, err, log.String())
		}
	}
}

func TestAReceiverCanAskForAWaitOrForNoMore(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		status     int
		retryAfter string
		wait       time.Duration
	}{
		{410, "", 0},
		{429, "3600", time.Hour},
		{503, time.Now().Add(2 * time.Hour).UTC().Format(http.TimeFormat), 2 * time.Hour},
		{503, "Mon, 02 Jan 2006 15:04:05 GMT", 0},
		{503, "-3600", 0},
		{500, "soon", 0},
		{429, "99999999999999999999", 1193046 * time.Hour},
	} {
		word, ok := errors.AsType[*eventstore.PublishError](publishTo(t, secret, io.Discard, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", c.retryAfter)
			w.WriteHeader(c.status)
		}))
		if !ok || word.RetryAfter.Round(time.Hour) != c.wait || word.Disable != (c.status == 410) {
			t.Errorf("%+v: got %#v", c, word)
		}
	}
}
