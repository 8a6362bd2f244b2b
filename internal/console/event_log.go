package console

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	// streamLifetime makes a browser reconnect, so that one that has gone quiet holds no place for long.
	streamLifetime = 5 * time.Minute
	maxDataShown   = 2000
)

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
	return withParams(p.To("events"), "tag", tag)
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
