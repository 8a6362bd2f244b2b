package console

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// push sends a server-sent event, whose data is a piece of HTML or text.
func (p *page) push(name, id string, data []byte) error {
	p.w.Header().Set("Content-Type", "text/event-stream")
	lines := bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r"), nil), []byte("\n"), []byte("\ndata: "))
	if id != "" {
		name += "\nid: " + id
	}
	if _, err := fmt.Fprintf(p, "event: %s\ndata: %s\n\n", name, lines); err != nil {
		return err
	}
	return http.NewResponseController(p.w).Flush()
}

func (p *page) wantsStream() bool { return p.r.Header.Get("Accept") == "text/event-stream" }

// progress returns a function that tells the script, if it is listening, how far long work has come.
func (p *page) progress() func(done, total int64) {
	var pushedAt time.Time
	return func(done, total int64) {
		if p.wantsStream() && (done == total || time.Since(pushedAt) > 100*time.Millisecond) {
			pushedAt = time.Now()
			_ = p.push("progress", "", fmt.Appendf(nil, "%d %d", done, total)) // if the browser has gone, so has ctx
		}
	}
}

// pushOutcome ends a stream of progress with the "outcome" part of a page.
func (p *page) pushOutcome(name string, data any) error {
	outcome, err := p.fragment(name, "outcome", data)
	if err != nil {
		return err
	}
	return errors.Join(errAnswered, p.push("outcome", "", outcome))
}
