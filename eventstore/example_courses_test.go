package eventstore_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/tallystick/tallystick/eventstore"
)

type CourseDefined struct {
	Course string `json:"course"`
	Seats  int    `json:"seats"`
}

func (CourseDefined) EventType() string     { return "CourseDefined" }
func (e CourseDefined) EventTags() []string { return []string{eventstore.Tag("course", e.Course)} }

type StudentSubscribed struct {
	Student string `json:"student"`
	Course  string `json:"course"`
}

func (StudentSubscribed) EventType() string { return "StudentSubscribed" }
func (e StudentSubscribed) EventTags() []string {
	return []string{eventstore.Tag("student", e.Student), eventstore.Tag("course", e.Course)}
}

var (
	freeSeats = eventstore.Fold(
		eventstore.On(func(_ int, e CourseDefined) int { return e.Seats }),
		eventstore.On(func(free int, _ StudentSubscribed) int { return free - 1 }),
	)
	subscriptions = eventstore.Fold(eventstore.On(func(n int, _ StudentSubscribed) int { return n + 1 }))
)

// subscribeTo keeps three rules, about a course, a student and the pair of them. Its boundary is
// whatever it projects, so no aggregate has to contain all three.
func subscribeTo(course, student string) func(*eventstore.Unit) error {
	courseTag, studentTag := eventstore.Tag("course", course), eventstore.Tag("student", student)
	return func(u *eventstore.Unit) error {
		free, err1 := eventstore.Project(u, freeSeats.Over(courseTag))
		courses, err2 := eventstore.Project(u, subscriptions.Over(studentTag))
		already, err3 := eventstore.Project(u, subscriptions.Over(studentTag, courseTag))
		switch err := errors.Join(err1, err2, err3); {
		case err != nil:
			return err
		case already > 0:
			return fmt.Errorf("%s takes %s already", student, course)
		case free == 0:
			return fmt.Errorf("%s has no free seat", course)
		case courses == 2:
			return fmt.Errorf("%s takes two courses, which is the limit", student)
		}
		return u.Emit(StudentSubscribed{student, course})
	}
}

func Example_courseSubscriptions() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()

	orPanic(ledger.Decide(ctx, func(u *eventstore.Unit) error {
		return u.Emit(CourseDefined{"logic", 1}, CourseDefined{"latin", 30}, CourseDefined{"music", 30})
	}))
	fmt.Println(ledger.Decide(ctx, subscribeTo("logic", "ada")))
	fmt.Println(ledger.Decide(ctx, subscribeTo("logic", "ada")))
	fmt.Println(ledger.Decide(ctx, subscribeTo("logic", "bob")))
	fmt.Println(ledger.Decide(ctx, subscribeTo("latin", "ada")))
	fmt.Println(ledger.Decide(ctx, subscribeTo("music", "ada")))
	// Output:
	// <nil>
	// ada takes logic already
	// logic has no free seat
	// <nil>
	// ada takes two courses, which is the limit
}
