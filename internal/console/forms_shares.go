package console

import "github.com/tallystick/tallystick/commands"

func shareForms() []form {
	var (
		class, shares = need("class", "Class", classField), need("units", "Shares", numberField)
		holder        = need("holder", "From holder", holderField)
		perShare      = may("price", "Price per share", moneyField)
		total         = more("cost", "Or the total price", moneyField)
		lots          = more("lots", "Certificates", lotsField).hint("Such as CS-1, CS-4. The oldest go first, if left empty.")
		unvestedLots  = lots.hint("Such as CS-1, CS-4. All that have unvested shares, if left empty.")
		take          = may("take", "Which shares", choiceField).of("unvested=Only unvested", "vested=Only vested").hint("Any, if left empty: unvested ones first.")
		backToPlan    = more("return_to_plan", "Return them to plan", planField)
		withUnvested  = more("include_unvested", "Unvested shares may go too", checkField)
	)
	return []form{
		formOf[commands.IssueShares]("issue", "Issue shares", "Issue shares",
			need("holder", "To holder", holderField).orNew(""), class, shares, perShare, effectiveDate, total,
			more("plan", "From plan", planField), more("lot_id", "Certificate number", codeField).hint("Such as CS-12. The next one, if left empty."),
			more("from_treasury", "Reissue from treasury", checkField), payIn, payFrom.hint("The holder's, if left empty."), note,
		).with(vestingFields()...).hooked(checkCertificateNumber).leadsTo(holderField, "holder"),
		formOf[commands.TransferShares]("transfer", "Transfer shares", "Transfer shares",
			need("from", "From holder", holderField), need("to", "To holder", holderField).orNew(""), class, shares,
			perShare.hint("For a gift, leave it empty."), effectiveDate, total, lots, payFrom, payTo, withUnvested, note,
		).leadsTo(holderField, "from"),
		formOf[commands.BuyBackShares]("buyback", "Buy back shares", "Buy back",
			holder, class, shares, perShare, take, effectiveDate, total, lots, payFrom, payTo.hint("The holder's, if left empty."),
			backToPlan, more("retire", "Cancel them, and keep none in treasury", checkField), note,
		).leadsTo(holderField, "holder"),
		formOf[commands.CancelShares]("cancel", "Cancel shares", "Cancel the shares",
			may("holder", "From holder", holderField), may("from_treasury", "Or from treasury", checkField), class, shares,
			take, effectiveDate, lots, backToPlan, note,
		).leadsTo(classField, "class"),
		formOf[commands.ConvertShares]("convert", "Convert shares", "Convert",
			need("holder", "Holder", holderField), class, shares, effectiveDate, lots,
			more("into", "Into class", classField).hint("The one that it converts to, if left empty."),
			more("shares", "Shares to receive", numberField).hint("By the conversion ratio, if left empty."), withUnvested, note,
		).leadsTo(holderField, "holder"),
		formOf[commands.VestShares]("vest", "Vest restricted stock early", "Vest",
			need("holder", "Holder", holderField), class, may("units", "Shares", numberField).hint("All that are unvested, if left empty."),
			effectiveDate, lots, note,
		).leadsTo(holderField, "holder"),
		formOf[commands.VestShares]("pause-stock", "Pause the vesting of restricted stock", "Pause vesting",
			need("holder", "Holder", holderField), class,
			need("pause.from", "First day of leave", dateField), need("pause.through", "Last day of leave", dateField), unvestedLots, note,
		).saying("Every later vesting day is put off by the length of the leave. To change its end, void the pause and enter it again.").leadsTo(holderField, "holder"),
		formOf[commands.VestShares]("reschedule-stock", "Change the vesting of restricted stock", "Change vesting",
			need("holder", "Holder", holderField), class, effectiveDate, unvestedLots, note, heading("The new schedule"),
			need("vesting.months", "Vests over (months)", countField),
		).with(scheduleFields()...).saying("Shares that have vested stay vested. The rest vest on the new schedule.").leadsTo(holderField, "holder"),
		formOf[commands.ReplaceLots]("replace", "Merge or divide certificates", "Replace certificates",
			need("holder", "Holder", holderField), class, need("lots", "Certificates to replace", lotsField).hint("Such as CS-1, CS-4."), effectiveDate,
			heading("New certificates"), rows("into", need("units", "Shares on certificate", numberField), madeUpID("lot_id")), note,
		).leadsTo(holderField, "holder"),
		formOf[commands.SplitClass]("split", "Split a class", "Confirm the split",
			class, effectiveDate,
			need("ratio_from", "Old shares", numberField).hint("For 2-for-1: 1 old share"), need("ratio_to", "New shares", numberField).hint("becomes 2 new ones."),
			need("fractions", "Fractions of a share", choiceField).of("reject=Refuse if there are any", "round_down", "round_up", "cash=Pay in cash").startingAs("reject"),
			may("cash_price", "Cash price per new share", moneyField).hint("If fractions are paid in cash."),
			payFrom, openWallets.underMore(), more("keep_authorized", "Leave the authorized number as it is", checkField), note,
		).hooked(openPayeesWallets).previewed(),
		formOf[commands.PayDividend]("dividend", "Pay a dividend", "Pay the dividend",
			class, may("pay_from", "From wallet", walletField).hint("Leave it empty to record a dividend that was paid elsewhere."),
			may("per_share", "Amount per share", moneyField), may("amount", "Or the total", moneyField),
			may("record_date", "Record date", dateField).hint("The day of payment, if left empty."),
			may("effective_date", "Day of payment", dateField).hint("Today, if left empty."), openWallets, note,
		).hooked(openPayeesWallets).previewed(),
	}
}
