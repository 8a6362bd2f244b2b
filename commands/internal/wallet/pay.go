package wallet

import (
	"cmp"
	"slices"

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
	if len(legs) == 0 {
		return nil
	}
	for i := range legs {
		if legs[i].Amount, err = currency.Amount("the payment", legs[i].Amount.Decimal()); err != nil {
			return err
		}
	}
	if err := cmp.Or(CheckDate(u, p.Date), CheckLegs(u, currency.Code, legs)); err != nil {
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

// CheckLegs refuses legs unless every wallet exists, is open, holds the currency,
// and can bear the sum of its own.
func CheckLegs(u *eventstore.Unit, currency string, legs []domain.Leg) error {
	var payers, payees []domain.Leg
	net := domain.NetLegs(legs)
	for _, leg := range net {
		if leg.Amount.Sign() < 0 {
			payers = append(payers, leg)
		} else {
			payees = append(payees, leg)
		}
	}
	if err := cmp.Or(checkPayees(u, currency, payees), checkPassedThrough(u, legs, net)); err != nil {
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

func checkPayees(u *eventstore.Unit, currency string, payees []domain.Leg) error {
	load := loadEach
	if len(payees) > manyPayees {
		load = LoadPayees
	}
	wallets, err := load(u, LegWallets(payees)...)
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

// checkPassedThrough checks the wallets whose legs cancel out: money cannot pass through a frozen one.
func checkPassedThrough(u *eventstore.Unit, legs, net []domain.Leg) error {
	if len(legs) == len(net) {
		return nil
	}
	changed := make(map[string]bool, len(net))
	for _, leg := range net {
		changed[leg.WalletID] = true
	}
	wallets, err := LoadOpenings(u, slices.DeleteFunc(LegWallets(legs), func(id string) bool { return changed[id] })...)
	for _, w := range wallets {
		err = cmp.Or(err, w.CheckOpen())
	}
	return err
}

// LoadCurrencies returns the currency of each wallet. A few are loaded whole, since those are cached.
func LoadCurrencies(u *eventstore.Unit, ids ...string) ([]domain.Currency, error) {
	load := loadEach
	if len(ids) > manyPayees {
		load = LoadOpenings
	}
	wallets, err := load(u, ids...)
	currencies := make([]domain.Currency, len(wallets))
	for i, w := range wallets {
		currencies[i] = w.Currency
	}
	return currencies, err
}

func loadEach(u *eventstore.Unit, ids ...string) ([]domain.Wallet, error) {
	if len(ids) > 2 {
		u.ReadAhead(ids...)
	}
	wallets := make([]domain.Wallet, len(ids))
	for i, id := range ids {
		w, err := Load(u, id)
		if err != nil {
			return nil, err
		}
		wallets[i] = w.Wallet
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
