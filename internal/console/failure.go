package console

import (
	"errors"
	"net/http"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/httpapi"
)

var (
	errBusy = domain.Refuse("overloaded", "the console is busy; nothing was done, so try again shortly")
	// errAnswered ends a request that has been sent elsewhere.
	errAnswered = errors.New("redirected")
)

type errorData struct{ Title, Detail string }

func errorTitle(status int) string {
	switch {
	case status == http.StatusNotFound:
		return "Not found"
	case status == http.StatusForbidden:
		return "Not allowed"
	case status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable:
		return "Try again shortly"
	case status >= http.StatusInternalServerError:
		return "Something went wrong"
	}
	return "That cannot be done"
}

func (p *page) fail(err error) {
	p.Guard.LogRefusal(p.r, p.Caller, err)
	status, detail := httpapi.Explain(err)
	if errors.Is(err, errAnswered) || p.ctx.Err() != nil {
		return
	} else if status >= http.StatusInternalServerError {
		p.log().Error("console request failed", "method", p.r.Method, "path", p.r.URL.Path, "error", err)
	}
	if p.ForHolder() && status == http.StatusForbidden && !errors.Is(err, errForged) {
		detail = "your key shows only your own shares, vesting and statement" // the API's refusal has ids
	}
	switch {
	case p.begun:
		panic(http.ErrAbortHandler) // half a download must not pass for a whole one
	case status == http.StatusServiceUnavailable && strings.HasSuffix(p.r.Pattern, "/events/stream"):
		err = p.push("unavailable", "", nil) // a browser comes back to a stream that ends, and not after a 503
	case status == http.StatusUnauthorized:
		err = p.askForKey(detail)
	default:
		p.w.Header().Del("Content-Disposition")
		err = p.render(status, "error", errorData{errorTitle(status), sentence(detail)})
	}
	if err != nil {
		http.Error(p.w, detail, status)
	}
}
