package console

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/exporter"
	q "github.com/tallystick/tallystick/projections"
)

// reference is the caller's id for an entry, unless a form made it up.
func reference(id string) cell {
	return plain(when(!strings.HasPrefix(id, keyPrefix) && !endsAsMadeUp.MatchString(id), id))
}

func paymentsPage(s *screen) {
	s.Title = "Payments"
	s.moneyTabs()
	s.offer("Make a payment", "pay")
	s.offer("Record a deposit", "deposit")
	s.offer("Record a withdrawal", "withdraw")
	s.offer("Pay many wallets", "distribute")
	s.offer("Make a journal entry", "post")
	s.Downloads = []link{{Text: "Accounting journal", Address: s.To("exports", string(exporter.Journal))}}
	query := q.PaymentsQuery{Reference: s.Param("reference"), Kind: s.Param("kind"), Backwards: true}
	query.From, query.To = s.period()
	kinds := mapped([]string{"deposit", "withdrawal", "transfer", "posting", "distribution", "capture", "refund", "reversal", "share_payment", "dividend", "proceeds"},
		func(kind string) string { return kind + "=" + paymentTitle(kind) })
	s.list(list[q.Payment]{name: "payments", empty: "No payments.",
		filters: s.filter(may("reference", "Reference", searchField), may("kind", "Kind", choiceField).of(kinds...), fromFilter, toFilter),
		struck:  func(p q.Payment) bool { return p.Status == "reversed" || p.Status == "voided" },
		fetch: func(paging q.Paging) (q.Page[q.Payment], error) {
			query.Paging = paging
			return q.ListPayments(s.ctx, s.view, query)
		},
		columns: []column[q.Payment]{
			{"Date", folded, func(p q.Payment) cell { return dated(p.EffectiveDate) }},
			{"Payment", 0, func(p q.Payment) cell {
				return plain(paymentTitle(p.Kind)).linked(s.To("entries", p.EntryID)).noted(noteOf(p.Description)).tagged(statusTag(p.Status))
			}},
			{"From", folded | labelled, func(p q.Payment) cell { return s.side(p, -1) }},
			{"To", folded | labelled, func(p q.Payment) cell { return s.side(p, +1) }},
			{"Reference", wide | sparse, func(p q.Payment) cell { return reference(p.Reference) }},
			{"Amount", numeric, func(p q.Payment) cell { return amount(p.Amount, p.Currency) }},
		}})
}

// side names the wallets whose legs in a payment have a sign.
func (s *screen) side(p q.Payment, sign int) cell {
	switch legs := slices.DeleteFunc(slices.Clone(p.Legs), func(leg q.PaymentLeg) bool { return leg.Amount.Sign() != sign }); len(legs) {
	case 0:
		return plain("Outside")
	case 1:
		return s.named(walletField, legs[0].Wallet)
	default:
		return plain(grouped(len(legs)) + " wallets")
	}
}

// payment returns the payment that an entry made, if it made one.
func (p *page) payment(entryID string) (_ q.Payment, found bool) {
	page, _ := q.ListPayments(p.ctx, p.view, q.PaymentsQuery{EntryID: entryID, Paging: q.Paging{Limit: 1}}) // without it, no refund is offered
	if len(page.Items) == 0 || page.Items[0].EntryID != entryID {
		return q.Payment{}, false
	}
	return page.Items[0], true
}
