package console

import "github.com/tallystick/tallystick/commands"

func moneyForms() []form {
	var (
		wallet, from = need("wallet", "Wallet", walletField), need("from", "From wallet", walletField)
		sum          = need("amount", "Amount", moneyField)
		hold         = about("hold", "Hold", holdField)
		floor        = more("min_balance", "Lowest balance allowed", limitField).hint("Zero, a negative number or “unlimited”.")
		ceiling      = more("max_balance", "Highest balance allowed", limitField)
		details      = []field{effectiveDate, may("description", "Note", textField), labels}
	)
	return []form{
		formOf[commands.OpenWallet]("wallet", "Open a wallet", "Open wallet",
			need("owner", "Owner", textField).hint("Pages call the wallet this, as in Acme, or Acme payroll."), may("initial_balance", "Opening balance", moneyField),
			may("holder", "Make it the wallet of", holderField).forHook().hint("A holder's dividends and proceeds are paid into their wallet."),
			currency, more("scale", "Decimals", countField).hint("Only for a unit of your own, such as POINTS."), floor, ceiling,
			more("effective_date", "Day of the opening balance", dateField).hint("Today, if left empty. Set it if you will enter earlier payments."), ownID, labels,
		).hooked(giveWalletToHolder).leadsTo(walletField, "id"),
		formOf[commands.Transfer]("pay", "Make a payment", "Pay", from, need("to", "To wallet", walletField), sum).with(details...).leadsTo(walletField, "from"),
		formOf[commands.Deposit]("deposit", "Record a deposit", "Deposit", wallet, sum).with(details...).leadsTo(walletField, "wallet"),
		formOf[commands.Withdraw]("withdraw", "Record a withdrawal", "Withdraw", wallet, sum).with(details...).leadsTo(walletField, "wallet"),
		formOf[commands.Distribute]("distribute", "Pay many wallets", "Pay all", from).with(details...).with(heading("Payees"), rows("to", wallet, sum)),
		formOf[commands.Post]("post", "Make a journal entry", "Record the entry", details...).with(
			heading("Lines, which add up to zero in each currency"), rows("legs", wallet, sum.hint("In the wallet's currency; negative if it pays."))),
		formOf[commands.PlaceHold]("hold", "Place a hold", "Place the hold",
			wallet, sum, may("expires_at", "Last day", deadlineField).hint("It never expires, if left empty."), ownID,
		).with(details...).leadsTo(holdField, "id"),
		formOf[commands.CaptureHold]("capture", "Capture a hold", "Capture",
			hold, may("amount", "Amount", moneyField).hint("All that is held, if left empty."),
			may("to", "To wallet", walletField).hint("The money leaves the ledger, if left empty."),
		).with(details...).with(may("keep_open", "Keep the rest on hold", checkField)).leadsTo(holdField, "hold"),
		formOf[commands.RaiseHold]("raise", "Increase a hold", "Increase", hold, need("amount", "Amount to add", moneyField)).with(details...).leadsTo(holdField, "hold"),
		formOf[commands.ReleaseHold]("release", "Release a hold", "Release", hold).with(details...).leadsTo(holdField, "hold"),
		formOf[commands.UpdateWallet]("wallet-details", "Change, freeze or close a wallet", "Save",
			about("id", "Wallet", walletField), edit("owner", "Owner", textField),
			edit("status", "Status", choiceField).of("open", "frozen", "closed").hint("No money can enter or leave a frozen wallet."),
			floor.clearedAs(`"0"`), ceiling.clearedAs(`"unlimited"`), labels.prefilled(), note,
		).leadsTo(walletField, "id"),
		formOf[commands.ClosePeriod]("close-period", "Close the books", "Close the books",
			need("through", "Through the end of", dateField), may("description", "Note", textField),
		).saying("No payment can then be dated on or before that day. It cannot be undone.").previewed(),
	}
}

func giveWalletToHolder(_ *page, s *submission) error {
	if holder := s.field("holder").Value; holder != "" {
		s.after = append(s.after, stepOf(commands.UpdateHolder{Holder: holder, Wallet: new(s.field("id").Value)}))
	}
	return nil
}
