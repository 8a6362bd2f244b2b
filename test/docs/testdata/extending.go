// What the snippets of extending.md take from examples/courses/subscribe.go and main.go.
package page

import (
	"net/http"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type StudentSubscribed struct {
	Course  string       `json:"course"`
	Student string       `json:"student"`
	Paid    domain.Money `json:"paid"`
}

func (StudentSubscribed) EventType() string     { return "StudentSubscribed" }
func (e StudentSubscribed) EventTags() []string { return []string{courseTag(e.Course)} }

var subscriptions = eventstore.Fold(eventstore.On(func(n int, _ StudentSubscribed) int { return n + 1 }))

var mux = http.NewServeMux()
