package httpapi

import (
	"bufio"
	"errors"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The shapes in this file are those of the dcb.events test suite's HTTP adapter.

const maxAppendEvents = 10_000

type dcbQuery struct {
	Items eventstore.Query `json:"items,omitzero" jsonschema:"An event matches if any item does, or if there are none."`
}

type dcbReadInput struct {
	Query   dcbQuery `json:"query,omitzero"`
	Options struct {
		From      *int64 `json:"from,omitzero" jsonschema:"Inclusive."`
		Limit     int    `json:"limit,omitzero"`
		Backwards bool   `json:"backwards,omitzero"`
	} `json:"options,omitzero"`
}

type dcbEvent struct {
	Type     string   `json:"type"`
	Tags     []string `json:"tags"`
	Data     string   `json:"data" jsonschema:"The string that was appended, or else the event's data as JSON text."`
	Position int64    `json:"position"`
}

// dcbRead streams its array, since the protocol has no pages.
func dcbRead(r *request, in dcbReadInput) error {
	options := eventstore.ReadOptions{Limit: in.Options.Limit, Backwards: in.Options.Backwards}
	if from := in.Options.From; from != nil {
		if options.From = *from; *from == 0 && options.Backwards { // nothing is at or before 0; to the store, 0 is the end
			if _, err := r.ledger.Head(r.ctx); err != nil {
				return err
			}
			return r.send([]byte("[]\n"))
		}
	}
	out := bufio.NewWriterSize(streamedBody{r, mediaJSON}, 32<<10)
	enc := jsontext.NewEncoder(out)
	_ = enc.WriteToken(jsontext.BeginArray) // it only fills a buffer
	for e, err := range r.ledger.Read(r.ctx, in.Query.Items, options) {
		if err != nil {
			return err
		}
		event := dcbEvent{Type: e.Type, Tags: e.Tags, Data: string(e.Data), Position: e.Position}
		if e.Data.Kind() == '"' {
			err = json.Unmarshal(e.Data, &event.Data)
		}
		if err := errors.Join(err, json.MarshalEncode(enc, &event)); err != nil {
			return err
		}
	}
	return errors.Join(enc.WriteToken(jsontext.EndArray), out.Flush())
}

type dcbAppendInput struct {
	Events []struct {
		Type string         `json:"type"`
		Tags []string       `json:"tags,omitzero"`
		Data jsontext.Value `json:"data,omitzero"`
	} `json:"events"`
	Condition *struct {
		Query *dcbQuery `json:"failIfEventsMatch"`
		After int64     `json:"after,omitzero"`
	} `json:"condition,omitzero"`
}

type dcbAppendReply struct {
	Duration int64 `json:"durationInMicroseconds"`
	Failed   bool  `json:"appendConditionFailed"`
	Position int64 `json:"position" jsonschema:"Of the last event appended, or of the ledger if the condition failed."`
}

func dcbAppend(r *request, in dcbAppendInput) (reply dcbAppendReply, err error) {
	switch {
	case len(in.Events) == 0:
		return reply, domain.Refuse(domain.CodeInvalid, "events needs at least one event")
	case len(in.Events) > maxAppendEvents:
		return reply, domain.Refuse(domain.CodeTooLarge, "the append has %d events; the limit is %d", len(in.Events), maxAppendEvents)
	case in.Condition != nil && in.Condition.Query == nil:
		return reply, domain.Refuse(domain.CodeInvalid, "a condition needs failIfEventsMatch")
	}
	if err := r.reserveItems(len(in.Events)); err != nil {
		return reply, err
	}
	events := make([]eventstore.Event, len(in.Events))
	for i, e := range in.Events {
		events[i] = eventstore.Event{Type: e.Type, Tags: e.Tags, Data: e.Data, Metadata: eventstore.Metadata{Actor: r.caller.Actor}}
	}
	started := time.Now()
	if in.Condition == nil {
		reply.Position, err = r.ledger.Append(r.ctx, events...)
	} else {
		reply.Position, err = r.ledger.AppendIf(r.ctx, eventstore.Condition{Query: in.Condition.Query.Items, After: in.Condition.After}, events...)
	}
	if conflict, ok := errors.AsType[*eventstore.ConflictError](err); ok {
		reply.Failed, reply.Position, err = true, conflict.Cursor, nil
	}
	reply.Duration = time.Since(started).Microseconds()
	return reply, err
}
