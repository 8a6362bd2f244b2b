package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/projections"
)

func walletRoutes() []route {
	return section("Wallets",
		command[commands.OpenWallet]("PUT /wallets/{id}", "Open a wallet"),
		command[commands.UpdateWallet]("PATCH /wallets/{id}", "Freeze or close a wallet, or change its owner, limits or metadata"),
		command[commands.Deposit]("POST /wallets/{wallet}/deposits", "Bring money into a wallet"),
		command[commands.Withdraw]("POST /wallets/{wallet}/withdrawals", "Take money out of a wallet"),
		command[commands.Transfer]("POST /transfers", "Move money between two wallets"),
		command[commands.Distribute]("POST /distributions", "Pay many wallets from one"),
		command[commands.Post]("POST /postings", "Make one entry of many debits and credits"),
		command[commands.PlaceHold]("PUT /holds/{id}", "Reserve money in a wallet"),
		command[commands.RaiseHold]("POST /holds/{hold}/raise", "Reserve more under a hold"),
		command[commands.CaptureHold]("POST /holds/{hold}/capture", "Take all or part of a hold"),
		command[commands.ReleaseHold]("POST /holds/{hold}/release", "Give a hold back"),
		command[commands.Refund]("POST /entries/{entry_id}/refunds", "Return part of a wallet entry"),
		command[commands.Reverse]("POST /entries/{entry_id}/reversal", "Reverse a wallet entry, or a batch of them"),
		command[commands.ClosePeriod]("POST /period-closes", "Close the books through a day").logging("through"),
		query("GET /wallets", "list_wallets", "List wallets", projections.ListWallets),
		query("GET /wallets/{id}", "get_wallet", "Get a wallet, now or at a past time", projections.GetWallet),
		query("GET /wallets/{id}/history", "wallet_history", "List a wallet's movements, with running balances", projections.WalletHistory),
		writer[projections.WalletStatement]("GET /wallets/{id}/statement", "wallet_statement", "Get a wallet's statement for some effective days", sendStatement).
			producing(reportMedia...),
		query("GET /payments", "list_payments", "Find money entries", projections.ListPayments),
		query("GET /holds", "list_holds", "List holds", projections.ListHolds),
		query("GET /holds/{id}", "get_hold", "Get a hold", projections.GetHold),
		writer[projections.TrialBalance]("GET /trial-balance", "trial_balance", "Get every wallet's balance from one snapshot", sendTrialBalance).
			producing(reportMedia...),
		query("GET /period-closes", "list_period_closes", "List the closings of the books", projections.ListPeriodCloses),
	)
}
