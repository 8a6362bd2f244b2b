package walletevent

import (
	"time"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// Wallet is a wallet as decisions and verification see it. It keeps the open holds in a tree, and leaves the
// [domain.Wallet]'s list of them empty, so that an event costs little however many there are.
type Wallet struct {
	domain.Wallet
	holds *openHolds
}

// After returns the wallet with the given id as it is after an event recorded at the given time.
func (w Wallet) After(id string, event domain.WalletEvent, recordedAt time.Time) Wallet {
	w.Wallet = w.Posted(id, event)
	switch e := event.(type) {
	case domain.HoldPlaced:
		w.holds, w.Reserved = w.holds.with(domain.OpenHold{ID: e.HoldID, Amount: e.Amount, ExpiresAt: e.ExpiresAt}), w.Reserved.Add(e.Amount)
	case domain.HoldRaised:
		w = w.resizeHold(e.HoldID, e.Amount)
	case domain.HoldCaptured:
		w = w.resizeHold(e.HoldID, e.Amount.Add(e.Released).Neg())
	case domain.HoldReleased:
		w = w.WithoutHold(e.HoldID)
	}
	return w.At(recordedAt)
}

// At returns the wallet without the holds that have expired by now.
func (w Wallet) At(now time.Time) Wallet {
	for hold := w.holds.expiredBy(now); hold != nil; hold = w.holds.expiredBy(now) {
		w = w.WithoutHold(hold.ID)
	}
	return w
}

// WithoutHold returns the wallet with that hold's money freed, if it has the hold.
func (w Wallet) WithoutHold(id string) Wallet {
	if hold := w.holds.find(id); hold != nil {
		w.holds, w.Reserved = w.holds.without(id), w.Reserved.Sub(hold.Amount)
	}
	return w
}

func (w Wallet) resizeHold(id string, change domain.Money) Wallet {
	found := w.holds.find(id)
	if found == nil {
		return w
	}
	hold := *found
	if hold.Amount = hold.Amount.Add(change); hold.Amount.Sign() <= 0 {
		return w.WithoutHold(id)
	}
	w.holds, w.Reserved = w.holds.with(hold), w.Reserved.Add(change)
	return w
}

// Held returns what a hold reserves, which is zero unless it is open.
func (w Wallet) Held(id string) domain.Money {
	if hold := w.holds.find(id); hold != nil {
		return hold.Amount
	}
	return domain.Money{}
}

// OpenHolds returns how many holds are open.
func (w Wallet) OpenHolds() int { return w.holds.len() }

// MarshalJSON writes the state for a snapshot, with its holds as a list.
func (w Wallet) MarshalJSON() ([]byte, error) {
	w.Holds = w.holds.appendTo(nil)
	return json.Marshal(w.Wallet)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (w *Wallet) UnmarshalJSON(data []byte) error {
	*w = Wallet{}
	err := json.Unmarshal(data, &w.Wallet)
	for _, hold := range w.Holds {
		w.holds = w.holds.with(hold)
	}
	w.Holds = nil
	return err
}
