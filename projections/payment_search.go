package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// paymentSearch walks the index that suits a query best, and applies the rest of it to each event.
type paymentSearch struct {
	PaymentsQuery
	books   knownBooks
	foundBy map[string]referenceKind // by entry id, in a search by reference
	entries map[string]bool          // in a search by entry id: that entry or, if it is a batch, those that it made
	scanned int                      // entries so far
}

// byCallersFacts reports whether the search is by an entry's id, or by what the caller attached to it.
func (s *paymentSearch) byCallersFacts() bool {
	return s.EntryID != "" || s.Reference != "" || len(s.Metadata.Pairs()) > 0
}

func (s *paymentSearch) inDayOrder() bool {
	reserves := s.Kind == walletevent.KindHold || s.Kind == walletevent.KindRaise || s.Kind == walletevent.KindRelease
	return (!s.From.IsZero() || !s.To.IsZero()) && !s.byCallersFacts() && !reserves
}

func (s *paymentSearch) token(e moneyEvent) *string {
	if s.inDayOrder() {
		return e.place().token()
	}
	return positionToken(e.Position)
}

// candidatesByDay streams the events that may match, in order of effective day, from where the last page ended.
func (s *paymentSearch) candidatesByDay(ctx context.Context, w walk) (moneyEvents, error) {
	days := dayRange{s.Wallet, startOf(s.From), endOf(s.To)}
	if s.After != "" {
		last, err := s.place()
		if err != nil {
			return nil, err
		}
		days = days.beyond(last, s.Backwards)
	}
	return s.books.byDay(ctx, days, s.types(), w), nil
}

// candidates streams the events that may match, in the list's order, from where the last page ended.
func (s *paymentSearch) candidates(ctx context.Context, w walk) (moneyEvents, error) {
	if s.inDayOrder() {
		return s.candidatesByDay(ctx, w)
	}
	after, through, err := s.between(0, s.books.cursor, s.Backwards)
	switch {
	case err != nil:
		return nil, err
	case s.Reference != "":
		return s.byReference(ctx, after, through)
	case s.EntryID != "":
		return s.byEntryID(ctx, after, through)
	}
	query, err := byRarestTag(ctx, s.books.v, walletQuery(s.Wallet, s.types(), s.Metadata.Tags()...))
	return s.books.inLog(ctx, query, after, through, w), err
}

func (s *paymentSearch) types() []string {
	switch {
	case typeOfKind[s.Kind] != nil:
		return typesOf(typeOfKind[s.Kind])
	case s.Kind != "":
		return typesOf(domain.PaymentsMade{})
	case s.byCallersFacts():
		return walletsProjection.types
	}
	return movementTypes
}

func (s *paymentSearch) matches(e moneyEvent) bool {
	for key, want := range s.Metadata.Pairs() {
		if value, found := e.Metadata.Pairs()[key]; !found || value != want {
			return false
		}
	}
	switch {
	case e.Kind == walletevent.KindOpening && len(e.Legs()) == 0: // an empty wallet's opening is no payment
		return false
	case s.Kind != "" && e.Kind != s.Kind:
		return false
	case s.EntryID != "" && !s.entries[e.EntryID] && !s.entries[e.Original]:
		return false
	case e.Date.Before(s.From) || e.Date.After(endOf(s.To).day):
		return false
	}
	return slices.ContainsFunc(e.Event.Postings(), func(p domain.Posting) bool { return s.Wallet == "" || p.WalletID == s.Wallet })
}

// find returns one event for each payment of the page and, unless it is the last page, the event after which
// the next one starts. Where payments are hidden as reversed, it reads on to fill the page.
func (s *paymentSearch) find(ctx context.Context, size int) (hits []moneyEvent, stoppedAt *moneyEvent, err error) {
	for wanted := size; ; wanted = min(2*wanted, maxWalkEvents) {
		events, err := s.candidates(ctx, walk{s.Backwards, wanted + 1})
		if err != nil {
			return nil, nil, err
		}
		found, stoppedAt, err := s.take(events, wanted)
		if err == nil && s.HideReversed {
			found, err = withoutReversed(ctx, s.books.v, found, moneyEvent.subject)
		}
		hits = append(hits, found...)
		if len(hits) > size {
			hits, stoppedAt = hits[:size], &hits[size-1]
		}
		if err != nil || stoppedAt == nil || len(hits) == size || s.scanned >= maxEntriesScanned {
			return hits, stoppedAt, err
		}
		s.After = *s.token(*stoppedAt)
	}
}

// take returns the last matching event of each of up to size payments and, unless the events ran
// out, the event after which the next page starts.
func (s *paymentSearch) take(events moneyEvents, size int) (hits []moneyEvent, stoppedAt *moneyEvent, err error) {
	var last moneyEvent
	for e, err := range events {
		if err != nil {
			return nil, nil, err
		}
		if n := len(hits); n > 0 && hits[n-1].key() == e.key() { // a further event of the same payment
			hits[n-1], last = e, e
			continue
		}
		s.scanned++
		wanted := s.matches(e)
		if wanted && len(hits) == size || s.scanned > maxEntriesScanned {
			return hits, &last, nil
		}
		if wanted {
			hits = append(hits, e)
		}
		last = e
	}
	return hits, nil, nil
}
