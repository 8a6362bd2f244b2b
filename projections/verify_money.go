package projections

import (
	"context"
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// moneyAudit follows the log and checks that its money obeyed the rules, whatever wrote it.
type moneyAudit struct {
	report  func(check string, position int64, format string, args ...any)
	wallets map[string]walletevent.Wallet
	flows   map[string]domain.Money // by currency: what came into the ledger, less what left
	closed  domain.Date
	// returned has, for each entry that was refunded or reversed, what that did to each wallet.
	returned map[string][]domain.Leg

	// An entry's events are checked against the limits together, as they were decided.
	entry   Recorded
	changes []domain.Posting
}

func newMoneyAudit(a *audit) *moneyAudit {
	return &moneyAudit{
		report: a.report, wallets: map[string]walletevent.Wallet{}, flows: map[string]domain.Money{}, returned: map[string][]domain.Leg{},
	}
}

func (m *moneyAudit) follow(stored eventstore.Event) {
	if is[domain.PeriodClosed](stored) {
		if err := with(stored, func(e domain.PeriodClosed) { m.closed = e.Through }); err != nil {
			m.report("replay", stored.Position, "%v", err)
		}
	}
	if !walletevent.Is(stored) {
		return
	}
	e, err := readMoneyEvent(stored)
	if err != nil {
		return // the replay has reported it
	}
	if e.EntryID != m.entry.EntryID {
		m.checkLimits()
	}
	m.entry = e.Recorded
	if updated, ok := e.Event.(domain.WalletUpdated); ok {
		w := m.wallets[updated.WalletID].After(updated.WalletID, updated, e.RecordedAt)
		if m.wallets[updated.WalletID] = w; updated.Status == domain.WalletClosed && (w.Balance.Sign() != 0 || w.OpenHolds() > 0) {
			m.report("wallet_limits", e.Position, "event %d closes wallet %q, which has %s and %d open holds", e.Position, w.ID, w.Balance, w.OpenHolds())
		}
		return
	}
	m.post(e, stored.Type)
	if !e.Date.After(m.closed) && len(e.Legs()) > 0 {
		m.report("closed_periods", e.Position, "event %d moves money on %s, and the books were closed through %s", e.Position, e.Date, m.closed)
	}
	if e.Original != "" {
		m.returned[e.Original] = domain.NetLegs(append(m.returned[e.Original], e.Legs()...))
	}
}

// post applies an event, counts the money that enters and leaves, and checks that other events only move it.
func (m *moneyAudit) post(e moneyEvent, eventType string) {
	var net domain.Money
	postings := e.Event.Postings()
	for _, p := range postings {
		before := m.wallets[p.WalletID]
		w := before.After(p.WalletID, e.Event, e.RecordedAt)
		if w.ID == "" || w.Currency.Code != e.Currency {
			m.report("money", e.Position, "event %d (%s) names wallet %q, which is not open in its currency", e.Position, eventType, p.WalletID)
			return
		}
		if err := w.CheckOpen(); err != nil && e.Kind != walletevent.KindRelease {
			m.report("wallet_limits", e.Position, "event %d (%s) should have been refused: %v", e.Position, eventType, err)
		}
		if p.Held.Sign() != 0 && e.Kind != walletevent.KindHold && before.Held(e.Hold).Add(p.Held).Sign() < 0 {
			m.report("holds", e.Position, "event %d (%s) takes %s from hold %q, which has %s", e.Position, eventType, p.Held.Neg(), e.Hold, before.Held(e.Hold))
		}
		m.wallets[p.WalletID], net = w, net.Add(p.Balance)
	}
	m.changes = append(m.changes, postings...)
	if len(postings) == 1 && e.Kind != walletevent.KindPosting && typeOfKind[e.Kind] != nil {
		m.flows[e.Currency] = m.flows[e.Currency].Add(net)
	} else if net.Sign() != 0 {
		m.report("money", e.Position, "event %d (%s) makes %s %s out of nothing", e.Position, eventType, net, e.Currency)
	}
}

// checkLimits ends an entry. A wallet may be beyond a limit that was set later, but no entry may move it further out.
func (m *moneyAudit) checkLimits() {
	balances := mapped(m.changes, func(p domain.Posting) domain.Leg { return domain.Leg{WalletID: p.WalletID, Amount: p.Balance} })
	for _, p := range m.changes {
		if p.Held.Sign() > 0 {
			balances = append(balances, domain.Leg{WalletID: p.WalletID, Amount: p.Held.Neg()})
		}
	}
	for _, change := range domain.NetLegs(balances) {
		w, terms := m.wallets[change.WalletID], domain.WalletTerms{}
		if w.Terms != nil {
			terms = *w.Terms
		}
		if floor, limited := terms.Floor(); limited && change.Amount.Sign() < 0 && w.Available().Cmp(floor) < 0 {
			m.report("wallet_limits", m.entry.Position, "entry %s leaves wallet %q overdrawn: it has %s available, and its floor is %s",
				m.entry.EntryID, w.ID, w.Available(), floor)
		}
		if ceiling, limited := terms.Ceiling(); limited && change.Amount.Sign() > 0 && w.Balance.Cmp(ceiling) > 0 {
			m.report("wallet_limits", m.entry.Position, "entry %s takes wallet %q to %s, and its ceiling is %s", m.entry.EntryID, w.ID, w.Balance, ceiling)
		}
	}
	m.changes = m.changes[:0]
}

// finish compares the wallets' rows with the flows, and the refunds and reversals with their entries.
func (m *moneyAudit) finish(ctx context.Context, v *eventstore.View) error {
	m.checkLimits()
	err := walletTable.eachText(ctx, v, filter{}, func(cells [][]byte) error {
		if w, damaged := walletTable.parse(cells); damaged == nil { // the comparison has reported any that is
			m.flows[w.currency] = m.flows[w.currency].Sub(w.balance)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, currency := range slices.Sorted(maps.Keys(m.flows)) {
		if missing := m.flows[currency]; missing.Sign() != 0 {
			m.report("money", 0, "the wallets in %s differ by %s from what came in less what went out", currency, missing.Neg())
		}
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(m.returned)), defaultPageItems) {
		events, err := readMoneyEntries(ctx, v, ids)
		if err != nil {
			return err
		}
		entries := grouped(events, func(e moneyEvent) string { return e.EntryID })
		for _, id := range ids {
			m.checkReturned(id, entries[id])
		}
	}
	return nil
}

func (m *moneyAudit) checkReturned(entryID string, events []moneyEvent) {
	paid := map[string]domain.Money{}
	for _, e := range events {
		for _, leg := range e.Legs() {
			paid[leg.WalletID] = paid[leg.WalletID].Add(leg.Amount)
		}
	}
	for _, leg := range m.returned[entryID] {
		if first := paid[leg.WalletID]; first.Sign() != -leg.Amount.Sign() || first.Add(leg.Amount).Sign() == leg.Amount.Sign() {
			m.report("refunds", 0, "entry %s changed wallet %q by %s, and its refunds and reversal by %s", entryID, leg.WalletID, first, leg.Amount)
		}
	}
}
