package webhook

import (
	"encoding/base64"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tallystick/tallystick/eventstore"
)

// Kind is what a webhook is called among a store's consumers.
const Kind = "webhook"

const (
	minSecretBytes = 24 // as Standard Webhooks asks
	maxSecrets     = 8
)

// Hook is one destination.
type Hook struct {
	// Name keys the stored position.
	Name string `json:"name"`
	URL  string `json:"url"`
	// Secret is base64, with or without the prefix "whsec_". During a rotation it is several,
	// with spaces or commas between them, and each request is signed with all.
	Secret string   `json:"secret"`
	Ledger string   `json:"ledger,omitzero"` // every ledger, if empty
	Types  []string `json:"types,omitzero"`  // any of these
	Tags   []string `json:"tags,omitzero"`   // all of these
	// StartAtHead has a new name start with the next event, and not the first.
	StartAtHead bool `json:"start_at_head,omitzero"`
}

// ReadFile reads a JSON array of hooks.
func ReadFile(path string) ([]Hook, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var hooks []Hook
	if err := json.Unmarshal(text, &hooks, json.RejectUnknownMembers(true)); err != nil {
		return nil, fmt.Errorf("%s must hold a JSON array of webhooks: %w", path, err)
	}
	return hooks, nil
}

// Consumer checks the hook and returns it ready for eventstore.Store.Serve. It warns log of a weak
// secret or a mistyped event type. Its errors repeat neither the URL nor the secret.
func (h Hook) Consumer(log *slog.Logger) (eventstore.Consumer, error) {
	target, err := url.Parse(h.URL)
	if err != nil || target.Host == "" || target.Scheme != "http" && target.Scheme != "https" {
		return eventstore.Consumer{}, fmt.Errorf("webhook %q needs a URL that starts with http:// or https://", h.Name)
	}
	signers, err := h.signers(log)
	if err != nil {
		return eventstore.Consumer{}, err
	}
	for _, name := range h.Types {
		if isMistyped(name) {
			log.Warn("a webhook waits for a type of event that no command writes; theirs are written like ledger.MoneyDeposited",
				"webhook", h.Name, "type", name)
		}
	}
	return eventstore.Consumer{
		Name:        h.Name,
		Kind:        Kind,
		Ledger:      h.Ledger,
		Query:       eventstore.Query{{Types: h.Types, Tags: h.Tags}},
		StartAtHead: h.StartAtHead,
		Publisher:   publisher{url: h.URL, signers: signers, client: newClient()},
	}, nil
}

func (h Hook) signers(log *slog.Logger) (signers []*standardwebhooks.Webhook, err error) {
	const advice = "make one with: echo whsec_$(openssl rand -base64 32)"
	missing := fmt.Errorf("webhook %q needs a secret in base64; %s", h.Name, advice)
	secrets := strings.FieldsFunc(h.Secret, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if len(secrets) > maxSecrets {
		return nil, fmt.Errorf("webhook %q has %d secrets; the limit is %d", h.Name, len(secrets), maxSecrets)
	}
	for _, secret := range secrets {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
		if err != nil || len(key) == 0 {
			return nil, missing
		}
		if len(key) < minSecretBytes {
			log.Warn("a webhook's secret is too short, so its signatures may be forged; "+advice,
				"webhook", h.Name, "bytes", len(key), "recommended", minSecretBytes)
		}
		signer, err := standardwebhooks.NewWebhookRaw(key)
		if err != nil {
			return nil, missing
		}
		signers = append(signers, signer)
	}
	if len(signers) == 0 {
		return nil, missing
	}
	return signers, nil
}
