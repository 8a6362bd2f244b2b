package domain

import (
	"fmt"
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
	// Terms is nil until the wallet is given any.
	Terms *WalletTerms `json:"terms,omitzero"`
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
		if e.MinBalance != "" || e.MaxBalance != "" {
			w.Terms = &WalletTerms{MinBalance: e.MinBalance, MaxBalance: e.MaxBalance}
		}
	case WalletUpdated:
		w.Terms = new(e.WalletTerms)
	case HoldPlaced:
		w = w.withHold(OpenHold{e.HoldID, e.Amount, e.ExpiresAt})
	case HoldRaised:
		w = w.resizeHold(e.HoldID, e.Amount)
	case HoldCaptured:
		w = w.resizeHold(e.HoldID, e.Amount.Add(e.Released).Neg())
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

func (w Wallet) resizeHold(holdID string, change Money) Wallet {
	i := slices.IndexFunc(w.Holds, func(h OpenHold) bool { return h.ID == holdID })
	if i < 0 {
		return w
	}
	hold := w.Holds[i]
	if hold.Amount = hold.Amount.Add(change); hold.Amount.Sign() <= 0 {
		return w.WithoutHold(holdID)
	}
	return w.WithoutHold(holdID).withHold(hold)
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
	if w.Reserved.Sign() == 0 {
		return w.Balance
	}
	return w.Balance.Sub(w.Reserved)
}

// CheckOpen refuses a wallet that is frozen or closed.
func (w Wallet) CheckOpen() error {
	switch w.terms().Status {
	case WalletFrozen:
		return Refuse(CodeWalletFrozen, "wallet %q is frozen, so no money can enter or leave it", w.ID)
	case WalletClosed:
		return Refuse(CodeWalletClosed, "wallet %q is closed", w.ID)
	default:
		return nil
	}
}

// CheckDebit refuses to leave less available than the wallet's floor, or to take
// anything from a wallet that is not open.
func (w Wallet) CheckDebit(amount Money) error {
	if err := w.CheckOpen(); err != nil {
		return err
	}
	floor, limited := w.terms().floor()
	if !limited {
		return w.checkDigits(amount.Neg())
	}
	spendable := w.Available()
	if floor.Sign() != 0 {
		spendable = spendable.Sub(floor)
	}
	if amount.Cmp(spendable) <= 0 {
		return nil
	}
	has := fmt.Sprintf("wallet %q has %s %s", w.ID, w.Available(), w.Currency.Code)
	if w.Reserved.Sign() != 0 {
		has += fmt.Sprintf(" available (%s, of which %s is held)", w.Balance, w.Reserved)
	}
	if floor.Sign() != 0 {
		has += fmt.Sprintf(" and may go down to %s", floor)
	}
	return Refuse(CodeInsufficientFunds, "%s, and %s is needed", has, amount)
}

// CheckCredit refuses to take the balance past the wallet's ceiling or past
// [MaxDigits] digits, or to pay anything into a wallet that is not open.
func (w Wallet) CheckCredit(amount Money) error {
	if err := w.CheckOpen(); err != nil {
		return err
	}
	if ceiling, limited := w.terms().MaxBalance.Amount(); limited && w.Balance.Add(amount).Cmp(ceiling) > 0 {
		return Refuse(CodeLimitExceeded, "wallet %q has %s %s, and %s more would pass its max_balance of %s",
			w.ID, w.Balance, w.Currency.Code, amount, ceiling)
	}
	return w.checkDigits(amount)
}

// checkDigits keeps a balance small enough that all of it can be named in one command.
func (w Wallet) checkDigits(change Money) error {
	if max(wholeDigits(w.Balance.amount), wholeDigits(change.amount)) < MaxDigits {
		return nil // adding them gains one digit at most
	}
	if wholeDigits(w.Balance.Add(change).amount) > MaxDigits {
		return Refuse(CodeLimitExceeded, "wallet %q has %s %s, and %s more would pass the limit of %d digits before the point",
			w.ID, w.Balance, w.Currency.Code, change, MaxDigits)
	}
	return nil
}

func (w Wallet) terms() WalletTerms {
	if w.Terms == nil {
		return WalletTerms{}
	}
	return *w.Terms
}

// CheckCurrency refuses money in any currency but the wallet's.
func (w Wallet) CheckCurrency(code string) error {
	if code != w.Currency.Code {
		return Refuse(CodeCurrencyMismatch, "wallet %q holds %s, and the payment is in %s", w.ID, w.Currency.Code, code)
	}
	return nil
}

func wholeDigits(d decimal.Decimal) int { return d.NumDigits() + int(d.Exponent()) }
