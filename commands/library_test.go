package commands_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

// openInSchema opens the default ledger of a schema, in which it gives alice 100.00 and bob nothing.
func openInSchema(t *testing.T, options eventstore.Options) *eventstore.Ledger {
	t.Helper()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	ledger := store.Ledger(eventstore.DefaultLedger)
	if _, err := commands.RunBatch(t.Context(), ledger, []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "alice", Owner: "Alice", InitialBalance: decimal.NewFromInt(100)}),
		commands.NewStep(commands.OpenWallet{ID: "bob", Owner: "Bob"}),
	}); err != nil {
		t.Fatal(err)
	}
	return ledger
}

var withdrawOne = commands.Withdraw{Wallet: "alice", Amount: decimal.NewFromInt(1)}

func TestAnApplicationCannotGetRoundTheRules(t *testing.T) {
	t.Parallel()
	ctx, schema := t.Context(), pgtest.Schema(t)
	ledger := openInSchema(t, eventstore.Options{Schema: schema, Projections: projections.All()})

	err := ledger.Decide(ctx, func(u *eventstore.Unit) error {
		_, err := u.Once(eventstore.Entry{Command: "transfer"}, func() (jsontext.Value, error) { return nil, u.Emit(domain.MoneyTransferred{}) })
		return err
	})
	if !errors.Is(err, eventstore.ErrInvalid) {
		t.Errorf("a transfer's event, emitted by hand: %v", err)
	}

	err = ledger.Decide(ctx, func(u *eventstore.Unit) error {
		count := func(n int, _ eventstore.Event) (int, error) { return n + 1, nil }
		_, err1 := eventstore.Project(u, eventstore.Projector[int]{Key: "wallet_id=alice", Query: eventstore.Tagged("wallet_id=alice"), Apply: count})
		_, err2 := commands.Decide(u, withdrawOne)
		return errors.Join(err1, err2)
	})
	if err != nil {
		t.Errorf("a withdrawal beside a projector with the wallet's key: %v", err)
	}

	bounded, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	err = ledger.Decide(bounded, func(u *eventstore.Unit) error {
		_, err1 := commands.Decide(u, withdrawOne)
		_, err2 := commands.Run(bounded, ledger, withdrawOne)
		return errors.Join(err1, err2)
	})
	if !errors.Is(err, eventstore.ErrNestedTx) {
		t.Errorf("Run inside Decide: %v", err)
	}

	without := openInSchema(t, eventstore.Options{Schema: schema})
	_, err = commands.Run(ctx, without, withdrawOne)
	err = errors.Join(err, without.View(ctx, func(v *eventstore.View) error {
		if wallet, err := projections.GetWallet(ctx, v, projections.WalletQuery{ID: "alice"}); err == nil {
			t.Errorf("with no projections, alice has %s at %d", wallet.Balance, wallet.Cursor)
		}
		return nil
	}))
	if err == nil || !strings.Contains(err.Error(), "Options.Projections") {
		t.Errorf("a view with no projections: %v", err)
	}
}

func TestTheStatesOfCommandsAreSnapshotted(t *testing.T) {
	t.Parallel()
	var logged strings.Builder
	ctx := t.Context()
	ledger := openInSchema(t, eventstore.Options{Schema: pgtest.Schema(t), Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	issue := commands.NewStep(commands.IssueShares{Class: "common", Holder: "ada", Units: decimal.NewFromInt(1)})
	hold := commands.NewStep(commands.PlaceHold{ID: "h", Wallet: "alice", Amount: decimal.NewFromInt(1)})
	steps := []commands.Step{
		commands.NewStep(commands.DefineClass{ID: "common", Name: "Common", Authorized: decimal.NewFromInt(1000)}),
		commands.NewStep(commands.RegisterHolder{ID: "ada", Name: "Ada"}),
		commands.NewStep(commands.RegisterHolder{ID: "bea", Name: "Bea"}), hold,
	}
	pair := []commands.Step{issue, commands.NewStep(commands.Deposit{Wallet: "alice", Amount: decimal.NewFromInt(1)})}
	for range 130 {
		steps = append(steps, pair...)
	}
	_, err1 := commands.RunBatch(ctx, ledger, steps)
	_, err2 := commands.RunBatch(ctx, ledger, append(pair,
		commands.NewStep(commands.TransferShares{Class: "common", From: "ada", To: "bea", Units: decimal.NewFromInt(1)})))
	var saved int
	store := ledger.Store()
	err3 := store.Pool().QueryRow(ctx, store.SQL(`SELECT count(*) FROM tallystick.snapshots`)).Scan(&saved)
	if err := errors.Join(err1, err2, err3); err != nil || saved != 3 || strings.Contains(logged.String(), "snapshotted") {
		t.Errorf("%d of the wallet, the supply and the holding were saved: %v\n%s", saved, err, &logged)
	}
}
