package projections

import (
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

type walletRow struct {
	id, owner, currency string
	scale               int64
	balance             domain.Money
}

var walletTable = newTable(table[walletRow]{name: "wallet_rows", projection: walletsName, columns: []column[walletRow]{
	col("id", text, key, func(r *walletRow) *string { return &r.id }),
	col("owner", text, ifSet, func(r *walletRow) *string { return &r.owner }),
	col("currency", text, ifSet, func(r *walletRow) *string { return &r.currency }),
	col("scale", integer, ifSet, func(r *walletRow) *int64 { return &r.scale }),
	col("balance", money, sum, func(r *walletRow) *domain.Money { return &r.balance }),
}})

type holdRow struct {
	wallet, id      string
	amount          domain.Money
	expiresAtMicros int64
}

var holdTable = newTable(table[holdRow]{
	name: "hold_rows", projection: walletsName,
	spent: func(r *holdRow) bool { return r.amount.Sign() == 0 },
	columns: []column[holdRow]{
		col("wallet", text, key, func(r *holdRow) *string { return &r.wallet }),
		col("id", text, key, func(r *holdRow) *string { return &r.id }),
		col("amount", money, sum, func(r *holdRow) *domain.Money { return &r.amount }),
		col("expires_at_us", integer, ifSet, func(r *holdRow) *int64 { return &r.expiresAtMicros }),
	},
})

// heldAtSQL is holdsAt for a time in microseconds.
const heldAtSQL = "(expires_at_us = 0 OR expires_at_us > ?)"

func (r *holdRow) holdsAt(t time.Time) bool {
	return r.expiresAtMicros == 0 || t.UnixMicro() < r.expiresAtMicros
}

type walletModel struct {
	wallets   *rows[walletRow]
	movements *rows[walletMovementRow]
	holds     *rows[holdRow]
	terms     *rows[walletTermsRow]
	metadata  *rows[walletMetadataRow]
	backdated *rows[backdatedRow]
}

func newWalletModel(whole bool) *walletModel {
	return &walletModel{
		wallets: walletTable.newRows(whole), movements: walletMovementTable.newRows(whole), holds: holdTable.newRows(whole),
		terms: walletTermsTable.newRows(whole), metadata: walletMetadataTable.newRows(whole), backdated: backdatedTable.newRows(whole),
	}
}

func (m *walletModel) tables() []rowSet {
	return []rowSet{m.wallets, m.movements, m.holds, m.terms, m.metadata, m.backdated}
}

func (m *walletModel) write(w *eventstore.Write) {
	writeMovements(w, m.wallets, m.movements.movements)
	m.holds.write(w)
	m.terms.write(w)
	m.metadata.write(w)
	m.backdated.write(w)
}

func (m *walletModel) apply(e eventstore.Event) error {
	memo, err := walletevent.Read(e)
	if err != nil {
		return err
	}
	if slices.Contains(movementTypes, e.Type) {
		m.move(e, memo)
	}
	switch event := memo.Event.(type) {
	case domain.WalletOpened:
		terms := domain.WalletTerms{MinBalance: event.MinBalance, MaxBalance: event.MaxBalance}
		if terms != (domain.WalletTerms{}) || event.Metadata != nil {
			m.setTerms(domain.WalletUpdated{WalletID: event.WalletID, WalletTerms: terms, Metadata: event.Metadata})
		}
	case domain.WalletUpdated:
		m.wallets.add(walletRow{id: event.WalletID, owner: event.Owner})
		m.setTerms(event)
	case domain.HoldPlaced:
		row := holdRow{wallet: event.WalletID, id: event.HoldID, amount: event.Amount}
		if !event.ExpiresAt.IsZero() { // rounded up, since the clock counts whole microseconds
			row.expiresAtMicros = event.ExpiresAt.Add(time.Microsecond - 1).UnixMicro()
		}
		m.holds.add(row)
	case domain.HoldRaised, domain.HoldCaptured, domain.HoldReleased:
		change := event.Postings()[0]
		m.holds.take(holdRow{wallet: change.WalletID, id: memo.Hold, amount: change.Held})
	}
	return nil
}

func (m *walletModel) move(e eventstore.Event, memo walletevent.Memo) {
	opened, _ := memo.Event.(domain.WalletOpened)
	postings, backdated := memo.Event.Postings(), memo.Backdated(e.RecordedAt)
	for _, p := range postings {
		wallet := m.wallets.add(walletRow{id: p.WalletID, owner: opened.Owner, currency: opened.Currency, scale: int64(opened.Scale), balance: p.Balance})
		m.movements.record(walletMovementRow{wallet: p.WalletID, position: e.Position, amount: p.Balance, balance: wallet.balance})
		if backdated {
			row := backdatedRow{wallet: p.WalletID, date: memo.Date, position: e.Position, amount: p.Balance}
			if len(postings) == 1 {
				row.outside = 1
			}
			m.backdated.record(row)
		}
	}
}
