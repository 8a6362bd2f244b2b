package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// keyedCommands are those whose entries are found by the id that they were sent under, since that
// determines the entry's own. No command need be added for a [domain.PaymentsMade], which has its
// reference as a tag: the share commands are here for the events of releases that wrote none.
var keyedCommands = []string{
	"open_wallet", "deposit", "withdraw", "transfer", "distribute", "post", "refund", "reverse",
	"place_hold", "raise_hold", "capture_hold", "release_hold",
	"issue_shares", "transfer_shares", "buy_back_shares", "grant_instrument", "exercise_instrument",
	"split_class", "pay_dividend", "amend_entry", "void_entry",
}

// referenceKind says whose id a reference is.
type referenceKind int

const (
	ofEntry referenceKind = iota + 1
	ofBatch
)

// byReference streams the events of the entries that have the reference, between two positions.
func (s *paymentSearch) byReference(ctx context.Context, after, through int64) (moneyEvents, error) {
	if err := s.findKeyed(ctx); err != nil {
		return nil, err
	}
	var ids []string
	for id := range s.foundBy {
		ids = append(ids, id)
	}
	events, err := readMoneyEntries(ctx, s.books.v, ids)
	if err != nil {
		return nil, err
	}
	tags := []string{domain.PaymentTag(s.Reference), domain.HoldTag(s.Reference)}
	err = eachMoneyEvent(ctx, s.books.v, tags, walletsProjection.types, func(e moneyEvent) {
		if s.foundBy[e.EntryID] == 0 && e.Reference == s.Reference {
			events = append(events, e)
		}
	})
	return s.inOrder(events, after, through), err
}

// byEntryID streams the events of an entry, its refunds and its reversal, between two positions.
func (s *paymentSearch) byEntryID(ctx context.Context, after, through int64) (moneyEvents, error) {
	events, err := readMoneyEntries(ctx, s.books.v, []string{s.EntryID})
	if err != nil {
		return nil, err
	}
	tags := []string{domain.RefundTag(s.EntryID), domain.ReversalTag(s.EntryID)}
	err = eachMoneyEvent(ctx, s.books.v, tags, walletsProjection.types, func(e moneyEvent) { events = append(events, e) })
	return s.inOrder(events, after, through), err
}

// inOrder streams those of the events that are between two positions, the way that the search goes.
func (s *paymentSearch) inOrder(events []moneyEvent, after, through int64) moneyEvents {
	events = slices.DeleteFunc(events, func(e moneyEvent) bool { return e.Position <= after || e.Position > through })
	slices.SortFunc(events, func(a, b moneyEvent) int { return cmp.Compare(a.Position, b.Position) })
	if s.Backwards {
		slices.Reverse(events)
	}
	return func(yield func(moneyEvent, error) bool) {
		for _, e := range events {
			if !yield(e, nil) {
				return
			}
		}
	}
}

// findKeyed notes the entries that a command or a batch with the reference as its id would have made.
func (s *paymentSearch) findKeyed(ctx context.Context) error {
	s.foundBy = map[string]referenceKind{}
	batch := []string{eventstore.EntryID("batch", s.Reference)}
	err := eachOfEntries(ctx, s.books.v, batch, typesOf(domain.BatchCommitted{}), func(e eventstore.Event) error {
		return with(e, func(closing domain.BatchCommitted) {
			for _, id := range closing.EntryIDs {
				s.foundBy[id] = ofBatch
			}
		})
	})
	for _, command := range keyedCommands {
		s.foundBy[eventstore.EntryID(command, s.Reference)] = ofEntry
	}
	return err
}

// named gives a payment the id that it was found by, which its own events may not hold.
func (s *paymentSearch) named(p Payment) Payment {
	switch s.foundBy[p.EntryID] {
	case ofEntry:
		p.Reference = s.Reference
	case ofBatch:
		p.Reference = cmp.Or(p.Reference, s.Reference)
	}
	return p
}
