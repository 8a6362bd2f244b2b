package webhook

import (
	"fmt"
	"net/http"
	"net/url"
	"os"

	"github.com/go-json-experiment/json"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tallystick/tallystick/eventstore"
)

// Hook is one destination.
type Hook struct {
	// Name keys the stored position. A new name starts from the first event.
	Name string `json:"name"`
	URL  string `json:"url"`
	// Secret is base64, with or without the prefix "whsec_".
	Secret string   `json:"secret"`
	Ledger string   `json:"ledger,omitzero"` // every ledger, if empty
	Types  []string `json:"types,omitzero"`  // any of these
	Tags   []string `json:"tags,omitzero"`   // all of these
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

// Consumer checks the hook and returns it ready for eventstore.Store.Serve.
// Its errors repeat neither the URL nor the secret.
func (h Hook) Consumer() (eventstore.Consumer, error) {
	target, err := url.Parse(h.URL)
	if err != nil || target.Host == "" || target.Scheme != "http" && target.Scheme != "https" {
		return eventstore.Consumer{}, fmt.Errorf("webhook %q needs a URL that starts with http:// or https://", h.Name)
	}
	signer, err := standardwebhooks.NewWebhook(h.Secret)
	if err != nil {
		return eventstore.Consumer{}, fmt.Errorf(
			"webhook %q needs a secret in base64; make one with: echo whsec_$(openssl rand -base64 32)", h.Name)
	}
	client := &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return eventstore.Consumer{
		Name:      h.Name,
		Ledger:    h.Ledger,
		Query:     eventstore.Query{{Types: h.Types, Tags: h.Tags}},
		Publisher: publisher{url: h.URL, signer: signer, client: client},
	}, nil
}
