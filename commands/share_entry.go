package commands

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ShareResult says what a command on shares or on an instrument did.
type ShareResult struct {
	EffectiveDate domain.Date     `json:"effective_date"`
	Units         decimal.Decimal `json:"units"`
	// Shares is set if a command on an instrument gave its size in shares.
	Shares decimal.Decimal `json:"shares,omitzero"`
	// Amount is the whole consideration, if there was one.
	Amount *domain.Money `json:"amount,omitempty"`
	// LotID is the lot that was made for the receiver, if any.
	LotID string `json:"lot_id,omitzero"`
	// Warning is set if shares were issued that could not all be converted, for want of authorized shares.
	Warning string `json:"warning,omitzero"`
}

func shareResult(e domain.ShareEntry) ShareResult {
	return ShareResult{EffectiveDate: e.Date, Units: e.Units, Shares: e.Shares, Amount: e.Amount, LotID: register.ReceivedLot(e).ID}
}

// drafter is a command whose effect is one entry in the register. Drafting is apart from posting so
// that the entry can be drafted again, when it is corrected or when an earlier one is added.
type drafter interface {
	validate() error
	// draft works the entry out from the register as it stands on the entry's day. It emits nothing.
	draft(r *register.Register) (domain.ShareEntry, error)
}

// enter checks a command's cursor against what it names, and posts its entry with its payment.
// With no date, the entry is dated today.
func enter(u *eventstore.Unit, c drafter, date domain.Date, cursor *int64, named ...eventstore.Query) (domain.ShareEntry, error) {
	if cursor != nil {
		if err := checkCursor(u, cursor, slices.Concat(named...)); err != nil {
			return domain.ShareEntry{}, err
		}
	}
	r, e, err := register.Draft(u, date, c.draft)
	if err != nil {
		return e, err
	}
	if e.Payment != nil {
		if err := wallet.Unchanged(u, cursor, e.Payment.From, e.Payment.To); err != nil {
			return e, err
		}
	}
	if err := r.Post(e, rederive); err != nil {
		return e, err
	}
	return e, payFor(u, domain.ReasonSharePayment, e)
}

// enterOnInstrument is [enter] for a command that names only an instrument.
func enterOnInstrument(u *eventstore.Unit, c drafter, date domain.Date, cursor *int64, id string) (domain.ShareEntry, error) {
	i, err := register.LoadInstrument(u, id)
	if err != nil {
		return domain.ShareEntry{}, err
	}
	return enter(u, c, date, cursor, i.Query())
}
