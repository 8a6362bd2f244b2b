package eventstore_test

import (
	"fmt"

	"github.com/tallystick/tallystick/eventstore"
)

// CourseOffered takes the place of CourseDefined, which had no language.
type CourseOffered struct {
	Course   string `json:"course"`
	Capacity int    `json:"capacity"`
	Language string `json:"language"`
}

func (CourseOffered) EventType() string     { return "CourseOffered" }
func (e CourseOffered) EventTags() []string { return []string{eventstore.Tag("course", e.Course)} }

func (CourseOffered) Upcasters() []eventstore.Upcaster[CourseOffered] {
	return []eventstore.Upcaster[CourseOffered]{
		eventstore.Upcast(func(old CourseDefined) CourseOffered { return CourseOffered{old.Course, old.Seats, "English"} }),
	}
}

func ExampleUpcast() {
	stored, err := eventstore.NewEvent(CourseDefined{"logic", 30})
	orPanic(err)
	fmt.Println(eventstore.Decode[CourseOffered](stored))
	fmt.Println(eventstore.TypesOf[CourseOffered]())
	// Output:
	// {logic 30 English} <nil>
	// [CourseOffered CourseDefined]
}
