package projections

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// movementsPerPage is where a page of movements ends, once its last event does. A row for each
// movement would cost a sixth of a transfer's time in the database.
const movementsPerPage = 64

// maxOnePageMovements is how many are still kept as one page, if they are all that there is to write.
const maxOnePageMovements = 256

type walletMovementRow struct {
	wallet          string
	position        int64
	amount, balance domain.Money
}

var walletMovementTable = newTable(table[walletMovementRow]{
	name: "wallet_movement_rows", projection: walletsName, position: func(r *walletMovementRow) int64 { return r.position },
	source: `(SELECT ledger, generation, position AS page, unnest(positions) AS position, unnest(wallets) AS wallet,
		unnest(amounts) AS amount, unnest(balances) AS balance FROM tallystick.wallet_movement_rows)`,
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

// The balance after a movement is the wallet's new balance, less its later movements. Every row of
// the join has a match: it is FULL because that cannot be planned as a nested loop.
var writeMovementsSQL = `WITH changed AS (` + walletTable.writeSQL + ` RETURNING id, balance)
	INSERT INTO tallystick.wallet_movement_rows (ledger, generation, position, positions, wallets, amounts, balances)
	SELECT $1::text, $2::integer, page, array_agg(position), array_agg(wallet), array_agg(amount::numeric), array_agg(balance - later::numeric)
	FROM (SELECT unnest($8::bigint[]), unnest($9::bigint[]), unnest($10::text[]), unnest($11::text[]), unnest($12::text[]))
		AS m (page, position, wallet, amount, later)
	FULL JOIN changed ON id = wallet GROUP BY page`

// writeOnePageSQL is the same, a third quicker, for one page and wallets that are open already: most commits.
// Each movement has the rank of its wallet's id.
const writeOnePageSQL = `WITH changed AS (
		INSERT INTO tallystick.wallet_rows AS t (ledger, generation, id, owner, currency, scale, balance)
		SELECT $1::text, $2::integer, unnest($3::text[]), '', '', 0, unnest($4::text[])::numeric
		ON CONFLICT (ledger, generation, id) DO UPDATE SET balance = t.balance + excluded.balance RETURNING id, balance)
	INSERT INTO tallystick.wallet_movement_rows (ledger, generation, position, positions, wallets, amounts, balances)
	SELECT $1::text, $2::integer, ($5::bigint[])[1], $5, $6::text[], $7::text[]::numeric[],
		ARRAY(SELECT balances[unnest($8::bigint[])] - unnest($9::text[])::numeric)
	FROM (SELECT array_agg(balance ORDER BY id) AS balances FROM changed) AS wallets`

// writeMovements stores the changes to wallets together with the movements that add up to them.
// The movements' balances count from zero, as the changes do.
func writeMovements(w *eventstore.Write, changes *rows[walletRow], movements []walletMovementRow) {
	n := len(movements)
	if n == 0 {
		return
	}
	pages, positions := make([]int64, n), make([]int64, n)
	wallets, amounts, later := make([]string, n), make([]string, n), make([]string, n)
	first, opens := 0, false
	for i, m := range movements {
		if i-first >= movementsPerPage && m.position != positions[i-1] {
			first = i
		}
		pages[i], positions[i], wallets[i], amounts[i], later[i] = movements[first].position, m.position, m.wallet, m.amount.String(), "0"
		change := changes.byKey[m.wallet]
		if opens = opens || change.currency != ""; change.balance.Cmp(m.balance) != 0 {
			later[i] = change.balance.Sub(m.balance).String()
		}
	}
	if opens || n > maxOnePageMovements {
		w.Exec(writeMovementsSQL, append(changes.arguments(w), pages, positions, wallets, amounts, later)...)
		return
	}
	ids := slices.Compact(slices.Sorted(slices.Values(wallets)))
	totals := mapped(ids, func(id string) string { return changes.byKey[id].balance.String() })
	ranks := mapped(wallets, func(id string) int64 {
		index, _ := slices.BinarySearch(ids, id)
		return int64(index + 1)
	})
	w.Exec(writeOnePageSQL, w.Ledger, w.Generation, ids, totals, positions, wallets, amounts, ranks, later)
}
