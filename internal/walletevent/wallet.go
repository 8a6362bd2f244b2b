package walletevent

import (
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// Wallet is a wallet as decisions and verification see it. It keeps the open holds in trees, and leaves the
// [domain.Wallet]'s list of them empty, so that an event costs little however many there are.
type Wallet struct {
	domain.Wallet
	holds openHolds
}

// After returns the wallet with the given id as it is after an event recorded at the given time.
func (w Wallet) After(id string, event domain.WalletEvent, recordedAt time.Time) Wallet {
	switch e := event.(type) {
	case domain.HoldPlaced:
		return w.withHold(domain.OpenHold{ID: e.HoldID, Amount: e.Amount, ExpiresAt: e.ExpiresAt}).At(recordedAt)
	case domain.HoldRaised:
		w = w.resizeHold(e.HoldID, e.Amount)
	case domain.HoldCaptured:
		w = w.resizeHold(e.HoldID, e.Amount.Add(e.Released).Neg())
	case domain.HoldReleased:
		w = w.WithoutHold(e.HoldID)
	}
	w.Wallet = w.Wallet.After(id, event, recordedAt) // with no holds in its list, this changes only the balance and the terms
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
		w.holds, w.Reserved = w.holds.without(hold), w.Reserved.Sub(hold.Amount)
	}
	return w
}

func (w Wallet) withHold(hold domain.OpenHold) Wallet {
	w.holds, w.Reserved = w.holds.with(&hold), w.Reserved.Add(hold.Amount)
	return w
}

func (w Wallet) resizeHold(id string, change domain.Money) Wallet {
	hold := w.holds.find(id)
	if hold == nil {
		return w
	}
	w = w.WithoutHold(id)
	if amount := hold.Amount.Add(change); amount.Sign() > 0 {
		w = w.withHold(domain.OpenHold{ID: id, Amount: amount, ExpiresAt: hold.ExpiresAt})
	}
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
func (w Wallet) OpenHolds() int { return w.holds.count }

// MarshalJSONTo writes the state for a snapshot, with its holds as a list.
func (w Wallet) MarshalJSONTo(enc *jsontext.Encoder) error {
	w.Holds = w.holds.list()
	return json.MarshalEncode(enc, w.Wallet)
}

// UnmarshalJSONFrom reads what MarshalJSONTo wrote.
func (w *Wallet) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	*w = Wallet{}
	err := json.UnmarshalDecode(dec, &w.Wallet)
	w.holds, w.Holds = newOpenHolds(w.Holds), nil
	return err
}
