package wallet

import (
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// State is a wallet as decisions see it. It keeps the open holds in a tree, and leaves the
// [domain.Wallet]'s list of them empty, so that an event costs little however many there are.
type State struct {
	domain.Wallet
	holds *openHolds
}

// After returns the wallet with the given id as it is after an event recorded at the given time.
func (s State) After(id string, event domain.WalletEvent, recordedAt time.Time) State {
	s.Wallet = s.Posted(id, event)
	switch e := event.(type) {
	case domain.HoldPlaced:
		s.holds, s.Reserved = s.holds.with(domain.OpenHold{ID: e.HoldID, Amount: e.Amount, ExpiresAt: e.ExpiresAt}), s.Reserved.Add(e.Amount)
	case domain.HoldRaised:
		s = s.resizeHold(e.HoldID, e.Amount)
	case domain.HoldCaptured:
		s = s.resizeHold(e.HoldID, e.Amount.Add(e.Released).Neg())
	case domain.HoldReleased:
		s = s.WithoutHold(e.HoldID)
	}
	return s.At(recordedAt)
}

// At returns the wallet without the holds that have expired by now.
func (s State) At(now time.Time) State {
	for hold := s.holds.expiredBy(now); hold != nil; hold = s.holds.expiredBy(now) {
		s = s.WithoutHold(hold.ID)
	}
	return s
}

// WithoutHold returns the wallet with that hold's money freed, if it has the hold.
func (s State) WithoutHold(id string) State {
	if hold := s.holds.find(id); hold != nil {
		s.holds, s.Reserved = s.holds.without(id), s.Reserved.Sub(hold.Amount)
	}
	return s
}

func (s State) resizeHold(id string, change domain.Money) State {
	found := s.holds.find(id)
	if found == nil {
		return s
	}
	hold := *found
	if hold.Amount = hold.Amount.Add(change); hold.Amount.Sign() <= 0 {
		return s.WithoutHold(id)
	}
	s.holds, s.Reserved = s.holds.with(hold), s.Reserved.Add(change)
	return s
}

// OpenHolds returns how many holds are open.
func (s State) OpenHolds() int { return s.holds.len() }

// MarshalJSON writes the state for a snapshot, with its holds as a list.
func (s State) MarshalJSON() ([]byte, error) {
	s.Holds = s.holds.appendTo(nil)
	return json.Marshal(s.Wallet)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (s *State) UnmarshalJSON(data []byte) error {
	*s = State{}
	err := json.Unmarshal(data, &s.Wallet)
	for _, hold := range s.Holds {
		s.holds = s.holds.with(hold)
	}
	s.Holds = nil
	return err
}
