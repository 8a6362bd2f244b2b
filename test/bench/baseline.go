package bench

import (
	"cmp"
	"context"
	"fmt"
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

// baseline says how to load the hand-written ledger.
type baseline struct {
	databaseURL          string // the run's, if empty
	wallets, connections int
	pick                 picker // anyTwo, if nil
}

// baseline returns a load of hand-written transfers, called directly with no HTTP.
func (r *run) baseline(b baseline, result *sample) (load, error) {
	if b.pick == nil {
		b.pick = anyTwo
	}
	at := r.newSiteOf("", cmp.Or(b.databaseURL, r.DatabaseURL))
	if err := at.exec(r.ctx, strings.ReplaceAll(baselineSQL, "#", strconv.Itoa(b.wallets))); err != nil {
		return load{}, err
	}
	var conns []*pgx.Conn
	for range b.connections {
		conn, err := pgx.Connect(r.ctx, at.databaseURL)
		if err != nil {
			return load{}, err
		}
		conns = append(conns, conn)
		r.cleanups = append(r.cleanups, func() error { return conn.Close(context.WithoutCancel(r.ctx)) })
	}
	// A context that cannot be cancelled spares pgx the work of watching it.
	ctx, call := context.WithoutCancel(r.ctx), "SELECT "+at.schema+".transfer($1, $2, $3, 1.25)"
	name := fmt.Sprintf("baseline, %d wallets, %d connections", b.wallets, b.connections)
	return load{name: name, clients: b.connections, result: result, do: func(client int) error {
		from, to := b.pick(b.wallets)
		_, err := conns[client].Exec(ctx, call, [16]byte(uuid.New()), from, to)
		return err
	}}, nil
}
