package exporter

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
)

// entry is a share entry with how it was recorded.
type entry struct {
	domain.ShareEntry
	event eventstore.Event
}

func (s *source) entries() table {
	holder := func(id string) value { return text(s.register.Holders[id]) }
	t := tableOf("Entries", []column[entry]{
		{"Date", shortText, func(e entry) value { return date(e.Date) }},
		{"Kind", shortText, func(e entry) value { return text(string(e.Kind)) }},
		{"Class", longText, s.entryClass},
		{"Holder", longText, func(e entry) value { return holder(e.Holder) }},
		{"To", longText, func(e entry) value { return holder(e.To) }},
		{"Units", figure, func(e entry) value { return nonZero(e.Units) }},
		{"Price", figure, entry.price},
		{"Amount", figure, entry.amount},
		{"Instrument", shortText, func(e entry) value { return text(e.Instrument) }},
		{"Plan", shortText, func(e entry) value { return text(e.Plan) }},
		{"Description", longText, func(e entry) value { return text(e.Description) }},
		{"Reference", shortText, func(e entry) value { return text(e.Reference) }},
		{"Recorded", longText, func(e entry) value { return moment(e.event.RecordedAt) }},
		{"Actor", shortText, func(e entry) value { return text(e.event.Metadata.Actor) }},
		{"Entry ID", longText, func(e entry) value { return text(e.event.Metadata.EntryID) }},
		{"Corrects", longText, func(e entry) value { return text(e.Corrects) }},
	}, s.eachEntry)
	t.note, t.readingOnly = "In the order they were recorded. Units are as they were then, before any later split.", true
	return t
}

// eachEntry gives one row for the pages of a split or a dividend, and a split's ratio as its description.
func (s *source) eachEntry(ctx context.Context, visit func(entry) error) error {
	ratios := map[string]string{}
	for event, err := range s.view.Read(ctx, eventstore.Query{{Types: domain.SplitTypes()}}, eventstore.ReadOptions{}) {
		if err != nil {
			return err
		}
		split, err := eventstore.Decode[domain.ClassSplit](event)
		if err != nil {
			return err
		}
		ratios[event.Metadata.EntryID] = split.RatioTo.String() + " for " + split.RatioFrom.String()
	}
	var last entry
	return asof.EachEntry(ctx, s.view, s.register.Day, func(event eventstore.Event, e domain.ShareEntry) error {
		paged := e.IsSplit() || e.Kind == domain.KindDividend && !e.Rederived
		continues := e.Page > 1 || e.IsSplit() && e.Rederived
		if continues || paged && e.Kind == last.Kind && event.Metadata.EntryID == last.event.Metadata.EntryID {
			return nil
		}
		if last = (entry{e, event}); e.IsSplit() {
			last.Description = strings.TrimSuffix(ratios[event.Metadata.EntryID]+": "+e.Description, ": ")
		}
		return visit(last)
	})
}

func (s *source) entryClass(e entry) value {
	if class := s.register.Class(e.Class); class != nil {
		return text(class.Name)
	}
	return value{}
}

func (e entry) price() value {
	if e.Price == nil {
		return value{}
	}
	return ratio(*e.Price, cmp.Or(e.Amount, &domain.Money{}).Scale())
}

func (e entry) amount() value {
	if len(e.Instruments) > 0 && e.Kind == domain.KindGrant {
		if terms := e.Instruments[0].Terms; terms != nil && terms.Type.IsConvertible() {
			return money(e.Units, terms.Scale)
		}
	}
	if e.Amount == nil {
		return value{}
	}
	return amount(*e.Amount)
}

func moment(t time.Time) value { return value{text: t.UTC().Format(time.RFC3339), kind: momentValue} }
