package console

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

// serveEntry tries an entry's corrections between two snapshots, since a dry run cannot be made inside one.
func serveEntry(p *page) error {
	var candidates []correction
	var id string
	err := p.inView(func() error {
		entry, err := q.GetEntry(p.ctx, p.view, q.EntryQuery{EntryID: p.id()})
		if err == nil {
			values, _ := p.entryOption(entry).record.(entryValues)
			id, candidates = entry.ID, correctionsOf(entry, values)
		}
		return err
	})
	var reply jsontext.Value
	if err == nil {
		err = p.ledger.DryRun(p.ctx, func(u *eventstore.Unit) (err error) {
			reply, err = replyOf(u, id)
			return err
		})
	}
	if err != nil {
		return err
	}
	corrections := p.acceptedCorrections(candidates)
	return showScreen(func(s *screen) {
		for _, c := range corrections {
			s.offer(c.text, c.form, "entry_id", id)
		}
		s.showEntry(id, reply)
	})(p)
}

func (s *screen) showEntry(id string, reply jsontext.Value) {
	entry, errEntry := q.GetEntry(s.ctx, s.view, q.EntryQuery{EntryID: id})
	events, errEvents := s.view.Entry(s.ctx, id, math.MaxInt32)
	if !s.ok(cmp.Or(errEntry, errEvents)) {
		return
	}
	s.Title, s.Lead = s.describeEntry(entry), "Recorded "+instant(entry.RecordedAt)+byActor(entry.Actor)
	s.Tags, s.Quiet = when(entry.Status != statusActive, []string{statusTag(entry.Status)}), true
	if later := s.entryOption(entry).detail; later != "" {
		s.Notices = append(s.Notices, "It was "+later+".")
	}
	s.Footer = link{Text: "See it in the event log", Address: s.To("events") + "?entry=" + id}
	if at := slices.IndexFunc(events, walletevent.Is); at >= 0 && len(entry.History) == 0 {
		s.showPayment(entry, events[at])
	}
	s.showEffects(events, reply, false)
	lines, later := s.entryList("lines", "In the register"), s.entryList("later", "Later entries that were worked out again")
	lines.items, lines.optional = entry.History, true
	later.items, later.optional = entry.Rederived, true
	s.list(lines, later)
}

func (s *screen) showPayment(entry q.EntryDetail, first eventstore.Event) {
	memo, err := walletevent.Read(first)
	if !s.ok(err) {
		return
	}
	s.fact("Date", dated(memo.Date))
	s.fact("Note", plain(memo.Description))
	s.fact("Reference", reference(memo.Reference))
	s.fact("Hold", s.named(holdField, memo.Hold))
	s.fact("It returns", s.named(entryField, memo.Original))
	s.showLabels(memo.Metadata)
	payment, _ := s.payment(entry.ID)
	s.fact("Part of", s.named(entryField, payment.BatchEntryID))
	if payment.Refunded.Sign() > 0 && entry.Status == statusActive {
		s.Tags = []string{statusTag(payment.Status)}
		s.fact("Left to refund", amount(payment.Amount.Sub(payment.Refunded), payment.Currency).unlessZero())
	}
}

// showLabels adds a wallet's or a payment's metadata.
func (s *screen) showLabels(metadata *domain.Metadata) {
	for _, key := range slices.Sorted(maps.Keys(metadata.Pairs())) {
		s.fact(key, plain(metadata.Pairs()[key]))
	}
}
