package commands_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type seatBooked struct {
	BookingID string `json:"booking_id"`
	Seat      string `json:"seat"`
}

func (seatBooked) EventType() string     { return "SeatBooked" }
func (e seatBooked) EventTags() []string { return []string{"seat=" + e.Seat} }

type bookSeat struct {
	BookingID string    `json:"booking_id,omitzero" command:"id"`
	Seat      string    `json:"seat"`
	Wallet    string    `json:"wallet"`
	Flight    uuid.UUID `json:"flight,omitzero"`
	Cursor    *int64    `json:"cursor,omitzero"`
}

func (bookSeat) CommandName() string { return "seats.book" }
func (c bookSeat) Validate() error   { return domain.CheckID("seat", c.Seat) }

func (c bookSeat) Decide(u *eventstore.Unit) (booked seatBooked, err error) {
	taken, err := eventstore.Project(u, eventstore.Fold(eventstore.On(func(bool, seatBooked) bool { return true })).Over("seat="+c.Seat))
	if err != nil {
		return booked, err
	} else if taken {
		return booked, domain.Refuse("seat_taken", "%s is taken", c.Seat)
	}
	if _, err := commands.Decide(u, commands.Withdraw{Wallet: c.Wallet, Amount: dec("10")}); err != nil {
		return booked, err
	}
	booked = seatBooked{c.BookingID, c.Seat}
	return booked, u.Emit(booked)
}

func ledgerWithWallets(t *testing.T) *eventstore.Ledger {
	t.Parallel()
	ledger := newLedger(t)
	must(t, ledger, commands.OpenWallet{ID: "a", Owner: "A", InitialBalance: dec("100")})
	must(t, ledger, commands.OpenWallet{ID: "b", Owner: "B", InitialBalance: dec("100")})
	return ledger
}

func TestAnOwnCommandRunsOnceAndItsPaymentHasItsOrigin(t *testing.T) {
	ledger := ledgerWithWallets(t)
	ctx, book := eventstore.WithCorrelationID(t.Context(), "order-7"), bookSeat{Seat: "1A", Wallet: "a", Flight: uuid.UUID{1}}
	first, err := commands.Run(ctx, ledger, commands.Own(&book), commands.IdempotencyKey("k"), commands.Actor("ada"))
	if err != nil || first.Result.BookingID != "k" || first.Cursor != 4 {
		t.Fatalf("got %+v, %v", first, err)
	}
	book.BookingID = "k"
	if again := must(t, ledger, commands.Own(book)); !again.Replayed || again.Result != first.Result {
		t.Errorf("the repeat got %+v", again)
	}
	book.Flight = uuid.UUID{2}
	_, err = commands.Run(ctx, ledger, commands.Own(book))
	wantCode(t, err, domain.CodeIDReused)
	_, err = commands.Run(ctx, ledger, commands.Own(bookSeat{Seat: "2A", Wallet: "a"}), commands.RequireID(true))
	wantCode(t, err, domain.CodeInvalid)

	read := 0
	for e, err := range ledger.Read(ctx, nil, eventstore.ReadOptions{From: 3}) {
		if read++; err != nil || e.Metadata.Actor != "ada" || e.Metadata.CorrelationID != "order-7" {
			t.Errorf("event %d has %+v, %v", e.Position, e.Metadata, err)
		}
	}
	if read != 2 {
		t.Errorf("the booking has %d events; want 2", read)
	}
	_, err = commands.Run(eventstore.WithCorrelationID(ctx, "a b"), ledger, commands.Own(bookSeat{Seat: "2A", Wallet: "a"}))
	if !errors.Is(err, eventstore.ErrInvalid) {
		t.Errorf("a correlation id with a space got %v", err)
	}
}

func TestAnOwnCommandsCursorCoversWhatItRead(t *testing.T) {
	ledger := ledgerWithWallets(t)
	must(t, ledger, commands.Own(bookSeat{Seat: "1A", Wallet: "a", Cursor: new(int64(2))}))
	for name, stale := range map[string]bookSeat{
		"its own state, before its refusal": {Seat: "1A", Wallet: "b", Cursor: new(int64(2))},
		"the wallet that it pays from":      {Seat: "1B", Wallet: "a", Cursor: new(int64(2))},
		"a position that is not reached":    {Seat: "1B", Wallet: "b", Cursor: new(int64(99))},
	} {
		if _, err := commands.Run(t.Context(), ledger, commands.Own(stale)); !errors.Is(err, eventstore.ErrConflict) {
			t.Errorf("%s: got %v; want a conflict", name, err)
		}
	}
	// What other steps read, and what they emit, does not count.
	steps := []commands.Step{
		commands.NewStep(commands.Transfer{From: "a", To: "b", Amount: dec("1")}),
		commands.NewStep(commands.Own(bookSeat{Seat: "1B", Wallet: "b", Cursor: new(int64(2))})),
	}
	if _, err := commands.RunBatch(t.Context(), ledger, steps); err != nil {
		t.Fatal(err)
	}
}

// payApart pays with a write of its own, through separateWrite.
type payApart struct{}

var separateWrite func() error

func (payApart) CommandName() string { return "seats.pay_apart" }
func (payApart) Validate() error     { return nil }
func (payApart) Decide(u *eventstore.Unit) (struct{}, error) {
	return struct{}{}, errors.Join(separateWrite(), u.Emit(seatBooked{Seat: "1A"}))
}

func TestRunInsideAnOwnCommandIsRefusedTheFirstTime(t *testing.T) {
	ctx, ledger := t.Context(), ledgerWithWallets(t)
	pay := commands.Withdraw{Wallet: "a", Amount: dec("10")}
	run := func() error {
		_, err := commands.Run(ctx, ledger, pay)
		return err
	}
	runBatch := func() error {
		_, err := commands.RunBatch(ctx, ledger, []commands.Step{commands.NewStep(pay)})
		return err
	}
	for _, separateWrite = range []func() error{run, runBatch} {
		for _, dry := range []bool{false, true} {
			if _, err := commands.Run(ctx, ledger, commands.Own(payApart{}), commands.DryRun(dry)); !errors.Is(err, eventstore.ErrNestedTx) {
				t.Errorf("with DryRun(%t): got %v; want ErrNestedTx", dry, err)
			}
		}
	}

	// Another goroutine's command is not mistaken for one inside the decision.
	separateWrite = func() error {
		done := make(chan error)
		go func() { done <- run() }()
		return <-done
	}
	if _, err := commands.Run(ctx, ledger, commands.Own(payApart{}), commands.DryRun(true)); err != nil {
		t.Errorf("a command on another goroutine: %v", err)
	}
	if left := must(t, ledger, pay).Result.Balance.String(); left != "80.00" {
		t.Errorf("after two payments the wallet has %s; want 80.00", left)
	}
}

type neverValid struct{ payApart }

var errNoSeats = errors.New("seats must be at least 1")

func (neverValid) Validate() error { return errNoSeats }

func TestAPlainErrorFromAnOwnValidateIsARefusal(t *testing.T) {
	_, err := commands.Run(t.Context(), ledgerWithWallets(t), commands.Own(neverValid{}))
	if domain.CodeOf(err) != domain.CodeInvalid || !errors.Is(err, errNoSeats) {
		t.Errorf("got %v with the code %q", err, domain.CodeOf(err))
	}
}

type misdefined[T any] struct {
	Name  string `json:"name"`
	Input T      `json:"input"`
}

func (c misdefined[T]) CommandName() string { return c.Name }
func (misdefined[T]) Validate() error       { return nil }
func (misdefined[T]) Decide(u *eventstore.Unit) (struct{}, error) {
	return struct{}{}, u.Emit(seatBooked{})
}

type withHiddenInput struct {
	misdefined[string]
	seats int
}

func TestAMistakeInAnOwnCommandIsNamed(t *testing.T) {
	for want, definition := range map[string]commands.Definition[struct{}]{
		"with a dot":          misdefined[string]{Name: "transfer"},
		"use decimal.Decimal": misdefined[[]float64]{Name: "my.command"},
		"a concrete type":     misdefined[any]{Name: "my.command"},
		"as plain fields":     misdefined[commands.Transfer]{Name: "my.command"},
		"export it":           withHiddenInput{misdefined[string]{Name: "my.command"}, 2},
		"is nil":              (*misdefined[string])(nil),
	} {
		_, err := eventstore.Simulate(domain.Date{}.Time(), nil, func(u *eventstore.Unit) error {
			_, err := commands.Decide(u, commands.Own(definition))
			return err
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%T got %v; want %q", definition, err, want)
		}
	}
}
