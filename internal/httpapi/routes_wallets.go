package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/projections"
)

func walletRoutes() []route {
	return section("Wallets",
		command[commands.OpenWallet]("PUT /wallets/{id}", "Open a wallet"),
		command[commands.Deposit]("POST /wallets/{wallet}/deposits", "Bring money into a wallet"),
		command[commands.Withdraw]("POST /wallets/{wallet}/withdrawals", "Take money out of a wallet"),
		command[commands.Transfer]("POST /transfers", "Move money between two wallets"),
		command[commands.Distribute]("POST /distributions", "Pay many wallets from one"),
		command[commands.PlaceHold]("PUT /holds/{id}", "Reserve money in a wallet"),
		command[commands.CaptureHold]("POST /holds/{hold}/capture", "Take all or part of a hold"),
		command[commands.ReleaseHold]("POST /holds/{hold}/release", "Give a hold back"),
		command[commands.Reverse]("POST /entries/{entry_id}/reversal", "Reverse a wallet entry"),
		query("GET /wallets", "list_wallets", "List wallets", projections.ListWallets),
		query("GET /wallets/{id}", "get_wallet", "Get a wallet, now or at a past time", projections.GetWallet),
		query("GET /wallets/{id}/history", "wallet_history", "List a wallet's movements, with running balances", projections.WalletHistory),
		query("GET /holds/{id}", "get_hold", "Get a hold", projections.GetHold),
	)
}
