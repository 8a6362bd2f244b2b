package eventtest_test

import (
	"errors"
	"fmt"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

type SeatBooked struct {
	Seat string `json:"seat"`
	By   string `json:"by"`
}

func (SeatBooked) EventType() string     { return "SeatBooked" }
func (e SeatBooked) EventTags() []string { return []string{eventstore.Tag("seat", e.Seat)} }

var errSeatTaken = errors.New("the seat is taken")

func book(seat, by string) func(*eventstore.Unit) error {
	booked := eventstore.Fold(eventstore.On(func(bool, SeatBooked) bool { return true }))
	return func(u *eventstore.Unit) error {
		taken, err := eventstore.Project(u, booked.Over(eventstore.Tag("seat", seat)))
		if err != nil {
			return err
		}
		if taken {
			return errSeatTaken
		}
		return u.Emit(SeatBooked{seat, by})
	}
}

// printer stands in for a *testing.T.
type printer struct{}

func (printer) Helper()                           {}
func (printer) Fatalf(format string, args ...any) { fmt.Printf(format+"\n", args...) }

func Example() {
	var t printer
	oneSeatSold := eventtest.Given(t, SeatBooked{"12A", "alice"})

	oneSeatSold.When(book("12B", "bob")).Then(SeatBooked{"12B", "bob"})
	oneSeatSold.When(book("12A", "bob")).ThenError(errSeatTaken)

	// This expectation is wrong, so it is reported.
	oneSeatSold.When(book("12B", "bob")).Then(SeatBooked{"12C", "bob"})
	// Output:
	// the decision emitted:
	//   SeatBooked ["seat=12B"] {"by":"bob","seat":"12B"}
	// want:
	//   SeatBooked ["seat=12C"] {"by":"bob","seat":"12C"}
}
