package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// holdersPerQuery keeps a query inside the store's limit on items.
const holdersPerQuery = 256

var holderFold = eventstore.Fold(
	eventstore.On(func(_ domain.Holder, e domain.HolderRegistered) domain.Holder { return domain.Holder(e) }),
	eventstore.On(func(_ domain.Holder, e domain.HolderUpdated) domain.Holder { return domain.Holder(e) }),
)

// LoadHolder returns a holder who exists.
func LoadHolder(u *eventstore.Unit, id string) (domain.Holder, error) {
	tag := domain.HolderProfileTag(id)
	projector := holderFold.Over(tag)
	projector.Key = tag
	holder, err := eventstore.Project(u, projector)
	if err == nil && holder.HolderID == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no holder %q", id)
	}
	return holder, err
}

// LoadHolders reads many holders with few queries.
func LoadHolders(u *eventstore.Unit, ids []string) (map[string]domain.Holder, error) {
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

// GiveRole adds a role to a holder who lacks it.
func GiveRole(u *eventstore.Unit, id string, role domain.Role) error {
	holder, err := LoadHolder(u, id)
	if err != nil || slices.Contains(holder.Roles, role) {
		return err
	}
	holder.Roles = RoleSet(holder.Roles, role)
	return u.Emit(domain.HolderUpdated(holder))
}

// RoleSet returns a new list of the roles, sorted and without repeats.
func RoleSet(roles []domain.Role, more ...domain.Role) []domain.Role {
	set := append(append([]domain.Role{}, roles...), more...)
	slices.Sort(set)
	return slices.Compact(set)
}

// HolderQuery selects what describes a holder, and none of their entries.
func HolderQuery(id string) eventstore.Query {
	return holderFold.Over(domain.HolderProfileTag(id)).Query
}
