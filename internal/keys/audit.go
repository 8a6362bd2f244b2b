package keys

import (
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/requestid"
)

// Each key gets linesPerWindow lines of each message, so that one noisy client can neither fill the
// log nor hide another. Unknown keys count as one.
const (
	linesPerWindow = 30
	logWindow      = time.Minute
)

type topic struct{ message, keyID string }

type allowance struct {
	since           time.Time
	logged, leftOut int
}

type logLimits struct {
	mu      sync.Mutex
	byTopic map[topic]allowance
}

// allow reports whether to log a line, and how many were left out before it.
func (l *logLimits) allow(t topic, now time.Time) (allowed bool, leftOut int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.byTopic[t]
	if now.Sub(a.since) >= logWindow {
		a, leftOut = allowance{since: now}, a.leftOut
	}
	if allowed = a.logged < linesPerWindow; allowed {
		a.logged++
	} else {
		a.leftOut++
	}
	l.byTopic[t] = a
	return allowed, leftOut
}

// LogRefusal logs err if it says that the caller may not do something. [Guard.Admit] logs its own.
func (g *Guard) LogRefusal(r *http.Request, caller Caller, err error) {
	if caller.KeyID != "" && domain.CodeOf(err) == CodeForbidden {
		g.logRefusal(r, caller, err.Error())
	}
}

func (g *Guard) logRefusal(r *http.Request, caller Caller, reason string) {
	g.log(r, slog.LevelWarn, "key refused", caller, "reason", reason)
}

// LogExport logs that the caller is being sent a file.
func (g *Guard) LogExport(r *http.Request, caller Caller, ledger, file string) {
	g.log(r, slog.LevelInfo, "export", caller, "ledger", ledger, "file", file)
}

// log takes details as name, value, name, value.
func (g *Guard) log(r *http.Request, level slog.Level, message string, caller Caller, details ...string) {
	allowed, leftOut := g.logLimits.allow(topic{message, caller.KeyID}, g.cache.store.Now())
	if !allowed {
		return
	}
	details = append(details, "actor", caller.Actor, "method", r.Method, "path", r.URL.Path,
		"peer", r.RemoteAddr, "forwarded_for", r.Header.Get("X-Forwarded-For"), "request_id", requestid.From(r.Context()))
	var attributes []slog.Attr
	for i := 0; i < len(details); i += 2 {
		if value := details[i+1]; value != "" {
			attributes = append(attributes, slog.String(details[i], fmt.Sprintf("%.300s", withoutSecrets(value))))
		}
	}
	if leftOut > 0 {
		attributes = append(attributes, slog.Int("left_out", leftOut))
	}
	g.Logger.LogAttrs(r.Context(), level, message, attributes...)
}
