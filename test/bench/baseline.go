package bench

import (
	"context"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

const baselineConnections = 16

// baselineSQL is the ledger that people write by hand.
const baselineSQL = `
CREATE SCHEMA @;
CREATE TABLE @.balances (id bigint PRIMARY KEY, balance numeric NOT NULL CHECK (balance >= 0)) WITH (fillfactor = 50);
CREATE TABLE @.transfers (id uuid PRIMARY KEY, sender bigint NOT NULL, receiver bigint NOT NULL,
    amount numeric NOT NULL, at timestamptz NOT NULL DEFAULT now());
CREATE FUNCTION @.transfer(p_id uuid, p_from bigint, p_to bigint, p_amount numeric) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM @.balances WHERE id IN (p_from, p_to) ORDER BY id FOR UPDATE;
    UPDATE @.balances SET balance = balance - p_amount WHERE id = p_from;
    UPDATE @.balances SET balance = balance + p_amount WHERE id = p_to;
    INSERT INTO @.transfers (id, sender, receiver, amount) VALUES (p_id, p_from, p_to, p_amount);
END $$;
INSERT INTO @.balances SELECT n, 1000000000 FROM generate_series(0, # - 1) AS n;
ANALYZE @.balances`

// baseline returns a load of hand-written transfers, called directly with no HTTP.
func (r *run) baseline(name string, wallets, connections int, result *sample) (load, error) {
	schema := r.schema()
	if _, err := r.db.Exec(r.ctx, strings.NewReplacer("@", schema, "#", strconv.Itoa(wallets)).Replace(baselineSQL)); err != nil {
		return load{}, err
	}
	var conns []*pgx.Conn
	for range connections {
		conn, err := pgx.Connect(r.ctx, r.DatabaseURL)
		if err != nil {
			return load{}, err
		}
		conns = append(conns, conn)
		r.cleanups = append(r.cleanups, func() error { return conn.Close(context.WithoutCancel(r.ctx)) })
	}
	// A context that cannot be cancelled spares pgx the work of watching it.
	ctx, call := context.WithoutCancel(r.ctx), "SELECT "+schema+".transfer($1, $2, $3, 1.25)"
	return load{name: name, clients: connections, result: result, do: func(client int) error {
		from, to := twoOf(wallets)
		_, err := conns[client].Exec(ctx, call, [16]byte(uuid.New()), from, to)
		return err
	}}, nil
}

// twoOf picks two different numbers below n.
func twoOf(n int) (first, second int) {
	first = rand.IntN(n)
	return first, (first + 1 + rand.IntN(n-1)) % n
}
