package commands

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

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
