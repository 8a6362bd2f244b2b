package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// MaxLegs is the most legs that one posting or refund may name.
const MaxLegs = 10_000

// Leg is one wallet's part in a posting or a refund, in that wallet's currency.
type Leg struct {
	Wallet string          `json:"wallet"`
	Amount decimal.Decimal `json:"amount" jsonschema:"Below zero if the wallet pays, above if it is paid."`
}

// MovedLeg is what an entry did to one wallet.
type MovedLeg struct {
	Wallet   string       `json:"wallet"`
	Amount   domain.Money `json:"amount"`
	Currency string       `json:"currency"`
}

func validateLegs(legs []Leg) error {
	if len(legs) > MaxLegs {
		return domain.Refuse(domain.CodeTooLarge, "there are %d legs; the limit is %d", len(legs), MaxLegs)
	}
	for i, leg := range legs {
		var zero error
		if leg.Amount.IsZero() {
			zero = domain.Refuse(domain.CodeInvalid, "amount must be above or below zero")
		}
		if err := cmp.Or(domain.CheckID("wallet", leg.Wallet), zero); err != nil {
			return identity.InItem(err, "legs", i)
		}
	}
	return nil
}

// flowsOf sorts legs by their wallets' currencies.
func flowsOf(u *eventstore.Unit, legs []Leg) (flows wallet.Flows, err error) {
	ids := make([]string, len(legs))
	for i, leg := range legs {
		ids[i] = leg.Wallet
	}
	currencies, err := wallet.LoadCurrencies(u, ids...)
	if err != nil {
		return nil, err
	}
	for i, leg := range legs {
		amount, err := currencies[i].Amount("amount", leg.Amount)
		if err != nil {
			return nil, identity.InItem(err, "legs", i)
		}
		flows.Add(currencies[i].Code, domain.Leg{WalletID: leg.Wallet, Amount: amount})
	}
	if len(flows.Net()) == 0 {
		return nil, domain.Refuse(domain.CodeInvalid, "the legs cancel out for every wallet, so no money would move")
	}
	return flows, nil
}

func movedLegs(flows wallet.Flows) (legs []MovedLeg) {
	for _, flow := range flows {
		for _, leg := range flow.Legs {
			legs = append(legs, MovedLeg{leg.WalletID, leg.Amount, flow.Currency})
		}
	}
	return legs
}
