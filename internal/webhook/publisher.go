package webhook

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/tracing"
)

const maxReplyBytes = 64 << 10

type publisher struct {
	url     string
	signers []*standardwebhooks.Webhook
	client  *http.Client
}

// newClient returns a client with connections of its own, enough for all the ledgers that deliver at once.
func newClient() *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = 32
	return &http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// message has the type, timestamp and data that Standard Webhooks recommends,
// and the rest of the event beside them.
type message struct {
	eventstore.Event
	Ledger    string    `json:"ledger"`
	Timestamp time.Time `json:"timestamp"`
}

func (p publisher) Publish(ctx context.Context, ledger string, e eventstore.Event) error {
	request, err := p.request(ctx, ledger, e)
	if err != nil {
		return err
	}
	reply, err := p.client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err // the error is stored and shown, and a URL may hold a token
	} else if err != nil {
		return err
	}
	defer reply.Body.Close()
	_, _ = io.CopyN(io.Discard, reply.Body, maxReplyBytes) // so that the connection can be used again
	if reply.StatusCode/100 == 2 {
		return nil
	}
	return &eventstore.PublishError{
		Err:        fmt.Errorf("the receiver answered %d", reply.StatusCode),
		RetryAfter: retryAfter(reply.Header.Get("Retry-After")),
		Disable:    reply.StatusCode == http.StatusGone,
	}
}

// retryAfter reads a Retry-After header, which is seconds or a date. Anything else is no wait.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(header); err == nil {
		return max(0, time.Until(date))
	}
	return 0
}

func (p publisher) request(ctx context.Context, ledger string, e eventstore.Event) (*http.Request, error) {
	body, err := json.Marshal(message{e, ledger, e.RecordedAt})
	if err != nil {
		return nil, err
	}
	// The hash, unlike the position, is not used again after a restore from backup.
	id := fmt.Sprintf("evt_%.16x", sha256.Sum256(append(e.Hash[:], ledger...)))
	now := time.Now()
	signatures := make([]string, len(p.signers))
	for i, signer := range p.signers {
		if signatures[i], err = signer.Sign(id, now, body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "tallystick")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	for header, value := range map[string]string{tracing.HeaderTraceParent: e.Metadata.TraceParent, tracing.HeaderCorrelationID: e.Metadata.CorrelationID} {
		if tracing.ValidID(value) { // a SQL caller can store any text, and a bad header would hold the webhook up
			request.Header.Set(header, value)
		}
	}
	return request, nil
}
