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

func (r *holdRow) holdsAt(t time.Time) bool {
	return r.expiresAtMicros == 0 || t.UnixMicro() < r.expiresAtMicros
}

type walletModel struct {
	wallets   *rows[walletRow]
	movements *rows[walletMovementRow]
	holds     *rows[holdRow]
}

func newWalletModel(whole bool) *walletModel {
	return &walletModel{walletTable.newRows(whole), walletMovementTable.newRows(whole), holdTable.newRows(whole)}
}

func (m *walletModel) tables() []rowSet { return []rowSet{m.wallets, m.movements, m.holds} }

func (m *walletModel) write(w *eventstore.Write) {
	writeMovements(w, m.wallets, m.movements.movements)
	m.holds.write(w)
}

func (m *walletModel) apply(e eventstore.Event) error {
	event, err := walletevent.Decode(e)
	if err != nil {
		return err
	}
	postings := event.Postings()
	if slices.Contains(movementTypes, e.Type) {
		opened, _ := event.(domain.WalletOpened)
		for _, p := range postings {
			wallet := m.wallets.add(walletRow{p.WalletID, opened.Owner, opened.Currency, int64(opened.Scale), p.Balance})
			m.movements.record(walletMovementRow{p.WalletID, e.Position, p.Balance, wallet.balance})
		}
	}
	switch hold := event.(type) {
	case domain.HoldPlaced:
		row := holdRow{wallet: hold.WalletID, id: hold.HoldID, amount: hold.Amount}
		if !hold.ExpiresAt.IsZero() { // rounded up, since the clock counts whole microseconds
			row.expiresAtMicros = hold.ExpiresAt.Add(time.Microsecond - 1).UnixMicro()
		}
		m.holds.add(row)
	case domain.HoldCaptured:
		m.holds.take(holdRow{wallet: hold.WalletID, id: hold.HoldID, amount: postings[0].Held})
	case domain.HoldReleased:
		m.holds.take(holdRow{wallet: hold.WalletID, id: hold.HoldID, amount: postings[0].Held})
	}
	return nil
}
