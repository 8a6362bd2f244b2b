package httpapi

import (
	"cmp"
	"errors"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// list is one page of a list.
type list[T any] struct {
	Items []T     `json:"items"`
	Next  *string `json:"next" jsonschema:"Pass it as after for the next page. It is null on the last."`
}

func pageSize(limit int) (int, error) { return projections.Paging{Limit: limit}.Size() }

type ledgerSummary struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Currency string `json:"currency"`
}

func summarize(info eventstore.LedgerInfo) ledgerSummary {
	return ledgerSummary{info.ID, info.Name, cmp.Or(info.Attributes["currency"], domain.DefaultCurrency)}
}

type ledgerReply struct {
	ledgerSummary
	Cursor int64           `json:"cursor"`
	Hash   eventstore.Hash `json:"hash"`
}

func createLedger(r *request, in struct {
	Name     string `json:"name,omitzero"`
	Currency string `json:"currency,omitzero" jsonschema:"ISO 4217; USD if left out. It never changes."`
}) (ledgerReply, error) {
	info, created, err := commands.CreateLedger(r.ctx, r.Store, commands.NewLedger{ID: r.ledger.ID(), Name: in.Name, Currency: in.Currency})
	if err != nil {
		return ledgerReply{}, err
	}
	r.settleStatus(!created)
	return ledgerReply{ledgerSummary: summarize(info)}, nil // like any repeat, this one gets the first reply
}

func getLedger(r *request, _ nothing) (ledgerReply, error) {
	info, err := r.ledger.Info(r.ctx)
	if err != nil {
		return ledgerReply{}, err
	}
	head, err := r.ledger.Head(r.ctx)
	return ledgerReply{summarize(info), head.Position, head.Hash}, err
}

func listLedgers(r *request, in struct {
	After string `json:"after,omitzero"`
	Limit int    `json:"limit,omitzero"`
}) (page list[ledgerSummary], err error) {
	size, err := pageSize(in.Limit)
	if err != nil {
		return page, err
	}
	infos, err := r.visibleLedgers(in.After, size+1)
	if len(infos) > size {
		infos, page.Next = infos[:size], &infos[size-1].ID
	}
	for _, info := range infos {
		page.Items = append(page.Items, summarize(info))
	}
	return page, err
}

func (r *request) visibleLedgers(after string, limit int) ([]eventstore.LedgerInfo, error) {
	if r.caller.Ledger == keys.EveryLedger {
		return r.Store.Ledgers(r.ctx, after, limit)
	}
	own, err := r.Store.Ledger(r.caller.Ledger).Info(r.ctx)
	if errors.Is(err, eventstore.ErrNotFound) || err == nil && own.ID <= after {
		return nil, nil
	}
	return []eventstore.LedgerInfo{own}, err
}
