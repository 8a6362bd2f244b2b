package commands

import "github.com/tallystick/tallystick/commands/internal/wallet"

// The names by which the share commands reach package wallet.
var (
	loadWallet       = wallet.Load
	loadOpenings     = wallet.LoadOpenings
	walletsUnchanged = wallet.Unchanged
	payment          = wallet.Legs
	pay              = wallet.Pay
	currencyOf       = wallet.Currency
	ledgerCurrency   = wallet.LedgerCurrency
	checkTwoWallets  = wallet.CheckDistinct
)
