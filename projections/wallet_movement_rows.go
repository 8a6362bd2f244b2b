package projections

import (
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// movementsPerPage is where a page of movements ends, once its last event does. A row for each
// movement would cost a sixth of a transfer's time in the database.
const movementsPerPage = 64

type walletMovementRow struct {
	wallet          string
	position        int64
	amount, balance domain.Money
}

var walletMovementTable = newTable(table[walletMovementRow]{
	name: "wallet_movement_rows", projection: walletsName, position: func(r *walletMovementRow) int64 { return r.position },
	source: `(SELECT ledger, generation, position AS page, unnest(positions) AS position, unnest(wallets) AS wallet,
		unnest(amounts) AS amount, unnest(balances) AS balance FROM tallystick.wallet_movement_rows)`,
	store: storeMovements,
	columns: []column[walletMovementRow]{
		col("position", integer, key, func(r *walletMovementRow) *int64 { return &r.position }),
		col("wallet", text, key, func(r *walletMovementRow) *string { return &r.wallet }),
		col("amount", money, sum, func(r *walletMovementRow) *domain.Money { return &r.amount }),
		col("balance", money, sum, func(r *walletMovementRow) *domain.Money { return &r.balance }),
	},
})

// movementsAt selects a wallet's movements at some positions.
func movementsAt(wallet string, positions []int64) filter {
	return among("position", positions).and("wallet = ?", wallet).and(`page = (SELECT position FROM tallystick.wallet_movement_rows
		WHERE ledger = $1 AND generation = $2 AND position <= wanted.key ORDER BY position DESC LIMIT 1)`)
}

// storeMovements writes pages of movements, whose balances count on from the wallets' stored ones.
func storeMovements(w *eventstore.Write, movements []*walletMovementRow) {
	for len(movements) > 0 {
		n := min(len(movements), movementsPerPage)
		for n < len(movements) && movements[n].position == movements[n-1].position {
			n++
		}
		positions, wallets, amounts, balances := make([]int64, n), make([]string, n), make([]string, n), make([]string, n)
		for i, m := range movements[:n] {
			positions[i], wallets[i], amounts[i], balances[i] = m.position, m.wallet, m.amount.String(), m.balance.String()
		}
		w.Exec(`INSERT INTO tallystick.wallet_movement_rows (ledger, generation, position, positions, wallets, amounts, balances)
			SELECT $1::text, $2::integer, $3::bigint, $4::bigint[], $5::text[], $6::text[]::numeric[], ARRAY(
				SELECT m.balance::numeric + coalesce((SELECT w.balance FROM tallystick.wallet_rows w
				                                      WHERE w.ledger = $1 AND w.generation = $2 AND w.id = m.wallet), 0)
				FROM unnest($5::text[], $7::text[]) WITH ORDINALITY AS m (wallet, balance, n) ORDER BY n)`,
			w.Ledger, w.Generation, positions[0], positions, wallets, amounts, balances)
		movements = movements[n:]
	}
}
