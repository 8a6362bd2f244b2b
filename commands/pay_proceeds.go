package commands

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
)

// PayProceeds pays an exit's proceeds from one wallet to the holders', by the waterfall.
//
// A later payment, such as the release of an escrow, continues the same
// waterfall: it brings each holder up to their part of everything paid so far,
// on the register as it stood at the first payment.
type PayProceeds struct {
	ProceedsID    string          `json:"proceeds_id,omitzero" command:"id"`
	Amount        decimal.Decimal `json:"amount"`
	PayFrom       string          `json:"pay_from"`
	EffectiveDate domain.Date     `json:"effective_date,omitzero"`
	Description   string          `json:"description,omitzero"`
	Cursor        *int64          `json:"cursor,omitzero"`
}

// ProceedsResult says who was paid what.
type ProceedsResult struct {
	EffectiveDate domain.Date `json:"effective_date"`
	// ExitDate is that of the first payment.
	ExitDate domain.Date  `json:"exit_date"`
	Amount   domain.Money `json:"amount"`
	// Total is this payment and all earlier ones.
	Total       domain.Money `json:"total"`
	HoldersPaid int          `json:"holders_paid"`
	// Holders are the first 1,000 of those paid, by their part of Total. The log has them all.
	Holders []domain.ProceedsPayout `json:"holders"`
}

const payoutsPerPage = 1000

func (PayProceeds) name() string { return "pay_proceeds" }

func (c PayProceeds) validate() error {
	return cmp.Or(domain.CheckPositive("amount", c.Amount), domain.CheckID("pay_from", c.PayFrom))
}

// exit is the payments of proceeds so far.
type exit struct {
	last domain.ProceedsPaid
	paid map[string]domain.Money // by holder
}

var exitFold = eventstore.Fold(eventstore.On(func(x exit, e domain.ProceedsPaid) exit {
	x.last = e
	if x.paid == nil {
		x.paid = map[string]domain.Money{}
	}
	for _, payout := range e.Payouts {
		x.paid[payout.Holder] = x.paid[payout.Holder].Add(payout.Amount)
	}
	return x
})).Over(domain.ProceedsTag)

func (c PayProceeds) decide(u *eventstore.Unit) (result ProceedsResult, err error) {
	if err := checkCursor(u, c.Cursor, register.CompanyQuery().Or(exitFold.Query)); err != nil {
		return result, err
	}
	day, err := register.EffectiveDate(u, c.EffectiveDate)
	if err != nil {
		return result, err
	}
	before, err := eventstore.Project(u, exitFold)
	if err != nil {
		return result, err
	}
	if day.Before(before.last.Date) {
		return result, domain.Refuse(domain.CodeOutOfOrder, "this cannot be dated %s, which is before the proceeds paid on %s", day, before.last.Date)
	}
	e := domain.ProceedsPaid{ProceedsID: c.ProceedsID, Date: day, ExitDate: cmp.Or(before.last.ExitDate, day), Description: c.Description}
	waterfall, err := waterfallAtExit(u, e.ExitDate)
	if err != nil {
		return result, err
	}
	if e.Amount, err = waterfall.Currency().Amount("amount", c.Amount); err != nil {
		return result, err
	}
	e.Total = e.Amount.Add(before.last.Total)
	entitled, err := waterfall.Pay(e.Total.Decimal())
	if err != nil {
		return result, err
	}
	payouts := before.share(e.Amount, entitled.Holders)
	payments := domain.PaymentsMade{
		Reason: domain.ReasonProceeds, Reference: c.ProceedsID, Currency: waterfall.Currency().Code, Date: day, Description: c.Description,
	}
	if err := payOut(u, payments, c.PayFrom, payouts, c.Cursor); err != nil {
		return result, err
	}
	result = ProceedsResult{EffectiveDate: day, ExitDate: e.ExitDate, Amount: e.Amount, Total: e.Total, HoldersPaid: len(payouts)}
	for page := range slices.Chunk(payouts, payoutsPerPage) {
		e.Payouts = make([]domain.ProceedsPayout, len(page))
		for i, payout := range page {
			e.Payouts[i] = domain.ProceedsPayout{Holder: payout.Holder, Amount: payout.Amount, Wallet: payout.Wallet}
		}
		if err := u.Emit(e); err != nil {
			return result, err
		}
		if result.Holders == nil {
			result.Holders = e.Payouts
		}
	}
	return result, nil
}

func waterfallAtExit(u *eventstore.Unit, day domain.Date) (*financing.Waterfall, error) {
	r, err := register.On(u, day)
	if err != nil {
		return nil, err
	}
	company, err := r.CompanyAtExit()
	if err != nil {
		return nil, err
	}
	return company.Waterfall()
}

// share gives each holder what they are entitled to and have not been paid.
// Nobody pays anything back: if someone has had more than their part (an odd
// cent, say), the others share the amount by what they are owed.
func (x exit) share(amount domain.Money, entitled []financing.HolderProceeds) (payouts []domain.Payout) {
	owed := make([]decimal.Decimal, len(entitled))
	for i, holder := range entitled {
		owed[i] = decimal.Max(decimal.Zero, holder.Amount.Sub(x.paid[holder.Holder]).Decimal())
	}
	for i, part := range domain.Apportion(amount, owed) {
		if part.Sign() > 0 {
			payouts = append(payouts, domain.Payout{Holder: entitled[i].Holder, Amount: part})
		}
	}
	return payouts
}
