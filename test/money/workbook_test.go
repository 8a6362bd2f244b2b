package money_test

import (
	"bytes"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/projections"
)

func TestAnExportAsOfADayHasThatDaysOverdraftAndImportsAgain(t *testing.T) {
	h := play(t, 1, 0)
	attempt(h, commands.OpenWallet{ID: "seller", Owner: "Seller", MinBalance: "-500"}, nil)
	attempt(h, commands.Withdraw{Wallet: "seller", Amount: decimal.NewFromInt(30), EffectiveDate: dateOf(-2)}, nil)
	attempt(h, commands.Deposit{Wallet: "seller", Amount: decimal.NewFromInt(99)}, nil)
	var file bytes.Buffer
	check(t, exporter.Write(t.Context(), h.ledger, exporter.Request{Format: exporter.Workbook, AsOf: dateOf(-1)}, &file))

	_, _, err := commands.CreateLedger(t.Context(), h.store, commands.NewLedger{ID: "copy"})
	check(t, err)
	_, err = importer.Upload(t.Context(), importer.Request{Store: h.store, Ledger: "copy"}, "books.xlsx", &file)
	check(t, err)
	h.ledger = h.store.Ledger("copy")
	if got := ask(h, projections.ListWallets, projections.WalletsQuery{}).Items; len(got) != 1 || got[0].Balance.String() != "-30.00" {
		t.Errorf("got %+v", got)
	}
}
