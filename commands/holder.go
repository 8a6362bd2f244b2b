package commands

import (
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// holdersPerQuery keeps a query inside the store's limit on items.
const holdersPerQuery = 256

var holderFold = eventstore.Fold(
	eventstore.On(func(_ domain.Holder, e domain.HolderRegistered) domain.Holder { return domain.Holder(e) }),
	eventstore.On(func(_ domain.Holder, e domain.HolderUpdated) domain.Holder { return domain.Holder(e) }),
)

func loadHolder(u *eventstore.Unit, id string) (domain.Holder, error) {
	tag := domain.HolderProfileTag(id)
	projector := holderFold.Over(tag)
	projector.Key = tag
	holder, err := eventstore.Project(u, projector)
	if err == nil && holder.HolderID == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no holder %q", id)
	}
	return holder, err
}

// loadHolders reads many holders with few queries.
func loadHolders(u *eventstore.Unit, ids []string) (map[string]domain.Holder, error) {
	holders := make(map[string]domain.Holder, len(ids))
	one := holderFold.Over()
	collect := func(_ struct{}, e eventstore.Event) (struct{}, error) {
		holder, err := one.Apply(domain.Holder{}, e)
		holders[holder.HolderID] = holder
		return struct{}{}, err
	}
	for chunk := range slices.Chunk(ids, holdersPerQuery) {
		query := make(eventstore.Query, len(chunk))
		for i, id := range chunk {
			query[i] = holderFold.Over(domain.HolderProfileTag(id)).Query[0]
		}
		if _, err := eventstore.Project(u, eventstore.Projector[struct{}]{Query: query, Apply: collect}); err != nil {
			return nil, err
		}
	}
	return holders, nil
}

// giveRole adds a role to a holder who lacks it.
func giveRole(u *eventstore.Unit, id string, role domain.Role) error {
	holder, err := loadHolder(u, id)
	if err != nil || slices.Contains(holder.Roles, role) {
		return err
	}
	holder.Roles = roleSet(holder.Roles, role)
	return u.Emit(domain.HolderUpdated(holder))
}

// roleSet returns a new list of the roles, sorted and without repeats.
func roleSet(roles []domain.Role, more ...domain.Role) []domain.Role {
	set := append(append([]domain.Role{}, roles...), more...)
	slices.Sort(set)
	return slices.Compact(set)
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
	_, err := loadOpenings(u, id)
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
