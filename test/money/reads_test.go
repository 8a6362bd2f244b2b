package money_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func TestEveryReadAgreesWithTheModel(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(3) {
		h := play(t, seed, 400)
		h.checkReads()
		if seed == 0 {
			job, err := h.ledger.StartRebuild(t.Context())
			check(t, err)
			check(t, h.ledger.RunRebuild(t.Context(), job.ID, nil))
			h.checkReads()
		}
		for outcome, n := range h.outcomes {
			outcomes[outcome] += n
		}
	}
	for outcome := range strings.FieldsSeq(`commands.Refund commands.Reverse commands.RaiseHold commands.CaptureHold commands.ReleaseHold
		commands.Post period_closed wallet_frozen wallet_not_empty limit_exceeded insufficient_funds exceeds_refundable already_reversed hold_expired`) {
		if outcomes[outcome] == 0 {
			t.Errorf("no history had a %s", outcome)
		}
	}
}

func ask[Q, R any](h *history, query func(context.Context, *eventstore.View, Q) (R, error), q Q) (result R) {
	h.Helper()
	check(h.T, h.ledger.View(h.Context(), func(v *eventstore.View) (err error) {
		result, err = query(h.Context(), v, q)
		return err
	}))
	return result
}

// everyPage follows a list to its end, and spells each item.
func everyPage[T any](h *history, page func(projections.Paging) projections.Page[T], spell func(T) string) (lines []string) {
	for paging := (projections.Paging{Limit: pick(h, 3, 20, 0)}); ; {
		p := page(paging)
		for _, item := range p.Items {
			lines = append(lines, spell(item))
		}
		if p.Next == nil {
			return lines
		}
		paging.After = *p.Next
	}
}

func (h *history) same(what any, got, want []string) {
	h.Helper()
	if !slices.Equal(got, want) {
		h.Fatalf("%+v:\ngot  %q\nwant %q", what, got, want)
	}
}

func (h *history) checkReads() {
	verdict, err := projections.Verify(h.Context(), h.ledger, projections.VerifyOptions{})
	if err != nil || !verdict.OK {
		h.Fatalf("verify: %+v, %v", verdict.Problems, err)
	}
	h.checkWalletsAndHolds()
	for range 12 {
		from := h.dice.IntN(h.today+8) - 6
		to, cursor := from+h.dice.IntN(15), pick(h, verdict.Cursor, pick(h, h.entries[len(h.wallets):]...).position)
		h.checkStatement(pick(h, h.ids()...), from, to, cursor)
		h.checkTrialBalance(to, cursor, pick(h, "", "", "sellers:"))
		h.checkPayments(from, to)
		h.checkPayments(from, to)
	}
}

func (h *history) checkWalletsAndHolds() {
	for _, status := range []string{"", "open", "frozen"} {
		var want []string
		for _, id := range h.ids() {
			if w := h.wallets[id]; w.status == cmp.Or(status, w.status) {
				want = append(want, fmt.Sprint(id, w.status, w.balance, h.held(id)))
			}
		}
		h.same(status, everyPage(h, func(p projections.Paging) projections.Page[projections.Wallet] {
			return ask(h, projections.ListWallets, projections.WalletsQuery{Status: domain.WalletStatus(status), Paging: p})
		}, func(w projections.Wallet) string { return fmt.Sprint(w.ID, w.Status, minor(w.Balance), minor(w.Held)) }), want)
	}
	for _, status := range []string{"", "held", "expired", "captured", "released"} {
		q := projections.HoldsQuery{Status: status, Wallet: pick(h, "", pick(h, h.holds...).wallet)}
		var want []string
		for _, held := range h.holds {
			if s := h.statusOf(held); s == cmp.Or(status, s) && held.wallet == cmp.Or(q.Wallet, held.wallet) {
				want = append(want, fmt.Sprint(held.id, s, map[string]int64{"held": held.remaining}[s]))
			}
		}
		got := everyPage(h, func(p projections.Paging) projections.Page[projections.Hold] {
			q.Paging = p
			return ask(h, projections.ListHolds, q)
		}, func(held projections.Hold) string { return fmt.Sprint(held.ID, held.Status, minor(held.Remaining)) })
		h.same(q, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	}
	var differ int
	check(h.T, h.store.Pool().QueryRow(h.Context(), h.store.SQL(`SELECT count(*) FROM (
		(TABLE tallystick.wallet_movements EXCEPT ALL TABLE tallystick.ledger_movements) UNION ALL
		(TABLE tallystick.ledger_movements EXCEPT ALL TABLE tallystick.wallet_movements)) AS d`)).Scan(&differ))
	if differ > 0 {
		h.Fatalf("the two views of movements differ in %d rows", differ)
	}
}

func inDayOrder(entries []*entry) []*entry {
	slices.SortStableFunc(entries, func(a, b *entry) int { return cmp.Compare(a.day, b.day) })
	return entries
}

func (h *history) checkStatement(wallet string, from, to int, cursor int64) {
	q := projections.WalletStatementQuery{ID: wallet, From: dateOf(from), To: dateOf(to), Cursor: &cursor}
	opening, closing := h.balanceOn(wallet, from-1, cursor), h.balanceOn(wallet, to, cursor)
	var want []string
	balance := opening
	for _, e := range inDayOrder(h.where(func(e *entry) bool {
		return e.legs[wallet] != 0 && e.day >= from && e.day <= to && e.position <= cursor
	})) {
		balance += e.legs[wallet]
		want = append(want, fmt.Sprint(e.id, dateOf(e.day), e.legs[wallet], balance))
	}
	h.same(q, everyPage(h, func(p projections.Paging) projections.Page[projections.WalletMovement] {
		q.Paging = p
		s := ask(h, projections.GetWalletStatement, q)
		h.same(q, []string{fmt.Sprint(minor(s.Opening), minor(s.Closing))}, []string{fmt.Sprint(opening, closing)})
		return s.Page
	}, func(m projections.WalletMovement) string {
		return fmt.Sprint(m.EntryID, m.EffectiveDate, minor(m.Amount), minor(m.Balance))
	}), want)
	if w := ask(h, projections.GetWallet, projections.WalletQuery{ID: wallet, AsOf: q.To, Cursor: &cursor}); minor(w.Balance) != closing {
		h.Fatalf("%+v: the wallet has %s, not %d", q, w.Balance, closing)
	}
}

func (h *history) checkTrialBalance(day int, cursor int64, prefix string) {
	q := projections.TrialBalanceQuery{AsOf: dateOf(day), Cursor: &cursor, Prefix: prefix, Depth: h.dice.IntN(3)}
	want := legs{}
	for _, e := range h.where(func(e *entry) bool { return e.day <= day && e.position <= cursor }) {
		for id, amount := range e.legs {
			parts, currency := strings.Split(id, ":"), h.wallets[id].currency
			if !strings.HasPrefix(id, prefix) {
				continue
			}
			want.add(legs{currency + " " + strings.Join(parts[:min(len(parts), cmp.Or(q.Depth, len(parts)))], ":"): amount, currency: amount})
			if len(e.legs) == 1 {
				want["outside "+currency] -= amount
			}
		}
	}
	got, books := legs{}, ask(h, projections.GetTrialBalance, q)
	for _, item := range books.Items {
		got[item.Currency+" "+item.ID] = minor(item.Balance)
	}
	for _, total := range books.Currencies {
		got[total.Currency], got["outside "+total.Currency] = minor(total.Wallets), minor(total.Outside)
		if total.Wallets.Add(total.Outside).Add(total.OtherWallets).Sign() != 0 {
			h.Fatalf("%+v does not balance: %+v", q, total)
		}
	}
	h.same(q, []string{fmt.Sprint(got.nonZero())}, []string{fmt.Sprint(want.nonZero())})
}

func (h *history) checkPayments(from, to int) {
	like := pick(h, h.entries...)
	q := projections.PaymentsQuery{
		Wallet: pick(h, "", pick(h, h.ids()...)), Kind: pick(h, "", "", like.kind), Reference: pick(h, "", "", "", like.reference),
		Backwards: h.dice.IntN(2) == 0, HideReversed: h.dice.IntN(3) == 0,
	}
	order := pick(h, "", "", like.order)
	if order != "" {
		q.Metadata = &domain.Metadata{"order": order}
	}
	if h.dice.IntN(3) > 0 {
		q.From, q.To = dateOf(from), dateOf(to)
	}
	entries := h.where(func(e *entry) bool {
		return (q.Wallet == "" || e.legs[q.Wallet] != 0) && e.kind == cmp.Or(q.Kind, e.kind) && e.reference == cmp.Or(q.Reference, e.reference) &&
			e.order == cmp.Or(order, e.order) && (q.To.IsZero() || e.day >= from && e.day <= to) && (!q.HideReversed || !cmp.Or(e.original, e).reversed)
	})
	if !q.To.IsZero() && order == "" {
		entries = inDayOrder(entries)
	}
	if q.Backwards {
		slices.Reverse(entries)
	}
	var want []string
	for _, e := range entries {
		want = append(want, fmt.Sprint(e.id, e.kind, e.reference, dateOf(e.day), e.legs, e.order, statusOf(e)))
	}
	h.same(q, everyPage(h, func(p projections.Paging) projections.Page[projections.Payment] {
		q.Paging = p
		return ask(h, projections.ListPayments, q)
	}, func(p projections.Payment) string {
		got := legs{}
		for _, leg := range p.Legs {
			got[leg.Wallet] = minor(leg.Amount)
		}
		return fmt.Sprint(p.EntryID, p.Kind, p.Reference, p.EffectiveDate, got, p.Metadata["order"], p.Status)
	}), want)
}

func statusOf(e *entry) string {
	switch {
	case e.reversed:
		return "reversed"
	case e.original != nil || fmt.Sprint(e.left) == fmt.Sprint(e.legs.negated()):
		return "active"
	case len(e.left) == 0:
		return "refunded"
	}
	return "partly_refunded"
}
