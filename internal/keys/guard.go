package keys

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Keyless says whom a guard admits while no key has ever been created.
type Keyless int

// The choices of [Keyless].
const (
	AdmitLocal  Keyless = iota // requests from this machine and addressed to it
	AdmitNobody                // for a server that listens beyond loopback
	AdmitAnyone                // when the operator has asked for that
)

// Guard admits requests. It is safe for concurrent use.
type Guard struct {
	// Logger takes warnings, refusals and exports. Set it before the first request, or leave the default.
	Logger *slog.Logger

	keyless   Keyless
	cache     cache
	origins   http.CrossOriginProtection
	warnedAt  atomic.Pointer[time.Time] // of a proxy
	uses      uses
	logLimits logLimits
}

// NewGuard returns a guard over the keys of a store.
func NewGuard(store *eventstore.Store, keyless Keyless) *Guard {
	return &Guard{
		Logger: slog.Default(), keyless: keyless,
		cache: cache{store: store, renewing: make(chan struct{}, 1)}, logLimits: logLimits{byTopic: map[topic]allowance{}},
	}
}

// Bearer returns the secret in a request's Authorization or X-API-Key header.
func Bearer(r *http.Request) string {
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(secret)
	}
	return r.Header.Get("X-Api-Key")
}

// Admit says who sent a request with the given secret, which may be empty. The
// error is a refusal with one of this package's codes, or eventstore.ErrUnavailable.
//
// It checks the origin only of requests without a key. Whoever takes the secret
// from a cookie must guard against forged requests.
func (g *Guard) Admit(r *http.Request, secret string) (Caller, error) {
	known, err := g.cache.current(r.Context())
	switch {
	case err != nil:
		return Caller{}, err
	case secret != "":
		return g.admitKey(r, known.find(secret))
	case known.everCreated || g.keyless == AdmitNobody:
		return Caller{}, domain.Refuse(CodeUnauthenticated,
			"an API key is needed: send it as \"Authorization: Bearer KEY\"; `tallystick keys create` makes one")
	}
	g.warnOfProxy(r)
	if err := g.checkKeyless(r); err != nil {
		return Caller{}, err
	}
	return anonymous, nil
}

var errUnknownKey = domain.Refuse(CodeUnauthenticated, "the API key is unknown or has been revoked")

func (g *Guard) admitKey(r *http.Request, key *knownKey) (Caller, error) {
	if key == nil {
		g.logRefusal(r, Caller{}, "unknown")
		return Caller{}, errUnknownKey
	}
	now := g.cache.store.Now()
	status := key.Status(now)
	if status == Live {
		g.noteUse(key, now)
		return key.caller, nil
	}
	g.logRefusal(r, key.caller, string(status))
	if status == Expired {
		return Caller{}, domain.Refuse(CodeUnauthenticated, "the API key expired at %s", key.ExpiresAt.UTC().Format(time.RFC3339))
	}
	return Caller{}, errUnknownKey
}

// HasKeys reports whether any key is live.
func (g *Guard) HasKeys(ctx context.Context) (bool, error) {
	known, err := g.cache.current(ctx)
	if err != nil {
		return false, err
	}
	for _, key := range known.keys {
		if key.Status(g.cache.store.Now()) == Live {
			return true, nil
		}
	}
	return false, nil
}

// checkKeyless keeps out what a browser on this machine could be made to send:
// through a name that an attacker points at 127.0.0.1, or from another site's page.
func (g *Guard) checkKeyless(r *http.Request) error {
	if g.keyless != AdmitAnyone {
		if !IsLoopback(r.RemoteAddr) {
			return domain.Refuse(CodeForbidden, "with no API keys, only this machine is served")
		}
		if !IsLoopback(r.Host) {
			return domain.Refuse(CodeForbidden, "with no API keys, the Host must be localhost or a loopback address, not %.80q", r.Host)
		}
	}
	if g.origins.Check(r) != nil {
		return domain.Refuse(CodeForbidden, "with no API keys, a page of another origin may not write")
	}
	return nil
}

// IsLoopback reports whether a host, with or without a port, can only be this machine.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.Unmap().IsLoopback()
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}
