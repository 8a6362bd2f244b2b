package exporter

import (
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

const pageItems = 1000

type wallet = projections.Wallet

func amount(m domain.Money) value { return money(m.Decimal(), m.Scale()) }

func (s *source) wallets() table {
	return tableOf("Wallets", []column[wallet]{
		{"Wallet ID", longText, func(w wallet) value { return text(w.ID) }},
		{"Owner", longText, func(w wallet) value { return text(w.Owner) }},
		{"Currency", shortText, func(w wallet) value { return text(w.Currency) }},
		{"Balance", figure, func(w wallet) value { return amount(w.Balance) }},
		{"Under Holds", figure, func(w wallet) value { return amount(w.Held) }},
		{"Decimals", figure, func(w wallet) value { return count(int64(w.Balance.Scale())) }},
	}, s.eachWallet)
}

// eachWallet visits the wallets that are in the books of the export's day, with that day's balances.
func (s *source) eachWallet(ctx context.Context, visit func(wallet) error) error {
	list := func(paging projections.Paging) (projections.Page[wallet], error) {
		return projections.ListWallets(ctx, s.view, projections.WalletsQuery{Paging: paging})
	}
	if s.asOf.IsZero() {
		return eachItem(list, visit)
	}
	books, err := projections.GetTrialBalance(ctx, s.view, projections.TrialBalanceQuery{AsOf: s.asOf})
	for i := 0; err == nil && i < len(books.Items); i++ {
		var w wallet
		if w, err = projections.GetWallet(ctx, s.view, projections.WalletQuery{ID: books.Items[i].ID, AsOf: s.asOf}); err == nil {
			err = visit(w)
		}
	}
	return err
}

func eachItem[T any](list func(projections.Paging) (projections.Page[T], error), visit func(T) error) error {
	for paging := (projections.Paging{Limit: pageItems}); ; {
		page, err := list(paging)
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(page.Items[i])
		}
		if err != nil || page.Next == nil {
			return err
		}
		paging.After = *page.Next
	}
}

type movement struct {
	projections.WalletMovement
	wallet wallet
}

func (s *source) walletEntries() table {
	t := tableOf("Wallet entries", []column[movement]{
		{"Wallet ID", longText, func(m movement) value { return text(m.wallet.ID) }},
		{"Recorded", longText, func(m movement) value { return moment(m.RecordedAt) }},
		{"Kind", shortText, func(m movement) value { return text(m.Kind) }},
		{"Amount", figure, func(m movement) value { return amount(m.Amount) }},
		{"Balance", figure, func(m movement) value { return amount(m.Balance) }},
		{"Currency", shortText, func(m movement) value { return text(m.wallet.Currency) }},
		{"Counterparty", longText, func(m movement) value { return text(m.Counterparty) }},
		{"Description", longText, func(m movement) value { return text(m.Description) }},
		{"Reference", shortText, func(m movement) value { return text(m.Reference) }},
		{"Actor", shortText, func(m movement) value { return text(m.Actor) }},
		{"Entry ID", longText, func(m movement) value { return text(m.EntryID) }},
		{"Effective Date", shortText, func(m movement) value { return date(m.EffectiveDate) }},
	}, s.eachMovement)
	t.readingOnly = true
	return t
}

func (s *source) eachMovement(ctx context.Context, visit func(movement) error) error {
	return s.eachWallet(ctx, func(w wallet) error {
		history := func(paging projections.Paging) (projections.Page[projections.WalletMovement], error) {
			return projections.WalletHistory(ctx, s.view, projections.HistoryQuery{ID: w.ID, Paging: paging})
		}
		var balance domain.Money
		return eachItem(history, func(m projections.WalletMovement) error {
			if !s.asOf.IsZero() && m.EffectiveDate.After(s.asOf) {
				return nil
			}
			balance = balance.Add(m.Amount)
			m.Balance = balance
			return visit(movement{m, w})
		})
	})
}
