package walletevent

import (
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The statuses of a hold. No event says that one has expired: the clock does.
const (
	HoldOpen     = "held"
	HoldCaptured = "captured"
	HoldReleased = "released"
	HoldExpired  = "expired"
)

// Hold is what has become of one hold. Its status is empty if it was never placed.
type Hold struct {
	Placed domain.HoldPlaced
	Status string
	// Amount is what was placed and raised. It is the sum of Captured, Released and what remains.
	Amount, Captured, Released domain.Money
	LastCapture                domain.HoldCaptured
	ReleaseID                  string
}

// Remaining returns the money that has been neither captured nor released.
func (h Hold) Remaining() domain.Money { return h.Amount.Sub(h.Captured).Sub(h.Released) }

// HoldTypes are the types of a hold's events.
var HoldTypes = []string{
	domain.HoldPlaced{}.EventType(), domain.HoldRaised{}.EventType(), domain.HoldCaptured{}.EventType(), domain.HoldReleased{}.EventType(),
}

// Apply returns the hold after one of its stored events.
func (h Hold) Apply(e eventstore.Event) (Hold, error) {
	event, err := Decode(e)
	return h.After(event), err
}

// After returns the hold after one of its events.
func (h Hold) After(event domain.WalletEvent) Hold {
	switch e := event.(type) {
	case domain.HoldPlaced:
		none := domain.Currency{Scale: e.Amount.Scale()}.Zero()
		h = Hold{Placed: e, Status: HoldOpen, Amount: e.Amount, Captured: none, Released: none}
	case domain.HoldRaised:
		h.Amount = h.Amount.Add(e.Amount)
	case domain.HoldCaptured:
		h.Captured, h.Released, h.LastCapture = h.Captured.Add(e.Amount), e.Released, e
		if e.Remaining.Sign() == 0 {
			h.Status = HoldCaptured
		}
	case domain.HoldReleased:
		h.Status, h.Released, h.ReleaseID = HoldReleased, e.Amount, e.ReleaseID
	}
	return h
}
