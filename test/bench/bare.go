package bench

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// bareSQL writes the six rows of each transfer, and does nothing else: no lock, check, hash, reply or running balance.
const bareSQL = `WITH stored AS (
	INSERT INTO @.events SELECT 'bare', unnest($1::bigint[]), now(), 'ledger.MoneyTransferred', unnest($2::text[])::text[], unnest($3::text[])::json, '{}', ''
), tagged AS (
	INSERT INTO @.event_tags SELECT 'bare', 'wallet_id=' || unnest($4::text[]), 'ledger.MoneyTransferred', ($1::bigint[])[1], 0, 0
), entered AS (
	INSERT INTO @.entry_ids SELECT 'bare', unnest($5::uuid[]), unnest($1::bigint[])
)
INSERT INTO @.wallet_rows AS t SELECT 'bare', 0, unnest($4::text[]), '', '', 0, 1.25
ON CONFLICT (ledger, generation, id) DO UPDATE SET balance = t.balance + excluded.balance`

// bare returns a load that shows what the ledger's tables can take from one connection, in groups as large
// as there are clients. Two goroutines take turns, so that the next group is always ready.
func (r *run) bare(wallets int, result *sample) (load, error) {
	schema := r.schema()
	s, err := r.serve(schema)
	if err == nil {
		_, err = s.openBook("bare", wallets)
	}
	if err != nil {
		return load{}, err
	}
	conn, err := pgx.Connect(r.ctx, r.DatabaseURL)
	if err != nil {
		return load{}, err
	}
	ctx, write := context.WithoutCancel(r.ctx), strings.ReplaceAll(bareSQL, "@", schema)
	r.cleanups = append(r.cleanups, func() error { return conn.Close(ctx) })
	if _, err := conn.Exec(ctx, `SET plan_cache_mode = force_generic_plan`); err != nil {
		return load{}, err
	}
	var turn sync.Mutex
	head := int64(2 * wallets)
	return load{name: "bare group commit", clients: 2, size: httpClients, result: result, do: func(int) error {
		var tags, data, touched []string
		var ids [][16]byte
		for range httpClients {
			first, second := twoOf(wallets)
			id, from, to := uuid.New(), "w"+strconv.Itoa(first), "w"+strconv.Itoa(second)
			ids, touched, tags = append(ids, id), append(touched, from, to), append(tags, "{wallet_id="+from+",wallet_id="+to+"}")
			data = append(data, fmt.Sprintf(`{"transfer_id":"%s","from":"%s","to":"%s","amount":"1.25","currency":"USD"}`, id, from, to))
		}
		slices.Sort(touched)
		turn.Lock()
		defer turn.Unlock()
		positions := make([]int64, len(ids))
		for i := range positions {
			head++
			positions[i] = head
		}
		_, err := conn.Exec(ctx, write, positions, tags, data, slices.Compact(touched), ids)
		return err
	}}, s.stop()
}
