package commands

import (
	"cmp"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// setPrice gives an entry its price and amount, if the command stated either.
func setPrice(e *domain.ShareEntry, class register.Class, price, cost *decimal.Decimal) error {
	switch {
	case price != nil:
		e.Price = new(domain.RatioOf(*price))
		e.Amount = new(domain.Cost(*e.Price, e.Units, class.Scale))
	case cost != nil:
		amount, err := class.PriceCurrency().Amount("cost", *cost)
		e.Amount = &amount
		return err
	}
	return nil
}

// party is one side of a payment: a wallet, or else a holder whose wallet it is.
type party struct{ wallet, holder string }

// setPayment has an entry's amount paid, if the command named either wallet.
func setPayment(u *eventstore.Unit, e *domain.ShareEntry, payer, payee party) error {
	if payer.wallet == "" && payee.wallet == "" {
		return nil
	}
	if e.Amount == nil {
		return domain.Refuse(domain.CodeInvalid, "wallets are named, but no price or cost says what to pay")
	}
	from, err := payer.resolve(u, "pay_from")
	if err != nil {
		return err
	}
	to, err := payee.resolve(u, "pay_to")
	if err != nil {
		return err
	}
	e.Payment = &domain.Payment{From: from, To: to}
	// A payment of nothing reads no wallet, and must not hide a misspelt one.
	_, err = wallet.LoadOpenings(u, from, to)
	return cmp.Or(err, wallet.CheckDistinct(from, to))
}

func (p party) resolve(u *eventstore.Unit, field string) (string, error) {
	if p.wallet != "" {
		return p.wallet, nil
	}
	if p.holder == "" {
		return "", domain.Refuse(domain.CodeInvalid, "%s, the company's wallet, is required for a payment", field)
	}
	holder, err := register.LoadHolder(u, p.holder)
	if err == nil && holder.Wallet == "" {
		err = domain.Refuse(domain.CodeInvalid, "%s is required, because holder %q has no wallet", field, p.holder)
	}
	return holder.Wallet, err
}

// payFor makes the payments of some entries in one class. They are netted, so
// that an amendment needs only the difference to be available.
func payFor(u *eventstore.Unit, reason domain.PaymentReason, entries ...domain.ShareEntry) error {
	var legs []domain.Leg
	for _, e := range entries {
		if e.Payment != nil {
			legs = append(legs, wallet.Legs(e.Payment.From, e.Payment.To, *e.Amount)...)
		}
	}
	if len(legs) == 0 {
		return nil
	}
	last := entries[len(entries)-1]
	currency, err := entryCurrency(u, last)
	if err != nil {
		return err
	}
	payment := domain.PaymentsMade{Reason: reason, Reference: last.Reference, Currency: currency, Legs: legs, Description: last.Description}
	if reason != domain.ReasonCorrection { // whose entry may lie in a period that is closed
		payment.Date = last.Date
	}
	return wallet.Pay(u, payment)
}

func entryCurrency(u *eventstore.Unit, e domain.ShareEntry) (string, error) {
	if e.Instrument != "" {
		instrument, err := register.LoadInstrument(u, e.Instrument)
		return instrument.Terms.Currency, err
	}
	class, err := register.LoadClass(u, e.Class)
	return class.Currency, err
}

// payOut pays each payout to its holder's wallet, and notes that wallet in it.
func payOut(u *eventstore.Unit, p domain.PaymentsMade, from string, payouts []domain.Payout, cursor *int64) error {
	ids := make([]string, len(payouts))
	for i, payout := range payouts {
		ids[i] = payout.Holder
	}
	holders, err := register.LoadHolders(u, ids)
	if err != nil {
		return err
	}
	if _, err := wallet.Load(u, from); err != nil {
		return err
	}
	if err := wallet.Unchanged(u, cursor, from); err != nil {
		return err
	}
	var unpayable []string
	for i, payout := range payouts {
		payouts[i].Wallet = holders[payout.Holder].Wallet
		if payouts[i].Wallet != "" {
			p.Legs = append(p.Legs, wallet.Legs(from, payouts[i].Wallet, payout.Amount)...)
		} else if payout.Amount.Sign() > 0 {
			unpayable = append(unpayable, strconv.Quote(payout.Holder))
		}
	}
	if len(unpayable) > 0 {
		return domain.Refuse(domain.CodeInvalid, "these holders are due a payment and have no wallet: %s", register.ListSome(unpayable))
	}
	return wallet.Pay(u, p)
}
