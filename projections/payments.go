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

const (
	// maxPageLegs ends a page of payments early, once it has about so many legs.
	maxPageLegs = 50_000
	// paymentsPerRead is how many payments have their legs read before those are counted again.
	paymentsPerRead = 25
)

// PaymentsQuery filters the list of money entries.
type PaymentsQuery struct {
	Reference    string           `json:"reference,omitzero" jsonschema:"The caller's id for the entry, or for its batch."`
	EntryID      string           `json:"entry_id,omitzero" jsonschema:"This entry, or those of this batch, with their refunds and reversals."`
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

func isPaymentReason(kind string) bool {
	return slices.Contains(paymentReasons, domain.PaymentReason(kind))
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
	if err := cmp.Or(search.resolveReference(ctx), search.resolveEntryID(ctx)); err != nil {
		return page, err
	}
	hits, stoppedAt, err := search.find(ctx, size)
	if err != nil {
		return page, err
	}
	legs := 0
	for chunk := range slices.Chunk(hits, paymentsPerRead) {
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
