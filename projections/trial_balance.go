package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// idSeparator divides a wallet's id into the parts by which balances are rolled up.
const idSeparator = ":"

// TrialBalanceQuery says which books to add up, and how.
type TrialBalanceQuery struct {
	AsOf   domain.Date `json:"as_of,omitzero" jsonschema:"Count what is effective by the end of this day."`
	Cursor *int64      `json:"cursor,omitzero" jsonschema:"Count only what had been recorded by this position."`
	Prefix string      `json:"prefix,omitzero" jsonschema:"Only the wallets whose ids start so."`
	Depth  int         `json:"depth,omitzero" jsonschema:"Add up the wallets whose ids share this many parts, such as sellers in sellers:42."`
}

// TrialBalance is every wallet's balance in one snapshot, and the totals of each currency.
type TrialBalance struct {
	AsOf       domain.Date        `json:"as_of,omitzero"`
	Currencies []CurrencyTotal    `json:"currencies"`
	Items      []TrialBalanceItem `json:"items"`
	Cursor     int64              `json:"cursor"`
}

// CurrencyTotal is one currency's side of a trial balance. Its three amounts add up to zero.
type CurrencyTotal struct {
	Currency     string       `json:"currency"`
	Wallets      domain.Money `json:"wallets" jsonschema:"The sum of the wallets' balances."`
	Outside      domain.Money `json:"outside" jsonschema:"What they have sent out of the ledger, less what came in to them."`
	OtherWallets domain.Money `json:"other_wallets,omitzero" jsonschema:"With a prefix: what they have paid to other wallets, less what those paid them."`
}

// TrialBalanceItem is a wallet or, with a depth, the wallets in one currency whose ids start with the same parts.
type TrialBalanceItem struct {
	ID       string       `json:"id"`
	Currency string       `json:"currency"`
	Balance  domain.Money `json:"balance"`
	Wallets  int          `json:"wallets" jsonschema:"How many wallets it adds up."`
}

// sumMovementsSQL adds up the movements as far as position $3, and the later ones, as far as $4, that are dated
// back to day $5 or before. An event with only one movement took money into or out of the ledger. A page
// never splits an event, so such a movement is one whose neighbours both have other positions.
const sumMovementsSQL = `SELECT wallet, sum(amount)::text, coalesce(-sum(amount) FILTER (WHERE outside), 0)::text FROM (
		SELECT m.wallet, m.amount,
			p.positions[m.i - 1] IS DISTINCT FROM m.position AND p.positions[m.i + 1] IS DISTINCT FROM m.position AS outside
		FROM tallystick.wallet_movement_rows p, LATERAL (SELECT unnest(p.wallets) AS wallet, unnest(p.positions) AS position,
			unnest(p.amounts) AS amount, generate_series(1, cardinality(p.positions)) AS i) AS m
		WHERE p.ledger = $1 AND p.generation = $2 AND p.position <= $3 AND m.position <= $3
		UNION ALL
		SELECT wallet, amount, outside = 1 FROM tallystick.backdated_movement_rows
		WHERE ledger = $1 AND generation = $2 AND $3 < $4::bigint AND position > $3 AND position <= $4 AND effective_date <= $5
	) AS movements WHERE starts_with(wallet, $6) GROUP BY wallet`

// walletSum is what a wallet's movements add up to.
type walletSum struct{ balance, outside domain.Money }

// GetTrialBalance adds up the wallets' movements, so it takes time in proportion to them. It lists
// the wallets that had been opened by the day, or have money dated by then.
func GetTrialBalance(ctx context.Context, v *eventstore.View, q TrialBalanceQuery) (t TrialBalance, err error) {
	books, err := booksAt(v, q.Cursor)
	if q.Depth < 0 {
		err = domain.Refuse(domain.CodeInvalid, "depth must be 1 or more, not %d", q.Depth)
	}
	if err := cmp.Or(err, domain.CheckText("prefix", q.Prefix)); err != nil {
		return t, err
	}
	sums, err := books.sumMovements(ctx, endOf(q.AsOf), q.Prefix)
	if err != nil {
		return t, err
	}
	totals, items := map[string]CurrencyTotal{}, map[[2]string]TrialBalanceItem{}
	err = walletTable.each(ctx, v, filter{}.prefixed(q.Prefix), func(w *walletRow) error {
		sum, moved := sums[w.id]
		if !moved {
			return nil
		}
		total := cmp.Or(totals[w.currency], CurrencyTotal{Currency: w.currency, Wallets: w.zero(), Outside: w.zero()})
		total.Wallets, total.Outside = total.Wallets.Add(sum.balance), total.Outside.Add(sum.outside)
		if q.Prefix != "" {
			total.OtherWallets = total.Wallets.Add(total.Outside).Neg()
		}
		key := [2]string{rolledUp(w.id, q.Depth), w.currency}
		item := cmp.Or(items[key], TrialBalanceItem{ID: key[0], Currency: w.currency, Balance: w.zero()})
		item.Balance, item.Wallets = item.Balance.Add(sum.balance), item.Wallets+1
		totals[w.currency], items[key] = total, item
		return nil
	})
	return TrialBalance{
		AsOf: q.AsOf, Cursor: books.cursor,
		Currencies: slices.SortedFunc(maps.Values(totals), func(a, b CurrencyTotal) int { return cmp.Compare(a.Currency, b.Currency) }),
		Items: slices.SortedFunc(maps.Values(items), func(a, b TrialBalanceItem) int {
			return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Currency, b.Currency))
		}),
	}, err
}

func (b knownBooks) sumMovements(ctx context.Context, through place, prefix string) (map[string]walletSum, error) {
	cut, err := b.logPosition(ctx, through)
	if err != nil {
		return nil, err
	}
	rows, _ := b.v.Query(ctx, sumMovementsSQL, b.v.Ledger.ID, b.v.Generation(walletsName), cut, b.cursor, through.day.String(), prefix)
	sums := map[string]walletSum{}
	var wallet, balance, outside string
	_, err = pgx.ForEachRow(rows, []any{&wallet, &balance, &outside}, func() error {
		var sum walletSum
		err := cmp.Or(sum.balance.UnmarshalText([]byte(balance)), sum.outside.UnmarshalText([]byte(outside)))
		sums[wallet] = sum
		return err
	})
	return sums, err
}

// rolledUp returns the first parts of an id, or all of it for a depth of zero.
func rolledUp(id string, depth int) string {
	parts := strings.Split(id, idSeparator)
	if depth == 0 || depth >= len(parts) {
		return id
	}
	return strings.Join(parts[:depth], idSeparator)
}
