package importer

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

func (l *loader) openWallets() {
	ids, firstRow := newDirectory(strings.ToLower), map[string]int{}
	l.separateCurrencies()
	for _, w := range l.book.Wallets {
		open := commands.OpenWallet{ID: ids.newID(sheet.Name{ID: w.ID, Text: w.Owner}, "wallet"), Owner: cmp.Or(w.Owner, w.ID), Currency: w.Currency, InitialBalance: w.Balance}
		if w.ID == "" {
			l.Assumef("A wallet with no id gets one made from its owner's name.")
		}
		if w.Currency == "" {
			l.Assumef("Wallets that name no currency hold the ledger's, %s.", l.currency.Code)
		}
		if w.Decimals != nil {
			open.Scale = new(int32(*w.Decimals)) //nolint:gosec // a sheet's counts are small
		}
		if row, twice := firstRow[open.ID]; twice {
			l.Errorf(w.At, "the wallet %s is in row %d already", intake.Quote(open.ID), row)
		} else {
			ids.add(open.ID, open.ID)
			firstRow[open.ID] = w.At.Row
			l.openWallet(w.At, open)
		}
		if !l.Advance() {
			return
		}
	}
}

// separateCurrencies makes "Ops" in euros and in dollars the wallets Ops-EUR and Ops-USD, since a wallet holds one currency.
func (l *loader) separateCurrencies() {
	currencyOf := func(w sheet.Wallet) string { return cmp.Or(w.Currency, l.currency.Code) }
	first, mixed := map[string]string{}, map[string]bool{}
	for _, w := range l.book.Wallets {
		first[w.ID] = cmp.Or(first[w.ID], currencyOf(w))
		mixed[w.ID] = mixed[w.ID] || first[w.ID] != currencyOf(w)
	}
	for i, w := range l.book.Wallets {
		if had, exists := l.before.wallets[w.ID]; w.ID != "" && mixed[w.ID] && (!exists || had.Currency != currencyOf(w)) {
			l.book.Wallets[i].ID, l.book.Wallets[i].Owner = w.ID+"-"+currencyOf(w), cmp.Or(w.Owner, w.ID)
			l.Assumef("A wallet holds one currency, so one that the file gives in several becomes a wallet for each, with the currency after its id.")
		}
	}
}

func (l *loader) openWallet(at intake.Source, open commands.OpenWallet) {
	had, exists := l.before.wallets[open.ID]
	if exists && had.Currency == cmp.Or(open.Currency, l.currency.Code) {
		same := had.Balance.Decimal().Equal(open.InitialBalance)
		if !same && l.book.Exported {
			l.Warnf(at, "the row gives a balance of %s, but the wallet has %s; an import does not change a wallet", open.InitialBalance, had.Balance)
		}
		if same && (open.Owner == had.Owner || open.Owner == open.ID) || l.book.Exported {
			l.Unchanged++
			return
		}
	}
	// Only in our own export is a balance below zero sure to be an overdraft, and not a bank's way to write a credit.
	var debt decimal.Decimal
	if l.book.Exported && open.InitialBalance.IsNegative() {
		debt, open.MinBalance, open.InitialBalance = open.InitialBalance.Neg(), domain.Limit(open.InitialBalance.String()), decimal.Zero
		l.Assumef("An overdrawn wallet gets its balance as its min_balance.")
	}
	switch reply, err := intake.Try(l.Run, open); {
	case domain.CodeOf(err) == domain.CodeIDReused:
		l.Refuse(at, domain.Refuse(domain.CodeIDReused,
			"the ledger has a wallet %s that was opened with another owner, currency or balance; an import does not change a wallet", intake.Quote(open.ID)))
	case err != nil:
		l.Refuse(at, err)
	case reply.Replayed:
		l.Unchanged++
	case debt.IsPositive():
		if _, err := intake.Try(l.Run, commands.Withdraw{Wallet: open.ID, Amount: debt, Description: "Opening balance"}); err != nil {
			l.Refuse(at, err)
		}
	}
}
