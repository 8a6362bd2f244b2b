package projections

import (
	"cmp"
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
	// holds has what is left of each hold, whether or not it has expired. A capture that was decided
	// just before the expiry can be recorded just after it.
	holds map[string]domain.Money
	// returned has, for each entry that was refunded or reversed, what that did to each wallet.
	returned map[string][]domain.Leg

	// An entry's events are checked against the limits together, as they were decided.
	last    moneyEvent   // of the entry that is being followed
	changes []domain.Leg // what it has paid, been paid and reserved so far
}

func newMoneyAudit(a *audit) *moneyAudit {
	return &moneyAudit{
		report: a.report, wallets: map[string]walletevent.Wallet{}, flows: map[string]domain.Money{},
		holds: map[string]domain.Money{}, returned: map[string][]domain.Leg{},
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
	if e.EntryID != m.last.EntryID {
		m.checkLimits()
	}
	m.last = e
	if updated, ok := e.Event.(domain.WalletUpdated); ok {
		m.update(e, updated)
		return
	}
	m.post(e)
	if !e.Date.After(m.closed) && len(e.Legs()) > 0 {
		m.report("closed_periods", e.Position, "event %d moves money on %s, and the books were closed through %s", e.Position, e.Date, m.closed)
	}
	if e.Original != "" {
		m.returned[e.Original] = domain.NetLegs(append(m.returned[e.Original], e.Legs()...))
	}
}

func (m *moneyAudit) update(e moneyEvent, updated domain.WalletUpdated) {
	w := m.wallets[updated.WalletID].After(updated.WalletID, updated, e.RecordedAt)
	m.wallets[updated.WalletID] = w
	if updated.Status == domain.WalletClosed && (w.Balance.Sign() != 0 || w.OpenHolds() > 0) {
		m.report("wallet_limits", e.Position, "event %d closes wallet %q, which has %s and %s under holds", e.Position, w.ID, w.Balance, w.Reserved)
	}
}

// post applies an event, counts the money that enters and leaves, and checks that other events only move it.
func (m *moneyAudit) post(e moneyEvent) {
	var net domain.Money
	postings, eventType := e.Event.Postings(), e.Event.EventType()
	for _, p := range postings {
		w := m.wallets[p.WalletID].After(p.WalletID, e.Event, e.RecordedAt)
		if w.ID == "" || w.Currency.Code != e.Currency {
			m.report("money", e.Position, "event %d (%s) names wallet %q, which is not open in its currency", e.Position, eventType, p.WalletID)
			return
		}
		if err := w.CheckOpen(); err != nil && e.Kind != walletevent.KindRelease {
			m.report("wallet_limits", e.Position, "event %d (%s) should have been refused: %v", e.Position, eventType, err)
		}
		m.wallets[p.WalletID], net = w, net.Add(p.Balance)
		change := p.Balance
		if p.Held.Sign() > 0 {
			change = p.Held.Neg()
		}
		m.changes = append(m.changes, domain.Leg{WalletID: p.WalletID, Amount: change})
	}
	if e.Hold != "" {
		m.changeHold(e, postings[0].Held)
	}
	if mustBalance := len(postings) > 1 || e.Kind == walletevent.KindPosting || isPaymentReason(e.Kind); !mustBalance {
		m.flows[e.Currency] = m.flows[e.Currency].Add(net)
	} else if net.Sign() != 0 {
		m.report("money", e.Position, "event %d (%s) makes %s %s out of nothing", e.Position, eventType, net, e.Currency)
	}
}

func (m *moneyAudit) changeHold(e moneyEvent, change domain.Money) {
	had := m.holds[e.Hold]
	left := had.Add(change)
	if left.Sign() < 0 {
		m.report("holds", e.Position, "event %d (%s) takes %s from hold %q, which has %s", e.Position, e.Event.EventType(), change.Neg(), e.Hold, had)
	}
	if left.Sign() > 0 {
		m.holds[e.Hold] = left
	} else {
		delete(m.holds, e.Hold)
	}
}

// checkLimits ends an entry. A wallet may be beyond a limit that was set later, but no entry may move it further out.
func (m *moneyAudit) checkLimits() {
	entry := m.last
	for _, change := range domain.NetLegs(m.changes) {
		w := m.wallets[change.WalletID]
		if entry.Kind == walletevent.KindCapture {
			w = w.WithoutHold(entry.Hold) // what a capture keeps open of its hold is not counted against it
		}
		terms := cmp.Or(w.Terms, &domain.WalletTerms{})
		floor, limited := cmp.Or(terms.MinBalance, "0").Amount()
		if limited && change.Amount.Sign() < 0 && w.Available().Cmp(floor) < 0 {
			m.report("wallet_limits", entry.Position, "entry %s leaves wallet %q overdrawn: it has %s available, and its floor is %s",
				entry.EntryID, w.ID, w.Available(), floor)
		}
		ceiling, limited := terms.MaxBalance.Amount()
		if limited && change.Amount.Sign() > 0 && w.Balance.Cmp(ceiling) > 0 {
			m.report("wallet_limits", entry.Position, "entry %s takes wallet %q to %s, and its ceiling is %s", entry.EntryID, w.ID, w.Balance, ceiling)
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
		// What was returned must go the other way from what was paid, and must not outweigh it.
		if moved := paid[leg.WalletID]; moved.Sign() != -leg.Amount.Sign() || moved.Add(leg.Amount).Sign() == leg.Amount.Sign() {
			m.report("refunds", 0, "entry %s changed wallet %q by %s, and its refunds and reversal by %s", entryID, leg.WalletID, moved, leg.Amount)
		}
	}
}
