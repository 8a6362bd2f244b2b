package main

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// DefineCourse opens a course. Its id is the course's, so a course is defined once.
type DefineCourse struct {
	Course string          `json:"course" command:"id,required"`
	Seats  int             `json:"seats"`
	Fee    decimal.Decimal `json:"fee"`
	PayTo  string          `json:"pay_to" jsonschema:"The wallet that takes the fees."`
}

// CourseDefined is the event, and the command's result.
type CourseDefined DefineCourse

func (CourseDefined) EventType() string     { return "CourseDefined" }
func (e CourseDefined) EventTags() []string { return []string{courseTag(e.Course)} }

func courseTag(course string) string { return eventstore.Tag("course", course) }

func (DefineCourse) CommandName() string { return "courses.define" }

func (c DefineCourse) Validate() error {
	if c.Seats < 1 || c.Seats > maxSeats {
		return domain.Refuse(domain.CodeInvalid, "seats must be from 1 to %d, not %d", maxSeats, c.Seats)
	}
	return cmp.Or(domain.CheckPositive("fee", c.Fee), domain.CheckID("pay_to", c.PayTo))
}

// maxSeats keeps a roster to one reply.
const maxSeats = 1000

func (c DefineCourse) Decide(u *eventstore.Unit) (CourseDefined, error) {
	return CourseDefined(c), u.Emit(CourseDefined(c))
}
