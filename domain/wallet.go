package domain

import (
	"slices"
	"sort"
	"time"

	"github.com/shopspring/decimal"
)

// MaxOpenHolds is the most holds that one wallet may have open at once.
const MaxOpenHolds = 10_000

// Wallet is what the wallet rules need to know of one wallet. Its size does not
// grow with its history. It is a value: After returns a new one.
type Wallet struct {
	ID       string   `json:"id"` // empty until it is opened
	Currency Currency `json:"currency"`
	Balance  Money    `json:"balance"`
	// Holds are those not yet captured, released or seen to have expired, the
	// soonest to expire first. Reserved is their sum.
	Holds    []OpenHold `json:"holds,omitzero"`
	Reserved Money      `json:"reserved"`
}

// OpenHold is money reserved in a wallet.
type OpenHold struct {
	ID        string    `json:"id"`
	Amount    Money     `json:"amount"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// HoldExpired reports whether a hold that expires at expiresAt, or never if
// that is zero, counts for nothing at the time now.
func HoldExpired(expiresAt, now time.Time) bool { return !expiresAt.IsZero() && !now.Before(expiresAt) }

// After returns the wallet with the given id as it is after an event that was
// recorded at the given time.
func (w Wallet) After(id string, event WalletEvent, recordedAt time.Time) Wallet {
	for _, posting := range event.Postings() {
		if posting.WalletID == id {
			w.Balance = w.Balance.Add(posting.Balance)
		}
	}
	switch e := event.(type) {
	case WalletOpened:
		w.ID, w.Currency = id, Currency{e.Currency, e.Scale}
		w.Reserved = w.Currency.Zero()
	case HoldPlaced:
		w = w.withHold(OpenHold{e.HoldID, e.Amount, e.ExpiresAt})
	case HoldCaptured:
		w = w.WithoutHold(e.HoldID)
	case HoldReleased:
		w = w.WithoutHold(e.HoldID)
	}
	return w.At(recordedAt)
}

// At returns the wallet without the holds that have expired by now.
func (w Wallet) At(now time.Time) Wallet {
	for len(w.Holds) > 0 && HoldExpired(w.Holds[0].ExpiresAt, now) {
		w.Reserved = w.Reserved.Sub(w.Holds[0].Amount)
		w.Holds = w.Holds[1:]
	}
	return w
}

func (w Wallet) withHold(hold OpenHold) Wallet {
	i := sort.Search(len(w.Holds), func(i int) bool {
		other := w.Holds[i].ExpiresAt
		return !hold.ExpiresAt.IsZero() && !HoldExpired(other, hold.ExpiresAt)
	})
	w.Holds = slices.Concat(w.Holds[:i], []OpenHold{hold}, w.Holds[i:])
	w.Reserved = w.Reserved.Add(hold.Amount)
	return w
}

// WithoutHold returns the wallet with that hold's money freed, if it has the hold.
func (w Wallet) WithoutHold(holdID string) Wallet {
	if i := slices.IndexFunc(w.Holds, func(h OpenHold) bool { return h.ID == holdID }); i >= 0 {
		w.Reserved = w.Reserved.Sub(w.Holds[i].Amount)
		w.Holds = slices.Concat(w.Holds[:i], w.Holds[i+1:])
	}
	return w
}

// Available returns the money that is not under a hold.
func (w Wallet) Available() Money {
	if len(w.Holds) == 0 {
		return w.Balance
	}
	return w.Balance.Sub(w.Reserved)
}

// CheckDebit refuses to take more than is available.
func (w Wallet) CheckDebit(amount Money) error {
	available := w.Available()
	switch {
	case amount.Cmp(available) <= 0:
		return nil
	case len(w.Holds) > 0:
		return Refuse(CodeInsufficientFunds, "wallet %q has %s %s available (%s, of which %s is held), and %s is needed",
			w.ID, available, w.Currency.Code, w.Balance, w.Reserved, amount)
	}
	return Refuse(CodeInsufficientFunds, "wallet %q has %s %s, and %s is needed", w.ID, available, w.Currency.Code, amount)
}

// CheckCredit refuses to take the balance past [MaxDigits] digits, so that all
// of it can always be named in one command.
func (w Wallet) CheckCredit(amount Money) error {
	if balance := w.Balance.Add(amount).Decimal(); wholeDigits(balance) > MaxDigits {
		return Refuse(CodeLimitExceeded, "wallet %q has %s %s, and %s more would pass the limit of %d digits before the point",
			w.ID, w.Balance, w.Currency.Code, amount, MaxDigits)
	}
	return nil
}

// CheckCurrency refuses money in any currency but the wallet's.
func (w Wallet) CheckCurrency(code string) error {
	if code != w.Currency.Code {
		return Refuse(CodeCurrencyMismatch, "wallet %q holds %s, and the payment is in %s", w.ID, w.Currency.Code, code)
	}
	return nil
}

func wholeDigits(d decimal.Decimal) int { return d.NumDigits() + int(d.Exponent()) }
