package projections_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// books is a ledger with a clock that the test moves.
type books struct {
	*testing.T
	schema string
	store  *eventstore.Store
	ledger *eventstore.Ledger
	now    atomic.Int64
}

func openBooks(t *testing.T, with ...eventstore.Projection) *books {
	t.Helper()
	t.Parallel()
	if with == nil {
		with = projections.All()
	}
	b := &books{T: t, schema: pgtest.Schema(t)}
	b.at("2025-06-01T12:00:00Z")
	var err error
	b.store, err = eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{
		Schema: b.schema, Projections: with, Clock: func() time.Time { return time.UnixMicro(b.now.Load()) },
	})
	b.ok(err)
	t.Cleanup(b.store.Close)
	b.ledger = b.store.Ledger(eventstore.DefaultLedger)
	return b
}

func (b *books) ok(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *books) equal(got any, want string) {
	b.Helper()
	if fmt.Sprint(got) != want {
		b.Errorf("got  %v\nwant %s", got, want)
	}
}

func (b *books) at(instant string) time.Time {
	t, err := time.Parse(time.RFC3339, instant)
	b.ok(err)
	b.now.Store(t.UnixMicro())
	return t
}

// do runs a command given as JSON.
func do[C commands.Command[R], R any](b *books, body string) commands.Reply[R] {
	b.Helper()
	var cmd C
	b.ok(json.Unmarshal([]byte(body), &cmd, json.RejectUnknownMembers(true)))
	reply, err := commands.Run(b.Context(), b.ledger, cmd)
	b.ok(err)
	return reply
}

func try[Q, R any](b *books, query func(context.Context, *eventstore.View, Q) (R, error), input string) (result R, err error) {
	b.Helper()
	var q Q
	b.ok(json.Unmarshal([]byte(input), &q, json.RejectUnknownMembers(true)))
	err = b.ledger.View(b.Context(), func(v *eventstore.View) (err error) {
		result, err = query(b.Context(), v, q)
		return err
	})
	return result, err
}

func ask[Q, R any](b *books, query func(context.Context, *eventstore.View, Q) (R, error), input string) R {
	b.Helper()
	result, err := try(b, query, input)
	b.ok(err)
	return result
}

func refuses[Q, R any](b *books, query func(context.Context, *eventstore.View, Q) (R, error), input string, code domain.Code) {
	b.Helper()
	if _, err := try(b, query, input); !errors.Is(err, code) {
		b.Errorf("%s: got %v, want %s", input, err, code)
	}
}

// lines joins a line for each item.
func lines[T any](items []T, line func(T) []any) string {
	var all []string
	for _, item := range items {
		all = append(all, strings.TrimSpace(fmt.Sprintln(line(item)...)))
	}
	return strings.Join(all, " | ")
}

func (b *books) sql(query string) (text string) {
	b.Helper()
	b.ok(b.store.Pool().QueryRow(b.Context(), b.store.SQL(query)).Scan(&text))
	return text
}

func (b *books) verify() string {
	b.Helper()
	result, err := projections.Verify(b.Context(), b.ledger, projections.VerifyOptions{})
	b.ok(err)
	if result.OK != (len(result.Problems) == 0) {
		b.Errorf("ok is %v with the problems %v", result.OK, result.Problems)
	}
	return lines(result.Problems, func(p eventstore.Problem) []any { return []any{p.Check + ":", p.Detail} })
}

func (b *books) rebuild() {
	b.Helper()
	job, err := b.ledger.StartRebuild(b.Context())
	b.ok(errors.Join(err, b.ledger.RunRebuild(b.Context(), job.ID, nil)))
}

func number(n int64) decimal.Decimal { return decimal.NewFromInt(n) }

// company has two holders of common, a preferred class, a plan and an option.
func (b *books) company() {
	do[commands.OpenWallet](b, `{"id":"firm","owner":"Firm","initial_balance":"1000"}`)
	for _, name := range []string{"Ann", "Bob"} {
		id := strings.ToLower(name)
		do[commands.OpenWallet](b, fmt.Sprintf(`{"id":%q,"owner":%q}`, id, name))
		do[commands.RegisterHolder](b, fmt.Sprintf(`{"id":%q,"name":"%s Example","wallet":%[1]q}`, id, name))
	}
	do[commands.DefineClass](b, `{"id":"common","name":"Common","authorized":10000}`)
	do[commands.DefineClass](b, `{"id":"seed","name":"Seed","authorized":1000,"converts_to":"common","conversion_ratio":"3/2"}`)
	do[commands.DefinePlan](b, `{"id":"plan","name":"Plan","class":"common","pool":500}`)
	do[commands.IssueShares](b, `{"class":"common","holder":"ann","units":1000,"price":"0.10","effective_date":"2024-01-10","lot_id":"a1"}`)
	do[commands.IssueShares](b, `{"class":"seed","holder":"bob","units":101,"price":"2","effective_date":"2024-02-01"}`)
	do[commands.TransferShares](b, `{"class":"common","from":"ann","to":"bob","units":300,"price":"1","effective_date":"2024-03-01"}`)
	do[commands.GrantInstrument](b, `{"id":"opt","type":"option","holder":"bob","class":"common","plan":"plan","units":200,
		"exercise_price":"0.10","effective_date":"2024-04-01","expires_on":"2025-12-31","vesting":{"months":24,"every_months":12}}`)
}
