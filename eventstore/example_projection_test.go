package eventstore_test

import (
	"context"
	"fmt"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

const createRoster = `CREATE TABLE tallystick.roster (
	ledger text COLLATE "C", generation integer, course text, student text, PRIMARY KEY (ledger, generation, course, student))`

var roster = eventstore.Projection{
	Name: "roster", Version: 1, Background: true,
	Query:  eventstore.OfType(eventstore.TypesOf[StudentSubscribed]()...),
	Tables: []string{"tallystick.roster"},
	Apply: func(w *eventstore.Write, events []eventstore.Event) error {
		for _, e := range events {
			subscribed, err := eventstore.Decode[StudentSubscribed](e)
			if err != nil {
				return err
			}
			w.Exec(`INSERT INTO tallystick.roster VALUES ($1, $2, $3, $4)`, w.Ledger, w.Generation, subscribed.Course, subscribed.Student)
		}
		return nil
	},
}

// rosterLedger returns a ledger with the roster projection, in which ada has subscribed to logic.
func rosterLedger(ctx context.Context) (ledger *eventstore.Ledger, remove func()) {
	ledger, remove = exampleLedger(ctx, roster)
	execOrPanic(ctx, ledger, createRoster)
	orPanic(ledger.Decide(ctx, func(u *eventstore.Unit) error { return u.Emit(StudentSubscribed{"ada", "logic"}) }))
	return ledger, remove
}

func ExampleLedger_WaitForProjection() {
	ctx := context.Background()
	ledger, remove := rosterLedger(ctx)
	defer remove()

	head, err := ledger.Head(ctx)
	orPanic(err)
	orPanic(ledger.WaitForProjection(ctx, "roster", head.Position))

	var students []string
	orPanic(ledger.View(ctx, func(v *eventstore.View) error {
		return v.QueryRow(ctx, `SELECT array_agg(student) FROM tallystick.roster WHERE ledger = $1 AND generation = $2`,
			v.Ledger.ID, v.Generation("roster")).Scan(&students)
	}))
	fmt.Println(students)
	// Output: [ada]
}

func ExampleLedger_VerifyProjection() {
	ctx := context.Background()
	ledger, remove := rosterLedger(ctx)
	defer remove()
	orPanic(ledger.WaitForProjection(ctx, "roster", 1))
	execOrPanic(ctx, ledger, `UPDATE tallystick.roster SET student = 'eve'`)

	problems, err := ledger.VerifyProjection(ctx, "roster")
	orPanic(err)
	fmt.Println(problems[0].Detail)
	// Output: tallystick.roster has a row that a replay lacks: {"course": "logic", "student": "eve"}
}

func Example_testingAProjection() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()
	execOrPanic(ctx, ledger, createRoster)

	var t complaints // stands in for a *testing.T
	eventtest.Given(&t, CourseDefined{"logic", 1}).After(subscribeTo("logic", "ada")).
		ThenRows(ledger.Store(), roster, "tallystick.roster", `{"course": "logic", "student": "ada"}`)
	fmt.Println(len(t), "failures")
	// Output: 0 failures
}
