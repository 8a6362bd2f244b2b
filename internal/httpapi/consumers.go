package httpapi

import (
	"log/slog"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
)

func consumerRoutes() []route {
	return section("Webhooks",
		call("GET /consumers", "list_consumers", "List webhooks and other consumers, with their lag", listConsumers).needs(keys.Admin),
		call("POST /consumers/{name}/skip", "skip_event", "Give up on the event that holds a webhook up", skipEvent).needs(keys.Admin).in(readLane),
		call("POST /consumers/{name}/replay", "replay_events", "Have a webhook go on from another position", replayEvents).needs(keys.Admin).in(readLane),
		call("DELETE /consumers/{name}", "remove_consumer", "Forget a removed webhook's position", removeConsumer).needs(keys.Admin).in(readLane),
		call("POST /api/webhooks/{name}/enable", "enable_webhook", "Have a disabled or waiting webhook try again now, in every ledger", enableConsumer).
			needs(keys.Admin).outside(allLedgers).in(readLane),
	)
}

type consumerName struct {
	Name string `json:"name"`
}

func listConsumers(r *request, _ nothing) (list[eventstore.ConsumerStatus], error) {
	if _, err := r.ledger.Head(r.ctx); err != nil {
		return list[eventstore.ConsumerStatus]{}, err
	}
	return r.consumersThat(func(c eventstore.ConsumerStatus) bool { return c.Ledger == r.ledger.ID() })
}

func (r *request) consumersThat(match func(eventstore.ConsumerStatus) bool) (page list[eventstore.ConsumerStatus], err error) {
	all, err := r.Store.Consumers(r.ctx)
	page.Items = slices.DeleteFunc(all, func(c eventstore.ConsumerStatus) bool { return !match(c) })
	return page, err
}

func skipEvent(r *request, in struct {
	consumerName
	Position int64 `json:"position" jsonschema:"The event's, which the webhook's status has as failed_position."`
}) (eventstore.ConsumerStatus, error) {
	if err := r.ledger.SkipEvent(r.ctx, in.Name, in.Position); err != nil {
		return eventstore.ConsumerStatus{}, err
	}
	r.logConsumerChange(in.Name, "ledger", r.ledger.ID(), "position", in.Position)
	return r.ledger.Consumer(r.ctx, in.Name)
}

func replayEvents(r *request, in struct {
	consumerName
	After *int64 `json:"after" jsonschema:"Send the events past this position: 0 for all, or the ledger's cursor for new ones only."`
}) (eventstore.ConsumerStatus, error) {
	if in.After == nil {
		return eventstore.ConsumerStatus{}, domain.Refuse(domain.CodeInvalid, "after is needed: a position, or 0 for the whole log")
	}
	if err := r.ledger.MoveConsumer(r.ctx, in.Name, *in.After); err != nil {
		return eventstore.ConsumerStatus{}, err
	}
	r.logConsumerChange(in.Name, "ledger", r.ledger.ID(), "after", *in.After)
	return r.ledger.Consumer(r.ctx, in.Name)
}

// removeConsumer returns the status that the consumer had.
func removeConsumer(r *request, in consumerName) (eventstore.ConsumerStatus, error) {
	status, err := r.ledger.Consumer(r.ctx, in.Name)
	if err == nil {
		err = r.ledger.RemoveConsumer(r.ctx, in.Name)
	}
	if err == nil {
		r.logConsumerChange(in.Name, "ledger", r.ledger.ID(), "position", status.Position)
	}
	return status, err
}

func enableConsumer(r *request, in consumerName) (list[eventstore.ConsumerStatus], error) {
	if err := r.Store.EnableConsumer(r.ctx, in.Name); err != nil {
		return list[eventstore.ConsumerStatus]{}, err
	}
	r.logConsumerChange(in.Name)
	return r.consumersThat(func(c eventstore.ConsumerStatus) bool { return c.Name == in.Name })
}

// logConsumerChange records who made a change, as no event does.
func (r *request) logConsumerChange(name string, attributes ...any) {
	r.logRequest(r.ctx, slog.LevelInfo, r.route.name, append([]any{"consumer", name, "actor", r.caller.Actor}, attributes...)...)
}
