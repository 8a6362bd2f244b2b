package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// maxPageLegs ends a page of payments early, once it has about so many legs.
const maxPageLegs = 50_000

// PaymentsQuery filters the list of money entries.
type PaymentsQuery struct {
	Reference    string           `json:"reference,omitzero" jsonschema:"The caller's id for the entry, or for its batch."`
	EntryID      string           `json:"entry_id,omitzero" jsonschema:"This entry, with its refunds and its reversal."`
	Wallet       string           `json:"wallet,omitzero"`
	Kind         string           `json:"kind,omitzero"`
	Metadata     *domain.Metadata `json:"metadata,omitzero"`
	From         domain.Date      `json:"from,omitzero" jsonschema:"Effective on or after this day."`
	To           domain.Date      `json:"to,omitzero" jsonschema:"Effective on or before this day."`
	HideReversed bool             `json:"hide_reversed,omitzero" jsonschema:"Leave out reversed entries, with their refunds and reversals."`
	Backwards    bool             `json:"backwards,omitzero" jsonschema:"Newest first."`
	Paging
}

// typeOfKind has the kinds of entry that have an event type of their own. The others are reasons of a payment.
var typeOfKind = map[string]eventstore.Payload{
	walletevent.KindOpening: domain.WalletOpened{}, walletevent.KindDeposit: domain.MoneyDeposited{},
	walletevent.KindWithdrawal: domain.MoneyWithdrawn{}, walletevent.KindTransfer: domain.MoneyTransferred{},
	walletevent.KindPosting: domain.MoneyPosted{}, walletevent.KindRefund: domain.EntryRefunded{},
	walletevent.KindReversal: domain.EntryReversed{}, walletevent.KindCapture: domain.HoldCaptured{},
	walletevent.KindHold: domain.HoldPlaced{}, walletevent.KindRaise: domain.HoldRaised{}, walletevent.KindRelease: domain.HoldReleased{},
}

var paymentReasons = []domain.PaymentReason{
	domain.ReasonDistribution, domain.ReasonSharePayment, domain.ReasonCashInLieu, domain.ReasonDividend, domain.ReasonCorrection, domain.ReasonProceeds,
}

// ListPayments lists money entries in the order they were recorded or, if from or to is given with
// no id or metadata, in order of effective day. Holds, raises and releases move no money,
// and are listed only when asked for by an id, metadata or kind.
//
// With filters that few entries pass together, a page may be short or empty and still have a next.
func ListPayments(ctx context.Context, v *eventstore.View, q PaymentsQuery) (page Page[Payment], err error) {
	page.Cursor = v.Head.Position
	size, err := q.Size()
	if err := cmp.Or(err, q.check()); err != nil {
		return page, err
	}
	if q.EntryID != "" {
		id, err := uuid.Parse(q.EntryID)
		if err != nil {
			return page, domain.Refuse(domain.CodeInvalid, "entry_id must be a UUID, not %.80q; an id of your own is a reference", q.EntryID)
		}
		q.EntryID = id.String()
	}
	search := &paymentSearch{PaymentsQuery: q, books: knownBooks{v, v.Head.Position}}
	hits, stoppedAt, err := search.find(ctx, size)
	if err != nil {
		return page, err
	}
	legs := 0
	for chunk := range slices.Chunk(hits, defaultPageItems/4) {
		if legs > maxPageLegs {
			stoppedAt = &hits[len(page.Items)-1]
			break
		}
		payments, err := completePayments(ctx, v, chunk)
		if err != nil {
			return page, err
		}
		for _, p := range payments {
			page.Items, legs = append(page.Items, search.named(p)), legs+len(p.Legs)
		}
	}
	if stoppedAt != nil {
		page.Next = search.token(*stoppedAt)
	}
	if err := markBatches(ctx, v, page.Items); err != nil {
		return page, err
	}
	return page, markReturned(ctx, v, page.Items)
}

func (q PaymentsQuery) check() error {
	var errReference, errKind error
	if q.Reference != "" {
		errReference = domain.CheckID("reference", q.Reference)
	}
	kinds := append(slices.Sorted(maps.Keys(typeOfKind)), mapped(paymentReasons, func(r domain.PaymentReason) string { return string(r) })...)
	if q.Kind != "" && !slices.Contains(kinds, q.Kind) {
		errKind = domain.Refuse(domain.CodeInvalid, "there is no kind of payment %.80q; the kinds are %s", q.Kind, strings.Join(kinds, ", "))
	}
	return cmp.Or(errReference, errKind, checkWalletFilter(q.Wallet), q.Metadata.Check(), checkDays(q.From, q.To))
}

// paymentSearch walks the index that suits a query best, and applies the rest of it to each event.
type paymentSearch struct {
	PaymentsQuery
	books   knownBooks
	foundBy map[string]referenceKind // by entry id, in a search by reference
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

func (s *paymentSearch) candidates(ctx context.Context, w walk) (moneyEvents, error) {
	if s.inDayOrder() {
		days := dayRange{s.Wallet, startOf(s.From), endOf(s.To)}
		if s.After != "" {
			last, err := s.place()
			if err != nil {
				return nil, err
			} else if s.Backwards {
				days.through = place{last.day, last.position - 1}
			} else {
				days.after = last
			}
		}
		return s.books.byDay(ctx, days, s.types(), w), nil
	}
	after, through, err := s.between(0, s.books.cursor, s.Backwards)
	if err != nil {
		return nil, err
	} else if s.Reference != "" {
		return s.byReference(ctx, after, through)
	} else if s.EntryID != "" {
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
	touches := func(p domain.Posting) bool { return p.WalletID == cmp.Or(s.Wallet, p.WalletID) }
	emptyOpening := e.Kind == walletevent.KindOpening && len(e.Legs()) == 0
	return !emptyOpening && slices.ContainsFunc(e.Event.Postings(), touches) && e.Kind == cmp.Or(s.Kind, e.Kind) &&
		(s.EntryID == "" || s.EntryID == e.EntryID || s.EntryID == e.Original) &&
		e.Metadata.Contains(s.Metadata) && !e.Date.Before(s.From) && !e.Date.After(endOf(s.To).day)
}

// find is take for the query's page. It reads on in place of the payments that are hidden as reversed.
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
		if hits = append(hits, found...); len(hits) > size {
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
		wanted := s.matches(e)
		if n := len(hits); n > 0 && hits[n-1].key() == e.key() {
			hits[n-1], wanted = e, false
		} else if s.scanned++; wanted && n == size || s.scanned > maxEntriesScanned {
			return hits, &last, nil
		}
		if last = e; wanted {
			hits = append(hits, e)
		}
	}
	return hits, nil, nil
}
