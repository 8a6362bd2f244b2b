package commands

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// PayDividend pays those who held a class's shares at the end of a record date,
// from one wallet to theirs. Treasury shares get nothing.
type PayDividend struct {
	DividendID string `json:"dividend_id,omitzero" command:"id"`
	Class      string `json:"class"`
	// PerShare is rounded once for each holder. Amount, instead, is shared out to the cent.
	PerShare domain.Ratio    `json:"per_share,omitzero"`
	Amount   decimal.Decimal `json:"amount,omitzero"`
	// PayFrom is the company's wallet. Without it the dividend is only recorded, as one paid elsewhere.
	PayFrom string `json:"pay_from,omitzero"`
	// RecordDate defaults to the effective date.
	RecordDate    domain.Date `json:"record_date,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// DividendResult says how much was paid, on how many shares, to how many holders.
type DividendResult struct {
	RecordDate domain.Date     `json:"record_date"`
	Amount     domain.Money    `json:"amount"`
	Units      decimal.Decimal `json:"units"`
	Holders    int             `json:"holders"`
}

func (PayDividend) name() string { return "pay_dividend" }

func (c PayDividend) validate() error {
	if c.PerShare.IsZero() == c.Amount.IsZero() {
		return domain.Refuse(domain.CodeInvalid, "give either per_share or amount, above zero")
	}
	return cmp.Or(
		domain.CheckID("class", c.Class), checkOptionalID("pay_from", c.PayFrom),
		checkSign("per_share", c.PerShare), domain.CheckNotNegative("amount", c.Amount),
	)
}

func (c PayDividend) decide(u *eventstore.Unit) (result DividendResult, err error) {
	if err := checkCursor(u, c.Cursor, register.ClassQuery(c.Class)); err != nil {
		return result, err
	}
	r, err := register.On(u, c.EffectiveDate)
	if err != nil {
		return result, err
	}
	class, err := r.Class(c.Class)
	if err != nil {
		return result, err
	}
	e, err := c.draft(r, class)
	if err != nil {
		return result, err
	}
	payouts := e.Payouts
	if c.PayFrom != "" {
		payments := domain.PaymentsMade{
			Reason: domain.ReasonDividend, Reference: c.DividendID, Currency: class.Currency, Description: c.Description, Date: e.Date,
		}
		if err := payOut(u, payments, c.PayFrom, payouts, c.Cursor); err != nil {
			return result, err
		}
	}
	for e.Payouts = range slices.Chunk(payouts, register.MovesPerPage) {
		if err := u.Emit(e); err != nil {
			return result, err
		}
	}
	return DividendResult{RecordDate: e.RecordDate, Amount: *e.Amount, Units: e.Units, Holders: len(payouts)}, nil
}

func (c PayDividend) draft(r *register.Register, class register.Class) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindDividend, Date: r.Day(), Reference: c.DividendID, Class: c.Class,
		RecordDate: cmp.Or(c.RecordDate, r.Day()), Description: c.Description,
	}
	if e.RecordDate.After(e.Date) {
		return e, domain.Refuse(domain.CodeInvalid, "record_date %s is after the payment, on %s", e.RecordDate, e.Date)
	}
	total, err := class.PriceCurrency().Amount("amount", c.Amount)
	if err != nil {
		return e, err
	}
	if e.Amount = &total; !c.PerShare.IsZero() {
		e.Price = &c.PerShare
	}
	return r.DraftDividend(e)
}
