package eventstore_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
)

// nameTag ignores case, so that Ada and ADA are one name.
func nameTag(name string) string { return eventstore.Tag("user_name", strings.ToLower(name)) }

type NameClaimed struct {
	Name string `json:"name"`
}

func (NameClaimed) EventType() string     { return "NameClaimed" }
func (e NameClaimed) EventTags() []string { return []string{nameTag(e.Name)} }

type NameGivenUp struct {
	Name string `json:"name"`
}

func (NameGivenUp) EventType() string     { return "NameGivenUp" }
func (e NameGivenUp) EventTags() []string { return []string{nameTag(e.Name)} }

var nameTaken = eventstore.Fold(
	eventstore.On(func(bool, NameClaimed) bool { return true }),
	eventstore.On(func(bool, NameGivenUp) bool { return false }),
)

// claimName reads only the events of one name, so claims of different names never meet.
func claimName(name string) func(*eventstore.Unit) error {
	return func(u *eventstore.Unit) error {
		taken, err := eventstore.Project(u, nameTaken.Over(nameTag(name)))
		if err != nil {
			return err
		}
		if taken {
			return fmt.Errorf("the name %s is taken", name)
		}
		return u.Emit(NameClaimed{name})
	}
}

func Example_uniqueUserNames() {
	ctx := context.Background()
	ledger, remove := exampleLedger(ctx)
	defer remove()

	fmt.Println(ledger.Decide(ctx, claimName("Ada")))
	fmt.Println(ledger.Decide(ctx, claimName("ADA")))
	orPanic(ledger.Decide(ctx, func(u *eventstore.Unit) error { return u.Emit(NameGivenUp{"Ada"}) }))
	fmt.Println(ledger.Decide(ctx, claimName("ADA")))
	// Output:
	// <nil>
	// the name ADA is taken
	// <nil>
}
