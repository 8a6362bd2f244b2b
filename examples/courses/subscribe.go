package main

import (
	"cmp"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The refusals of Subscribe, beside those of its payment.
const (
	CodeCourseFull        domain.Code = "course_full"
	CodeAlreadySubscribed domain.Code = "already_subscribed"
)

// Subscribe gives a student a seat and takes the fee from their wallet: both, or neither.
type Subscribe struct {
	SubscriptionID string `json:"subscription_id,omitzero" command:"id"`
	Course         string `json:"course"`
	Student        string `json:"student" jsonschema:"An id, never a name: the log cannot forget."`
	Wallet         string `json:"wallet"`
	Cursor         *int64 `json:"cursor,omitzero"`
}

// Subscription is the result of Subscribe.
type Subscription struct {
	Paid      domain.Money `json:"paid"`
	PaymentID string       `json:"payment_id" jsonschema:"The entry of the fee, to refund it by."`
	SeatsLeft int          `json:"seats_left"`
}

// StudentSubscribed is the event.
type StudentSubscribed struct {
	Course  string       `json:"course"`
	Student string       `json:"student"`
	Paid    domain.Money `json:"paid"`
}

func (StudentSubscribed) EventType() string { return "StudentSubscribed" }
func (e StudentSubscribed) EventTags() []string {
	return []string{courseTag(e.Course), studentTag(e.Student)}
}

func studentTag(student string) string { return eventstore.Tag("student", student) }

var (
	definition    = eventstore.Fold(eventstore.On(func(_, e CourseDefined) CourseDefined { return e }))
	subscriptions = eventstore.Fold(eventstore.On(func(n int, _ StudentSubscribed) int { return n + 1 }))
)

func (Subscribe) CommandName() string { return "courses.subscribe" }

func (c Subscribe) Validate() error {
	return cmp.Or(domain.CheckID("course", c.Course), domain.CheckID("student", c.Student), domain.CheckID("wallet", c.Wallet))
}

func (c Subscribe) Decide(u *eventstore.Unit) (result Subscription, err error) {
	course, err1 := eventstore.Project(u, definition.Over(courseTag(c.Course)))
	taken, err2 := eventstore.Project(u, subscriptions.Over(courseTag(c.Course)))
	theirs, err3 := eventstore.Project(u, subscriptions.Over(studentTag(c.Student), courseTag(c.Course)))
	switch err := cmp.Or(err1, err2, err3); {
	case err != nil:
		return result, err
	case course.Course == "":
		return result, domain.Refuse(domain.CodeNotFound, "there is no course %q", c.Course)
	case theirs > 0:
		return result, domain.Refuse(CodeAlreadySubscribed, "%q takes %q already", c.Student, c.Course)
	case taken >= course.Seats:
		return result, domain.Refuse(CodeCourseFull, "all %d seats of %q are taken", course.Seats, c.Course)
	}
	// The transfer needs no id: a repeat of the subscription never gets this far.
	fee, err := commands.Decide(u, commands.Transfer{From: c.Wallet, To: course.PayTo, Amount: course.Fee, Description: "Fee for " + c.Course})
	if err != nil {
		return result, err
	}
	result = Subscription{Paid: fee.Result.Amount, PaymentID: fee.EntryID, SeatsLeft: course.Seats - taken - 1}
	return result, u.Emit(StudentSubscribed{c.Course, c.Student, result.Paid})
}
