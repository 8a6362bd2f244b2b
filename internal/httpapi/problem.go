package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/labstack/echo/v4"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/keys"
)

const mediaProblem = "application/problem+json"

// The codes that arise only over HTTP.
const (
	codeMalformed   domain.Code = "malformed"
	codeBadMethod   domain.Code = "method_not_allowed"
	codeStaleCursor domain.Code = "stale_cursor"
	codeOverloaded  domain.Code = "overloaded"
	codeUnavailable domain.Code = "unavailable"
	codeCancelled   domain.Code = "cancelled"
	codeInternal    domain.Code = "internal"
)

// statuses has every code that is not a 422.
var statuses = map[domain.Code]int{
	codeMalformed:            http.StatusBadRequest,
	codeCancelled:            http.StatusBadRequest,
	keys.CodeUnauthenticated: http.StatusUnauthorized,
	keys.CodeForbidden:       http.StatusForbidden,
	domain.CodeNotLatest:     http.StatusForbidden,
	domain.CodeWindowExpired: http.StatusForbidden,
	domain.CodeNotFound:      http.StatusNotFound,
	codeBadMethod:            http.StatusMethodNotAllowed,
	codeStaleCursor:          http.StatusConflict,
	domain.CodeTooLarge:      http.StatusRequestEntityTooLarge,
	codeOverloaded:           http.StatusTooManyRequests,
	codeInternal:             http.StatusInternalServerError,
	codeUnavailable:          http.StatusServiceUnavailable,
}

var errClientGone = errors.New("the client has gone")

const (
	unavailableDetail = "the database did not answer in time; try again shortly"
	unconfirmedDetail = "the database did not answer in time, or another writer is holding the ledger; " +
		"a command may or may not have been stored, so repeat it with the same id"
)

// kinds gives other errors their code. Where there is no detail, the error's own text is safe to show.
var kinds = []struct {
	err    error
	code   domain.Code
	detail string
}{
	{context.Canceled, codeCancelled, "the request was cancelled"},
	{errClientGone, codeCancelled, ""},
	{durable.ErrNewerSchema, codeUnavailable, ""},
	{eventstore.ErrUnavailable, codeUnavailable, unavailableDetail},
	{context.DeadlineExceeded, codeUnavailable, unavailableDetail},
	{eventstore.ErrOverloaded, codeOverloaded, ""},
	{eventstore.ErrConflict, codeStaleCursor, ""},
	{eventstore.ErrNotFound, domain.CodeNotFound, ""},
	{eventstore.ErrTooLarge, domain.CodeTooLarge, ""},
	{eventstore.ErrIDReused, domain.CodeIDReused, ""},
	{eventstore.ErrInvalid, domain.CodeInvalid, ""},
	{echo.ErrNotFound, domain.CodeNotFound, "there is no such route; /openapi.json lists them"},
	{echo.ErrMethodNotAllowed, codeBadMethod, "this route does not take that method; the Allow header has those it does"},
}

// problem is an RFC 9457 problem document.
type problem struct {
	Type    string      `json:"type"`
	Title   string      `json:"title"`
	Status  int         `json:"status"`
	Code    domain.Code `json:"code" jsonschema:"The kind of problem. Codes never change."`
	Detail  string      `json:"detail" jsonschema:"The cause, for people."`
	Cursor  *int64      `json:"cursor,omitzero" jsonschema:"With stale_cursor: the ledger's last position."`
	Index   *int        `json:"index,omitzero" jsonschema:"In a batch: the refused command, counting from 0."`
	Command string      `json:"command,omitzero" jsonschema:"In a batch: that command's name."`

	Report *importer.Result `json:"report,omitzero" jsonschema:"For an import: every error and warning."`
}

func problemOf(err error) problem {
	p := problem{Type: "about:blank"}
	p.Code, p.Detail = classify(err)
	if step, ok := errors.AsType[*commands.StepError](err); ok {
		p.Index, p.Command = &step.Index, step.Command
		_, cause := classify(step.Err)
		p.Detail = fmt.Sprintf("commands[%d]: %s", step.Index, cause)
	}
	if conflict, ok := errors.AsType[*eventstore.ConflictError](err); ok {
		p.Cursor = &conflict.Cursor
	}
	if refused, ok := errors.AsType[*importer.RefusedError](err); ok {
		p.Report = refused.Result
	}
	p.Status = statusOf(p.Code)
	p.Title = http.StatusText(p.Status)
	return p
}

func statusOf(code domain.Code) int { return cmp.Or(statuses[code], http.StatusUnprocessableEntity) }

// Explain returns the HTTP status of an error, and a detail that is safe to show.
func Explain(err error) (status int, detail string) {
	p := problemOf(err)
	return p.Status, p.Detail
}

func classify(err error) (domain.Code, string) {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return refusal.Code, refusal.Detail
	}
	if code, ok := errors.AsType[domain.Code](err); ok { // an application may return or wrap a bare code
		return code, err.Error()
	}
	for _, kind := range kinds {
		if errors.Is(err, kind.err) {
			return kind.code, cmp.Or(kind.detail, err.Error())
		}
	}
	return codeInternal, "the server failed, and its log has the cause"
}

func overloaded(format string, args ...any) error {
	return domain.Refuse(codeOverloaded, format+"; nothing was done, so try again shortly", args...)
}

// internalError hides an error's kind: whatever it is, it is not the caller's fault.
func internalError(err error) error { return errors.New(err.Error()) }

func (s *Server) sendProblem(w http.ResponseWriter, r *http.Request, err error) {
	p := problemOf(err)
	if status, declared := s.refusals[p.Code]; declared {
		p.Status, p.Title = status, http.StatusText(status)
	}
	if r.Method != http.MethodGet && p.Code == codeUnavailable {
		p.Detail = strings.Replace(p.Detail, unavailableDetail, unconfirmedDetail, 1)
	}
	s.logProblem(r, p, err)
	if begun, ok := w.(*echo.Response); ok && begun.Committed {
		panic(http.ErrAbortHandler) // half a reply must not pass for a whole one
	}
	w.Header().Del("Content-Disposition")
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	body, _ := json.Marshal(&p, jsontext.AllowInvalidUTF8(true)) // a detail may quote the request
	writeWhole(w, p.Status, mediaProblem, append(body, '\n'))
}

// logProblem always logs our own failures. Overload and outages fail requests
// by the thousand, so those are logged once a second.
func (s *Server) logProblem(r *http.Request, p problem, err error) {
	level, message := slog.LevelDebug, "request refused"
	switch p.Code {
	case codeInternal:
		level, message = slog.LevelError, "request failed"
	case codeUnavailable, codeOverloaded:
		if now := time.Now().Unix(); s.lastWarning.Swap(now) != now {
			level, message = slog.LevelWarn, "request failed"
		}
	}
	if s.Logger.Enabled(r.Context(), level) {
		s.logRequest(r.Context(), level, message, "method", r.Method, "path", r.URL.Path, "status", p.Status, "error", err)
	}
}
