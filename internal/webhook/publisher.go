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
	"time"

	"github.com/go-json-experiment/json"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tallystick/tallystick/eventstore"
)

const maxReplyBytes = 64 << 10

type publisher struct {
	url    string
	signer *standardwebhooks.Webhook
	client *http.Client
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
	if reply.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d", reply.StatusCode)
	}
	return nil
}

func (p publisher) request(ctx context.Context, ledger string, e eventstore.Event) (*http.Request, error) {
	body, err := json.Marshal(message{e, ledger, e.RecordedAt})
	if err != nil {
		return nil, err
	}
	// The hash, unlike the position, is not used again after a restore from backup.
	id := fmt.Sprintf("evt_%.16x", sha256.Sum256(append(e.Hash[:], ledger...)))
	now := time.Now()
	signature, err := p.signer.Sign(id, now, body)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "tallystick")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return request, nil
}
