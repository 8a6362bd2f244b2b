package commands

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The checks of input that several of the register's commands share.

// maxPriceDecimals is what the Open Cap Format allows.
const maxPriceDecimals = 10

// maxNamedLots bounds the lots that one command may name or make.
const maxNamedLots = 1000

// checkPrice refuses a bad price per share or total cost, or both at once.
func checkPrice(price, cost *decimal.Decimal) error {
	switch {
	case price != nil && cost != nil:
		return domain.Refuse(domain.CodeInvalid, "give price, per share, or cost, in all, but not both")
	case cost != nil:
		return domain.CheckNotNegative("cost", *cost)
	case price == nil:
		return nil
	case !domain.FitsScale(*price, maxPriceDecimals):
		return domain.Refuse(domain.CodeInvalid, "price %s has too many decimals: the limit is %d", price, maxPriceDecimals)
	}
	return domain.CheckNotNegative("price", *price)
}

func checkWalletIDs(payFrom, payTo string) error {
	return cmp.Or(checkOptionalID("pay_from", payFrom), checkOptionalID("pay_to", payTo))
}

func checkLotIDs(lots []string, balanceLot string) error {
	if len(lots) > maxNamedLots {
		return domain.Refuse(domain.CodeInvalid, "%d lots are named; the limit is %d", len(lots), maxNamedLots)
	}
	for _, id := range lots {
		if err := domain.CheckID("a lot's id", id); err != nil {
			return err
		}
	}
	return checkOptionalID("balance_lot_id", balanceLot)
}

func checkOptionalUnits(units *decimal.Decimal) error {
	if units == nil {
		return nil
	}
	return domain.CheckPositive("units", *units)
}

// checkSize refuses a bad number of an instrument's units or shares, or both at once.
func checkSize(units, shares *decimal.Decimal) error {
	switch {
	case shares == nil:
		return checkOptionalUnits(units)
	case units != nil:
		return domain.Refuse(domain.CodeInvalid, "give units or shares, but not both")
	}
	return domain.CheckPositive("shares", *shares)
}

func checkTake(take domain.Take) error {
	return checkOneOf("take", cmp.Or(take, domain.TakeVested), domain.TakeVested, domain.TakeUnvested)
}

func checkProfile(wallet string, roles []domain.Role, commissionRate *domain.Ratio) error {
	for _, role := range roles {
		if err := checkOneOf("a role", role, domain.RoleInvestor, domain.RoleAgent, domain.RoleCustomer); err != nil {
			return err
		}
	}
	if commissionRate != nil {
		if err := checkRate("commission_rate", *commissionRate); err != nil {
			return err
		}
	}
	return checkOptionalID("wallet", wallet)
}

func checkWalletExists(u *eventstore.Unit, id string) error {
	if id == "" {
		return nil
	}
	_, err := wallet.LoadOpenings(u, id)
	return err
}

func checkOneOf[T ~string](field string, value T, choices ...T) error {
	if !slices.Contains(choices, value) {
		return domain.Refuse(domain.CodeInvalid, "%s must be one of %v, not %.40q", field, choices, value)
	}
	return nil
}

func checkName(name string) error {
	if strings.TrimSpace(name) == "" {
		return domain.Refuse(domain.CodeInvalid, "name is required")
	}
	return nil
}

func checkRate(field string, rate domain.Ratio) error {
	if rate.Sign() < 0 || rate.Cmp(domain.NewRatio(1, 1)) >= 0 {
		return domain.Refuse(domain.CodeInvalid, "%s must be at least 0 and below 1, as 0.05 is for 5%%, not %s", field, rate)
	}
	return nil
}

func checkSign(field string, r domain.Ratio) error {
	if r.Sign() < 0 {
		return domain.Refuse(domain.CodeInvalid, "%s cannot be below zero, as %s is", field, r)
	}
	return nil
}
