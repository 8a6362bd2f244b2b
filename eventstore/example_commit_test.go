package eventstore_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tallystick/tallystick/eventstore"
)

// An email address stays out of the log, in a table from which it can be erased.
func ExampleUnit_Exec() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()
	execOrPanic(ctx, ledger, `CREATE TABLE tallystick.emails (student text, email text UNIQUE)`)

	for _, student := range []string{"s1", "s2"} {
		err := ledger.Decide(ctx, func(u *eventstore.Unit) error {
			return errors.Join(
				u.Emit(StudentSubscribed{student, "logic"}),
				u.Exec(`INSERT INTO tallystick.emails VALUES ($1, $2)`, student, "ada@example.com"))
		})
		fmt.Println(student, "stored:", err == nil)
	}
	head, err := ledger.Head(ctx)
	fmt.Println(head.Position, err)
	// Output:
	// s1 stored: true
	// s2 stored: false
	// 1 <nil>
}

func ExampleLedger_TransactWith() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()

	options := eventstore.TxOptions{MaxAttempts: 5, Backoff: 10 * time.Millisecond}
	info, err := ledger.TransactWith(ctx, options, func(_ context.Context, tx *eventstore.Tx) error {
		if err := tx.Do(func(u *eventstore.Unit) error { return u.Emit(CourseDefined{"logic", 1}) }); err != nil {
			return err
		}
		return tx.Do(subscribeTo("logic", "ada"))
	})
	fmt.Println(info.Status, info.Position, err)
	// Output: committed 2 <nil>
}
