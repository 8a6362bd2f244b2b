package httpapi

import (
	"context"
	"math"
	"strconv"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

// eventFilter selects events, for the list and the stream.
type eventFilter struct {
	Types []string  `json:"type,omitzero" jsonschema:"Events of any of these types."`
	Tags  []string  `json:"tag,omitzero" jsonschema:"Events with all of these tags, such as wallet_id=alice."`
	Query *dcbQuery `json:"query,omitzero" jsonschema:"A whole query as JSON, in place of type and tag."`
	After *int64    `json:"after,omitzero" jsonschema:"Continue past this position."`

	AfterHash string `json:"after_hash,omitzero" jsonschema:"The hash of the event at after. If a failover lost that event, the answer is 409."`
}

// seen returns the position to continue past with its hash, or nil if the client sent none.
func (f eventFilter) seen() (*eventstore.Head, error) {
	return seenAt("after", f.After, "after_hash", f.AfterHash)
}

// checkSeen returns a conflict if the client sent a hash that the log does not have.
func (f eventFilter) checkSeen(ctx context.Context, v *eventstore.View) error {
	seen, err := f.seen()
	if seen == nil {
		return err
	}
	return v.Saw(ctx, *seen)
}

func (f eventFilter) query() (eventstore.Query, error) {
	switch {
	case f.After != nil && *f.After < 0:
		return nil, domain.Refuse(domain.CodeInvalid, "after must be zero or more, not %d", *f.After)
	case f.Query == nil:
		return eventstore.Query{{Types: f.Types, Tags: f.Tags}}, nil
	case f.Types != nil || f.Tags != nil:
		return nil, domain.Refuse(domain.CodeInvalid, "give query, or type and tag, and not both")
	}
	return f.Query.Items, nil
}

type eventsInput struct {
	eventFilter
	Limit     int  `json:"limit,omitzero"`
	Backwards bool `json:"backwards,omitzero" jsonschema:"Newest first."`
}

func listEvents(ctx context.Context, v *eventstore.View, in eventsInput) (page projections.Page[eventstore.Event], err error) {
	page.Cursor = v.Head.Position
	q, err := in.query()
	if err != nil {
		return page, err
	}
	if err := in.checkSeen(ctx, v); err != nil {
		return page, err
	}
	size, err := pageSize(in.Limit)
	if err != nil {
		return page, err
	}
	options := eventstore.ReadOptions{Limit: size + 1, Backwards: in.Backwards}
	switch {
	case in.After == nil:
	case !in.Backwards:
		options.From = min(*in.After, math.MaxInt64-1) + 1
	case *in.After > 1:
		options.From = *in.After - 1
	default:
		return page, nil
	}
	bytes := 0
	for e, err := range v.Read(ctx, q, options) {
		if err != nil {
			return page, err
		}
		if len(page.Items) == size || bytes > maxPageBytes {
			page.Next = new(strconv.FormatInt(page.Items[len(page.Items)-1].Position, 10))
			break
		}
		page.Items, bytes = append(page.Items, e), bytes+len(e.Data)
	}
	return page, nil
}
