package projections

import (
	"slices"
	"strings"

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

// The balance after a movement is its wallet's new balance, found by the rank of the wallet's id, less the wallet's
// later movements. The new balances are jsonb, since an array of numerics is walked to find an element.
var writeMovementsSQL = `WITH changed AS (` + walletTable.writeSQL + ` RETURNING id, balance)
	INSERT INTO tallystick.wallet_movement_rows (ledger, generation, position, positions, wallets, amounts, balances)
	SELECT $1::text, $2::integer, positions[1], positions, wallets, amounts,
		ARRAY(SELECT ((SELECT jsonb_agg(balance ORDER BY id) FROM changed) -> (unnest(ranks) - 1))::numeric - unnest(later))
	FROM (SELECT unnest($8::text[])::bigint[], string_to_array(unnest($9::text[]), E'\t'), unnest($10::text[])::numeric[],
		unnest($11::text[])::integer[], unnest($12::text[])::numeric[] OFFSET 0) AS page (positions, wallets, amounts, ranks, later)`

// writeOnePageSQL is the same, but quicker, for one page and wallets whose balances alone change: most commits.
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
		changes.write(w)
		return
	}
	changed := changes.sorted()
	rankOf := make(map[string]int64, len(changed))
	for i, wallet := range changed {
		rankOf[wallet.id] = int64(i + 1)
	}
	positions, ranks := make([]int64, n), make([]int64, n)
	wallets, amounts, later := make([]string, n), make([]string, n), make([]string, n)
	for i, m := range movements {
		positions[i], ranks[i], wallets[i], amounts[i], later[i] = m.position, rankOf[m.wallet], m.wallet, m.amount.String(), "0"
		if total := changed[ranks[i]-1].balance; total.Cmp(m.balance) != 0 {
			later[i] = total.Sub(m.balance).String()
		}
	}
	if n <= maxOnePageMovements && !slices.ContainsFunc(changed, func(r *walletRow) bool { return r.owner != "" || r.currency != "" }) {
		ids, totals := mapped(changed, func(r *walletRow) string { return r.id }), mapped(changed, func(r *walletRow) string { return r.balance.String() })
		w.Exec(writeOnePageSQL, w.Ledger, w.Generation, ids, totals, positions, wallets, amounts, ranks, later)
		return
	}
	pages := pagesOf(positions)
	w.Exec(writeMovementsSQL, append(changes.table.arguments(w, changed),
		literals(pages, mapped(positions, integer.format)),
		mapped(pages, func(p pageBounds) string { return strings.Join(wallets[p.from:p.to], "\t") }), // which no id can hold
		literals(pages, amounts), literals(pages, mapped(ranks, integer.format)), literals(pages, later))...)
}

type pageBounds struct{ from, to int }

func pagesOf(positions []int64) (pages []pageBounds) {
	for from, to := 0, 1; to <= len(positions); to++ {
		if to == len(positions) || to-from >= movementsPerPage && positions[to] != positions[to-1] {
			pages, from = append(pages, pageBounds{from, to}), to
		}
	}
	return pages
}

// literals spells each page of some numbers as an SQL array.
func literals(pages []pageBounds, numbers []string) []string {
	return mapped(pages, func(p pageBounds) string { return "{" + strings.Join(numbers[p.from:p.to], ",") + "}" })
}
