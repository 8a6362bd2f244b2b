package projections

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Holder is a person or a body in the register.
type Holder struct {
	ID                string              `json:"id"`
	Name              string              `json:"name"`
	Wallet            string              `json:"wallet,omitzero"`
	Roles             []domain.Role       `json:"roles"`
	CommissionRate    domain.Ratio        `json:"commission_rate,omitzero" jsonschema:"Of an agent."`
	Relationship      domain.Relationship `json:"relationship,omitzero"`
	Status            domain.HolderStatus `json:"status" jsonschema:"active, or terminated from leaving until the next award."`
	TerminatedOn      domain.Date         `json:"terminated_on,omitzero"`
	TerminationReason string              `json:"termination_reason,omitzero"`
	Cursor            int64               `json:"cursor,omitzero"`
}

func (r *holderRow) holder(cursor int64) Holder {
	h := Holder{
		ID: r.id, Name: r.name, Wallet: r.wallet, Relationship: domain.Relationship(r.relationship), Status: domain.HolderActive, Cursor: cursor,
	}
	for role := range strings.FieldsFuncSeq(r.roles, func(c rune) bool { return c == ',' }) {
		h.Roles = append(h.Roles, domain.Role(role))
	}
	if slices.Contains(h.Roles, domain.RoleAgent) {
		h.CommissionRate = valueOf(r.commissionRate)
	}
	return h
}

// describeHolders returns holders with their status.
func describeHolders(ctx context.Context, v *eventstore.View, rows ...*holderRow) ([]Holder, error) {
	holders := mapped(rows, func(r *holderRow) Holder { return r.holder(v.Head.Position) })
	leavers, err := v.Query(ctx, `SELECT array_position($2::text[], holder), to_char(terminated_on, 'YYYY-MM-DD'), reason
		FROM tallystick.leavers WHERE ledger = $1 AND holder = ANY ($2::text[])`,
		v.Ledger.ID, mapped(rows, func(r *holderRow) string { return r.id }))
	if err != nil {
		return nil, err
	}
	var place int
	var day, reason string
	_, err = pgx.ForEachRow(leavers, []any{&place, &day, &reason}, func() (err error) {
		h := &holders[place-1]
		h.Status, h.TerminationReason = domain.HolderTerminated, reason
		h.TerminatedOn, err = date.parse(day)
		return err
	})
	return holders, err
}

// GetHolder returns a holder.
func GetHolder(ctx context.Context, v *eventstore.View, q ByID) (Holder, error) {
	row, err := holderTable.one(ctx, v, "holder", q.ID)
	if err != nil {
		return Holder{}, err
	}
	holders, err := describeHolders(ctx, v, row)
	if err != nil {
		return Holder{}, err
	}
	return holders[0], nil
}

// HolderSort is the order of a list of holders.
type HolderSort string

// The orders. By name, letter case is ignored, and those with one name go by id.
const (
	SortByID   HolderSort = "id"
	SortByName HolderSort = "name"
)

// HoldersQuery filters the list of holders.
type HoldersQuery struct {
	Role         domain.Role         `json:"role,omitzero"`
	Relationship domain.Relationship `json:"relationship,omitzero"`
	Status       domain.HolderStatus `json:"status,omitzero" jsonschema:"active or terminated."`
	Sort         HolderSort          `json:"sort,omitzero" jsonschema:"id, the default, or name."`
	SearchQuery
}

// ListHolders lists holders in order of id, or of name.
func ListHolders(ctx context.Context, v *eventstore.View, q HoldersQuery) (page Page[Holder], err error) {
	err = cmp.Or(
		checkChoice("role", q.Role, domain.RoleInvestor, domain.RoleAgent, domain.RoleCustomer),
		checkChoice("relationship", q.Relationship, domain.Relationships()...),
		checkChoice("status", q.Status, domain.HolderActive, domain.HolderTerminated), checkChoice("sort", q.Sort, SortByID, SortByName),
	)
	if err != nil {
		return page, err
	}
	f := filter{}.containing(idAndName, q.Search).andSet("strpos(roles, ?) > 0", string(q.Role)).andSet("relationship = ?", string(q.Relationship))
	if q.Status != "" {
		f = f.and("(t.id IN (SELECT holder FROM tallystick.leavers WHERE ledger = $1)) = ?", q.Status == domain.HolderTerminated)
	}
	var rows []*holderRow
	if q.Sort == SortByName {
		rows, page.Next, err = holdersByName(ctx, v, q.Paging, f)
	} else {
		rows, page.Next, err = holderTable.pageByID(ctx, v, q.Paging, f)
	}
	if page.Cursor = v.Head.Position; err == nil {
		page.Items, err = describeHolders(ctx, v, rows...)
	}
	return page, err
}

// holdersByName goes on from the name and the id at which the last page ended,
// so that holders who are added or renamed meanwhile do not shift the others.
func holdersByName(ctx context.Context, v *eventstore.View, p Paging, f filter) ([]*holderRow, *string, error) {
	id, name, err := p.pair()
	if err != nil {
		return nil, nil, err
	}
	if p.After != "" {
		f = f.and("(lower(t.name), t.id) > (lower(?), ?)", name, id)
	}
	f.sql += " ORDER BY lower(t.name), t.id"
	return holderTable.page(ctx, v, p, f, func(r *holderRow) string { return encodeToken(r.id, r.name) })
}
