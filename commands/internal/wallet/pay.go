package wallet

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// manyPayees is how many wallets a payment may credit before their balances go
// unread. A dividend to 100,000 holders then takes some hundreds of queries
// and not 100,000, and is not decided again whenever one of them is used.
const manyPayees = 200

// Legs returns the legs that move an amount from one wallet to another.
func Legs(from, to string, amount domain.Money) []domain.Leg {
	return []domain.Leg{{WalletID: from, Amount: amount.Neg()}, {WalletID: to, Amount: amount}}
}

// Pay checks a payment and emits it, in as many events as it takes. Its legs
// must add up to zero. They are netted for each wallet, and if nothing is left
// of them nothing is emitted.
func Pay(u *eventstore.Unit, p domain.PaymentsMade) error {
	currency, err := Currency(u, p.Currency)
	if err != nil {
		return err
	}
	legs := domain.NetLegs(p.Legs)
	for i := range legs {
		if legs[i].Amount, err = currency.Amount("the payment", legs[i].Amount.Decimal()); err != nil {
			return err
		}
	}
	if err := CheckLegs(u, currency.Code, legs); err != nil {
		return err
	}
	pages, err := domain.PageLegs(legs)
	if err != nil {
		return err
	}
	for _, page := range pages {
		p.Currency, p.Legs = currency.Code, page
		if err := u.Emit(p); err != nil {
			return err
		}
	}
	return nil
}

// CheckLegs refuses netted legs unless every wallet exists, holds the currency,
// and can bear its leg.
func CheckLegs(u *eventstore.Unit, currency string, legs []domain.Leg) error {
	var payers, payees []domain.Leg
	for _, leg := range legs {
		if leg.Amount.Sign() < 0 {
			payers = append(payers, leg)
		} else {
			payees = append(payees, leg)
		}
	}
	if err := CheckPayees(u, currency, payees); err != nil {
		return err
	}
	for _, leg := range payers {
		w, err := Load(u, leg.WalletID)
		if err != nil {
			return err
		}
		if err := cmp.Or(w.CheckCurrency(currency), w.CheckDebit(leg.Amount.Neg())); err != nil {
			return err
		}
	}
	return nil
}

// CheckPayees is [CheckLegs] for legs that all credit.
func CheckPayees(u *eventstore.Unit, currency string, payees []domain.Leg) error {
	wallets, err := loadPayees(u, LegWallets(payees))
	if err != nil {
		return err
	}
	for i, w := range wallets {
		if err := cmp.Or(w.CheckCurrency(currency), w.CheckCredit(payees[i].Amount)); err != nil {
			return err
		}
	}
	return nil
}

func loadPayees(u *eventstore.Unit, ids []string) (wallets []domain.Wallet, err error) {
	if len(ids) > manyPayees {
		return LoadOpenings(u, ids...)
	}
	wallets = make([]domain.Wallet, len(ids))
	for i, id := range ids {
		if wallets[i], err = Load(u, id); err != nil {
			return nil, err
		}
	}
	return wallets, nil
}

// LegWallets returns the wallet of each leg.
func LegWallets(legs []domain.Leg) []string {
	ids := make([]string, len(legs))
	for i, leg := range legs {
		ids[i] = leg.WalletID
	}
	return ids
}

// CheckDistinct refuses a wallet that would pay itself.
func CheckDistinct(from, to string) error {
	if from == to {
		return domain.Refuse(domain.CodeInvalid, "wallet %q cannot pay itself", from)
	}
	return nil
}
