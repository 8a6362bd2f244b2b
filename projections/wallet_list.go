package projections

import (
	"cmp"
	"context"
	"strings"
	"unicode"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// WalletsQuery filters the list of wallets.
type WalletsQuery struct {
	Search   string `json:"q,omitzero" jsonschema:"Part of the id or the owner."`
	Owner    string `json:"owner,omitzero"`
	Currency string `json:"currency,omitzero"`
	Paging
	Prefix   string              `json:"prefix,omitzero" jsonschema:"The start of the id."`
	Status   domain.WalletStatus `json:"status,omitzero"`
	Metadata *domain.Metadata    `json:"metadata,omitzero"`
}

// ListWallets lists wallets in order of id.
func ListWallets(ctx context.Context, v *eventstore.View, q WalletsQuery) (page Page[Wallet], err error) {
	size, err := q.Size()
	if err := cmp.Or(err, q.check()); err != nil {
		return page, err
	}
	var rows []*walletRow
	if q.indexed() {
		rows, err = q.walkIndex(ctx, v, size+1)
	} else {
		rows, err = walletTable.all(ctx, v, q.narrow(q.idsAfter(q.After)).orderBy("id").limit(size+1))
	}
	if err != nil {
		return page, err
	}
	if len(rows) > size {
		rows, page.Next = rows[:size], new(rows[size-1].id)
	}
	page.Cursor = v.Head.Position
	page.Items, err = showWallets(ctx, v, rows)
	return page, err
}

func (q WalletsQuery) check() error {
	switch q.Status {
	case "", domain.WalletOpen, domain.WalletFrozen, domain.WalletClosed:
		return q.Metadata.Check()
	}
	return domain.Refuse(domain.CodeInvalid, "status must be open, frozen or closed, not %.80q", q.Status)
}

// indexed reports whether the wallets wanted are better found through their metadata or status than by id.
func (q WalletsQuery) indexed() bool {
	return len(q.Metadata.Pairs()) > 0 || q.Status == domain.WalletFrozen || q.Status == domain.WalletClosed
}

func (q WalletsQuery) idsAfter(id string) filter { return where("id > ?", id).prefixed(q.Prefix) }

// prefixed selects a range of ids, so that an index can serve it.
func (f filter) prefixed(prefix string) filter {
	if prefix == "" {
		return f
	}
	return f.and("id BETWEEN ? AND ?", prefix, prefix+strings.Repeat(string(unicode.MaxRune), domain.MaxIDBytes/4+1))
}

// narrow adds the conditions on a wallet's row. They are scalar subqueries, which cost one probe for
// each row whatever the planner believes.
func (q WalletsQuery) narrow(f filter) filter {
	f = f.containing("id || ' ' || owner", q.Search).andSet("owner = ?", q.Owner).andSet("currency = ?", q.Currency).
		andSet(`coalesce((SELECT status FROM tallystick.wallet_terms_rows s
			WHERE s.ledger = $1 AND s.generation = $2 AND s.id = t.id), 'open') = ?`, string(q.Status))
	for _, tag := range q.Metadata.Tags() {
		f = f.and(`(SELECT true FROM tallystick.wallet_metadata_rows m WHERE m.ledger = $1 AND m.generation = $2 AND m.tag = ? AND m.id = t.id)`, tag)
	}
	return f
}

// walkIndex returns at least n of the wallets wanted, if there are so many.
func (q WalletsQuery) walkIndex(ctx context.Context, v *eventstore.View, n int) (rows []*walletRow, err error) {
	tags, err := rarestFirst(q.Metadata.Tags(), func(tag string) ([]string, error) { return q.indexedIDs(ctx, v, []string{tag}, "", tagSample) })
	if err != nil {
		return nil, err
	}
	for after := q.After; len(rows) < n; {
		ids, err := q.indexedIDs(ctx, v, tags, after, n)
		if err != nil {
			return nil, err
		}
		found, err := walletTable.all(ctx, v, q.narrow(among("id", ids)))
		rows = append(rows, found...)
		if err != nil || len(ids) < n {
			return rows, err
		}
		after = ids[n-1]
	}
	return rows, nil
}

// indexedIDs returns the next wallets that have the first of the tags or, with none, the status.
func (q WalletsQuery) indexedIDs(ctx context.Context, v *eventstore.View, tags []string, after string, n int) ([]string, error) {
	if len(tags) > 0 {
		rows, err := walletMetadataTable.all(ctx, v, q.idsAfter(after).and("tag = ?", tags[0]).orderBy("id").limit(n))
		return mapped(rows, func(r *walletMetadataRow) string { return r.id }), err
	}
	rows, err := walletTermsTable.all(ctx, v, q.idsAfter(after).and("status = ?", string(q.Status)).orderBy("id").limit(n))
	return mapped(rows, func(r *walletTermsRow) string { return r.id }), err
}
