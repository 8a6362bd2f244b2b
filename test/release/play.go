package release

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

//go:embed script.txt
var script string

const webhookSecret = "whsec_cmVjb3JkZWQgcmVjb3JkZWQgcmVjb3JkZWQgcmVjb3JkZWQ="

// scriptedLedgers names the ledgers that the script fills, after how their commands are identified.
var scriptedLedgers = []string{"default", "keyed", "no-ids"}

const sheet = "Holder,Class,Shares,Price,Date\nAda,Common,1000,0.01,2023-01-05\nGrace,Common,500,0.01,2023-02-06\nAda,Series A,20,1.50,2023-03-07\n"

const sqlAppend = `SELECT ` + dumpSchema + `.append_events_if(ARRAY['SeatFreed'], ARRAY['{seat=12A}'], ARRAY['{"by": "SQL"}'::jsonb],
	p_idempotency_key => 'from-sql')`

// play fills the database, then reads it.
func (r *recorder) play(ctx context.Context) error {
	reads := []exchange{
		{Request: "GET /api/ledgers"},
		{Request: "GET /api/consumers"},
		{Request: "GET /api/ledgers/keyed/wallets/ann", Caller: "reader"},
		{Request: "GET /api/wallets/ann", Caller: "reader"},
		{Request: "GET /api/wallets/ann", Caller: "revoked"},
	}
	for _, e := range []exchange{
		{Request: "PUT /api/ledgers/keyed", Body: `{"name":"Keyed GmbH","currency":"EUR"}`},
		{Request: "PUT /api/ledgers/no-ids", Body: `{}`},
	} {
		if _, err := r.write(ctx, e); err != nil {
			return err
		}
	}
	for _, ledger := range scriptedLedgers {
		more, err := r.playScript(ctx, ledger)
		if err != nil {
			return err
		}
		reads = append(reads, more...)
	}
	for _, ledger := range []string{"from-csv", "from-ocf"} {
		for _, path := range []string{"", "/cap-table", "/holdings", "/verify"} {
			reads = append(reads, exchange{Request: "GET /api/ledgers/" + ledger + path})
		}
	}
	for _, step := range []func(context.Context) error{r.importFiles, r.leaveSnapshots, r.appendFromSQL, r.awaitWebhook} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	for _, e := range reads {
		e, err := r.client.send(ctx, e)
		if err != nil || e.Status != http.StatusOK && e.Caller == "" {
			return errors.Join(err, fmt.Errorf("%s: %d %s", e.Request, e.Status, e.Reply))
		}
		r.Reads = append(r.Reads, e)
	}
	return r.readViews(ctx)
}

// playScript sends the script's commands to a ledger, and returns its reads.
func (r *recorder) playScript(ctx context.Context, ledger string) (reads []exchange, err error) {
	variables := map[string]string{}
	for number, line := range strings.Split(script, "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		name, rest, named := strings.Cut(line, " = ")
		if named {
			line = rest
		}
		var e exchange
		switch id := fmt.Sprint("id-", number); ledger {
		case "default":
			variables["ID"] = id
		case "keyed":
			e.IdempotencyKey = id
		}
		method, rest, _ := strings.Cut(os.Expand(line, func(name string) string { return variables[name] }), " ")
		path, body, _ := strings.Cut(rest, " ")
		e.Request, e.Body = method+" /api/ledgers/"+ledger+path, body
		if method == http.MethodGet {
			reads = append(reads, exchange{Request: e.Request})
			continue
		}
		if variables["LAST"], err = r.write(ctx, e); err != nil {
			return nil, err
		}
		if named {
			variables[name] = variables["LAST"]
		}
	}
	return reads, nil
}

// write records a command, and whether the release would take it again for a repeat.
func (r *recorder) write(ctx context.Context, e exchange) (entryID string, err error) {
	if e, err = r.client.send(ctx, e); err != nil || e.Status >= 300 {
		return "", errors.Join(err, fmt.Errorf("%s %s: %d %s", e.Request, e.Body, e.Status, e.Reply))
	}
	var receipt struct {
		EntryID string `json:"entry_id"`
	}
	if err := json.Unmarshal(e.Reply, &receipt); err != nil {
		return "", err
	}
	again := e
	if receipt.EntryID != "" {
		again.Request += "?dry_run=true"
	}
	if !strings.HasSuffix(e.Request, "/dcb/append") {
		again, err = r.client.send(ctx, again)
	}
	if e.Repeatable = again.replayed; e.Repeatable && strings.HasSuffix(e.Request, "/batch") {
		e.Reply = again.Reply // a batch with no id has no first reply: it answers with those of its commands
	}
	r.Writes = append(r.Writes, e)
	return receipt.EntryID, err
}

func (r *recorder) importFiles(ctx context.Context) error {
	exported, err := r.client.send(ctx, exchange{Request: "GET /api/exports/ocf"})
	if err != nil {
		return err
	}
	for _, e := range []exchange{
		{Request: "POST /api/ledgers/from-csv/imports?filename=shares.csv&currency=GBP", Body: sheet},
		{Request: "POST /api/ledgers/from-ocf/imports?filename=acme.zip", File: exported.Reply},
	} {
		if e, err = r.client.send(ctx, e); err != nil || e.Status != http.StatusCreated {
			return errors.Join(err, fmt.Errorf("%s: %d %s", e.Request, e.Status, e.Reply))
		}
		r.Imports = append(r.Imports, e)
	}
	return nil
}

// leaveSnapshots gives a wallet and a holding histories that are long enough to be saved.
func (r *recorder) leaveSnapshots(ctx context.Context) error {
	const pair = `{"command":"deposit","wallet":"ann","amount":"0.01"},{"command":"issue_shares","class":"common","holder":"bob","units":1}`
	for _, pairs := range []int{130, 1, 1} {
		e := exchange{Request: "POST /api/batch", Body: `{"commands":[` + strings.Repeat(pair+",", pairs-1) + pair + `]}`}
		if e, err := r.client.send(ctx, e); err != nil || e.Status != http.StatusCreated {
			return errors.Join(err, fmt.Errorf("%s: %d %s", e.Request, e.Status, e.Reply))
		}
	}
	saved, err := ask(ctx, r.conn, dumpSchema, `SELECT count(*) FROM `+dumpSchema+`.snapshots`)
	if err == nil && string(saved) == "0" {
		err = errors.New("the long histories left no snapshot")
	}
	return err
}

// appendFromSQL records the second answer, which every later one must equal.
func (r *recorder) appendFromSQL(ctx context.Context) error {
	if _, err := ask(ctx, r.conn, dumpSchema, sqlAppend); err != nil {
		return err
	}
	return r.query(ctx, sqlAppend)
}

func (r *recorder) awaitWebhook(ctx context.Context) error {
	for {
		behind, err := ask(ctx, r.conn, dumpSchema, `SELECT count(*) FROM `+dumpSchema+`.ledgers l
			LEFT JOIN `+dumpSchema+`.consumers c USING (ledger) WHERE c.position IS DISTINCT FROM l.position`)
		if err != nil || string(behind) == "0" {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func (r *recorder) readViews(ctx context.Context) error {
	rows, _ := r.conn.Query(ctx, `SELECT table_name::text, string_agg(quote_ident(column_name), ', ' ORDER BY ordinal_position)
		FROM information_schema.views JOIN information_schema.columns USING (table_schema, table_name)
		WHERE table_schema = $1 GROUP BY 1 ORDER BY 1`, dumpSchema)
	views, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct{ Name, Columns string }])
	for _, view := range views {
		err = errors.Join(err, r.query(ctx, fmt.Sprintf(`SELECT jsonb_agg(v::text ORDER BY v::text COLLATE "C") FROM (SELECT %s FROM %s.%s WHERE ledger = 'keyed') v`,
			view.Columns, dumpSchema, view.Name)))
	}
	return errors.Join(err, r.query(ctx, `SELECT jsonb_agg(position) FROM `+dumpSchema+`.read_events('default', '[{"tags": ["seat=12A"]}]')`))
}

func (r *recorder) query(ctx context.Context, sql string) error {
	result, err := ask(ctx, r.conn, dumpSchema, sql)
	r.Queries = append(r.Queries, query{sql, result})
	return err
}
