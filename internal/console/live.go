package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/projections"
)

const (
	// streamLifetime makes a browser reconnect, so that one that has gone quiet holds no place for long.
	streamLifetime = 5 * time.Minute
	maxDataShown   = 2000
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

type eventsData struct {
	Events []eventstore.Event
	Next   *string
	Cursor int64
}

func (p *page) eventQuery() eventstore.Query {
	if tag := p.Param("tag"); tag != "" {
		return eventstore.Tagged(tag)
	}
	return nil
}

// Excerpt returns the start of an event's data.
func (*page) Excerpt(e eventstore.Event) string {
	if len(e.Data) > maxDataShown {
		return strings.ToValidUTF8(string(e.Data[:maxDataShown]), "") + "…"
	}
	return string(e.Data)
}

// Tagged returns the address of the log, filtered by a tag.
func (p *page) Tagged(tag string) string {
	return withParams(p.To("events"), map[string][]string{}, []string{"tag", tag})
}

func eventsPage(p *page) (d eventsData, err error) {
	d.Cursor = p.view.Head.Position
	if entry := p.Param("entry"); entry != "" {
		d.Events, err = p.view.Entry(p.ctx, entry, rowsPerPage)
		return d, err
	}
	from, _ := strconv.ParseInt(p.Param("from"), 10, 64)
	for e, err := range p.view.Read(p.ctx, p.eventQuery(), eventstore.ReadOptions{From: max(0, from), Backwards: true, Limit: rowsPerPage + 1}) {
		if err != nil {
			return d, err
		} else if len(d.Events) == rowsPerPage {
			d.Next = new(strconv.FormatInt(e.Position, 10))
			break
		}
		d.Events = append(d.Events, e)
	}
	return d, nil
}

func streamEvents(p *page) error {
	position := p.r.Header.Get("Last-Event-ID")
	if position == "" {
		position = p.Param("after")
	}
	after, err := strconv.ParseInt(position, 10, 64)
	if err != nil {
		return domain.Refuse(domain.CodeInvalid, "after must be a position")
	}
	ctx, cancel := context.WithTimeout(p.ctx, streamLifetime)
	defer cancel()
	if p.push("ready", "", nil) != nil {
		return errAnswered
	}
	for e, err := range p.ledger.Subscribe(ctx, p.eventQuery(), after) {
		if err == nil { // the key may have been revoked since
			_, err = p.Guard.Admit(p.r, p.secret())
		}
		var row []byte
		if err == nil {
			row, err = p.fragment("events", "event", e)
		}
		if err != nil || p.push("row", strconv.FormatInt(e.Position, 10), row) != nil {
			break
		}
	}
	return errAnswered
}

type checksData struct {
	Head     eventstore.Head
	Rebuild  *eventstore.Rebuild
	Verified *projections.Verification
	Problem  string
}

func checksPage(p *page) (checksData, error) { return checksData{Head: p.view.Head}, nil }

// runCheck does long work and shows its outcome: as a page or, for the script, as a stream with progress.
func (p *page) runCheck(work func(d *checksData, progress func(position, head int64)) error) error {
	var d checksData
	if err := work(&d, p.progress()); err != nil {
		_, detail := httpapi.Explain(err)
		d.Problem = sentence(detail)
	}
	if !p.wantsStream() {
		return p.renderInView(http.StatusOK, "checks", func() (any, error) {
			d.Head = p.view.Head
			return d, nil
		})
	}
	return p.pushOutcome("checks", d)
}

func runVerify(p *page) error {
	return p.runCheck(func(d *checksData, progress func(position, head int64)) error {
		options := projections.VerifyOptions{Progress: progress}
		if noted := strings.TrimSpace(p.Param("hash")); noted != "" {
			if err := options.Noted.UnmarshalText([]byte(noted)); err != nil {
				return err
			}
		}
		verified, err := projections.Verify(p.ctx, p.ledger, options)
		if err == nil {
			d.Verified = &verified
		}
		return err
	})
}

func startRebuild(p *page) error {
	job, err := p.ledger.StartRebuild(p.ctx)
	if err != nil {
		return err
	}
	return p.redirect(p.To("checks") + "?rebuild=" + job.ID)
}

// followRebuild runs a job that has been started. If the browser leaves, the server resumes it.
func followRebuild(p *page) error {
	return p.runCheck(func(d *checksData, progress func(position, head int64)) error {
		err := p.ledger.RunRebuild(p.ctx, p.id(), func(job eventstore.Rebuild) { progress(job.Position, job.Head) })
		if job, lookUp := p.ledger.Rebuild(p.ctx, p.id()); lookUp == nil && job.Status != eventstore.RebuildRunning {
			d.Rebuild = &job
			return nil
		}
		return err
	})
}
