package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// keyedCommands are the commands whose payments are found without a tag: an entry's id follows from its
// command's name and the caller's id. A [domain.PaymentsMade] has its reference as a tag, so a new share
// command need not be listed. Those that are here are for the first release's events, which lack the tag.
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
	events, err := readMoneyEntries(ctx, s.books.v, slices.Collect(maps.Keys(s.foundBy)))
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

// byEntryID streams the events of the search's entries, their refunds and their reversals, between two positions.
func (s *paymentSearch) byEntryID(ctx context.Context, after, through int64) (moneyEvents, error) {
	ids := slices.Collect(maps.Keys(s.entries))
	events, err := readMoneyEntries(ctx, s.books.v, ids)
	if err != nil {
		return nil, err
	}
	err = eachReturn(ctx, s.books.v, ids, func(e moneyEvent) {
		if !s.entries[e.EntryID] { // a batch may have refunded its own payment
			events = append(events, e)
		}
	})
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

// resolveReference notes the entries that a command or a batch with the reference as its id would have made.
func (s *paymentSearch) resolveReference(ctx context.Context) error {
	if s.Reference == "" {
		return nil
	}
	batch, err := readBatch(ctx, s.books.v, eventstore.EntryID("batch", s.Reference))
	s.foundBy = map[string]referenceKind{}
	for _, id := range batch.EntryIDs {
		s.foundBy[id] = ofBatch
	}
	for _, command := range keyedCommands {
		s.foundBy[eventstore.EntryID(command, s.Reference)] = ofEntry
	}
	return err
}

// resolveEntryID notes the entry that is asked for or, if it is a batch, the entries that it made.
func (s *paymentSearch) resolveEntryID(ctx context.Context) error {
	if s.EntryID == "" {
		return nil
	}
	batch, err := readBatch(ctx, s.books.v, s.EntryID)
	ids := []string{s.EntryID}
	if batch.EntryIDs != nil {
		ids = madeBy(batch)
	}
	s.entries = map[string]bool{}
	for _, id := range ids {
		s.entries[id] = true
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
