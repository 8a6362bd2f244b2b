package console

import (
	"strconv"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

// The types of instrument, as the variants of a field.
const (
	anOption, aWarrant, anRSU = string(domain.InstrumentOption), string(domain.InstrumentWarrant), string(domain.InstrumentRSU)
	aSAFE, aNote              = string(domain.InstrumentSAFE), string(domain.InstrumentNote)
)

// grantForm is the form of one type of instrument, and is named after it.
func grantForm(kind, title, submit string, fields ...field) form {
	return formOf[commands.GrantInstrument](kind, title, submit, constant("type", strconv.Quote(kind))).
		with(fields...).with(note, ownID).leadsTo(instrumentField, "id")
}

func awardForms() []form {
	var (
		employee    = need("holder", "To holder", holderField).orNew(domain.RelationshipEmployee)
		plan, class = may("plan", "From plan", planField).usually(), may("class", "Class", classField).hint("The plan's, if left empty.")
		granted     = need("units", "Shares", numberField)
		strike      = need("exercise_price", "Exercise price per share", moneyField)
		lastDay     = may("expires_on", "Last day to exercise", dateField)
		window      = more("exercise_window_days", "Days to exercise after leaving", countField).hint("90, if left empty.")
		early       = more("early_exercise", "It can be exercised before it vests", checkField)

		award       = about("instrument", "Grant", instrumentField).among(anOption, aWarrant, anRSU)
		exercisable = award.among(anOption, aWarrant)
		terms       = about("id", "Grant", instrumentField).among(anOption, aWarrant, anRSU)
		shares      = need("shares", "Shares", numberField)
		withholding = may("withholding_rate", "Withholding (%)", percentField)
		someShares  = may("shares", "Shares", numberField).hint("All that are left, if left empty.").onlyFor(anOption, aWarrant, anRSU)
		someMoney   = may("units", "Amount", moneyField).hint("All that is left, if left empty.").onlyFor(aSAFE, aNote)
		anyOne      = about("instrument", "Instrument", instrumentField)
	)
	return []form{
		grantForm(anOption, "Grant an option", "Grant the option", employee, plan, granted, class, strike, effectiveDate, lastDay, window, early).
			with(vestingFields()...).hooked(requireClassOrPlan),
		grantForm(anRSU, "Grant RSUs", "Grant the RSUs", employee, plan, granted, class, effectiveDate, more("expires_on", "Last day to settle", dateField)).
			with(vestingFields()...).hooked(requireClassOrPlan),
		grantForm(aWarrant, "Issue a warrant", "Issue the warrant", need("holder", "To holder", holderField).orNew(domain.RelationshipInvestor),
			need("class", "Class", classField), granted, strike, effectiveDate, lastDay).with(mapped(vestingFields(), field.underMore)...),
		formOf[commands.ExerciseInstrument]("exercise", "Exercise an option or a warrant", "Exercise",
			exercisable, shares, effectiveDate,
			need("method", "Method", choiceField).of("cash=Pay the exercise price", "net=Net: withhold shares worth the price", "cashless=Cashless: withhold a set part").startingAs("cash"),
			may("fair_value", "Fair value per share", moneyField).hint("For a net exercise."),
			withholding.hint("For tax in a net exercise. In a cashless one it is 40, if left empty."),
			payIn, payFrom.hint("The holder's, if left empty."), more("exercise_price", "Another price per share, this once", moneyField), note,
		).leadsTo(instrumentField, "instrument"),
		formOf[commands.ExerciseInstrument]("settle", "Settle RSUs", "Settle",
			award.among(anRSU), constant("method", `"cashless"`), shares, need(withholding.Name, "Withheld for tax (%)", percentField).startingAs("0"), effectiveDate, note,
		).leadsTo(instrumentField, "instrument"),
		formOf[commands.AccelerateInstrument]("accelerate", "Accelerate vesting", "Accelerate",
			award, someShares.hint("All that are unvested, if left empty."), effectiveDate, note,
		).leadsTo(instrumentField, "instrument"),
		formOf[commands.UpdateInstrument]("pause", "Pause a grant's vesting", "Pause vesting",
			terms, need("pause.from", "First day of leave", dateField),
			may("pause.through", "Last day of leave", dateField).hint("To give it later, enter the same first day again."), note,
		).leadsTo(instrumentField, "id"),
		formOf[commands.RepriceInstrument]("reprice", "Change an exercise price", "Reprice",
			exercisable, strike.prefilled(), effectiveDate, note,
		).leadsTo(instrumentField, "instrument"),
		formOf[commands.UpdateInstrument]("award-terms", "Change a grant's terms", "Change terms",
			terms, lastDay.prefilled(), effectiveDate, window.prefilled(), early.clearedAs("false").onlyFor(anOption, aWarrant), note,
		).with(vestingEdits()...).leadsTo(instrumentField, "id"),
		formOf[commands.ForfeitInstrument]("forfeit", "Forfeit or cancel an instrument", "Forfeit",
			anyOne, someShares, someMoney, effectiveDate, may("unvested", "Only what has not vested", checkField).onlyFor(anOption, aWarrant, anRSU),
			more("retire", "Keep the shares out of the pool", checkField).onlyFor(anOption, aWarrant, anRSU), note,
		).leadsTo(instrumentField, "instrument"),
		formOf[commands.TransferInstrument]("transfer-instrument", "Transfer an instrument", "Transfer",
			anyOne, need("to", "To holder", holderField).orNew(""), someShares, someMoney, effectiveDate, madeUpID("new_instrument"), note,
		).leadsTo(instrumentField, "new_instrument"),
	}
}

func requireClassOrPlan(_ *page, s *submission) error {
	s.field("class").Required = s.field("plan").Value == ""
	return nil
}

func expiryForm() form {
	return formOf[commands.ExpireInstrument]("expire", "Record an expiry", "Record the expiry", about("instrument", "Grant", instrumentField)).
		saying("Its shares are free already. This puts the expiry in the history.").leadsTo(instrumentField, "instrument")
}

func financingForms() []form {
	var (
		investor      = need("holder", "Investor", holderField).orNew(domain.RelationshipInvestor)
		invested      = need("principal", "Amount invested", moneyField)
		valuationCap  = may("valuation_cap", "Valuation cap", moneyField)
		timing        = may("timing", "Kind of cap", choiceField).of("post_money=Post-money", "pre_money=Pre-money")
		discount      = may("discount", "Discount (%)", percentField)
		interest      = may("interest_rate", "Interest (% a year)", percentField)
		matures       = may("matures_on", "Matures on", dateField)
		compounding   = more("compounding", "Interest compounds", choiceField).of("simple=Never", "daily", "monthly", "quarterly", "semi_annual=Twice a year", "annual=Yearly")
		mfn           = more("mfn", "Most favoured nation", checkField)
		exitMultiple  = more("exit_multiple", "Exit multiple", numberField).hint("1, if left empty.")
		fixed         = more("fixed_percentage", "Fixed percentage (%)", percentField).hint("In place of a cap.")
		paidFrom      = payFrom.hint("The investor's, if left empty.")
		convertible   = about("instrument", "SAFE or note", instrumentField).among(aSAFE, aNote)
		convertibleID = about("id", "SAFE or note", instrumentField).among(aSAFE, aNote)
	)
	return []form{
		grantForm(aSAFE, "Record a SAFE", "Record the SAFE", investor, invested, valuationCap, timing.hint("Needed with a cap."), discount, effectiveDate,
			payIn, paidFrom, fixed, exitMultiple, mfn, currency).hooked(requireTiming),
		grantForm(aNote, "Record a convertible note", "Record the note", investor, invested, interest, matures, valuationCap, timing.hint("Pre-money, if left empty."),
			discount, effectiveDate, compounding, more("day_count", "Days are counted", choiceField).of("actual/365=Actual/365", "30/360=30/360"),
			payIn, paidFrom, exitMultiple, mfn, currency),
		formOf[commands.ConvertInstrument]("convert-instrument", "Convert a SAFE or a note", "Convert",
			convertible, need("class", "Into class", classField), may("price", "The round's price per share", moneyField),
			may("capitalization", "Shares that the cap is divided by", numberField), effectiveDate,
			more("shares", "Or the shares to issue", numberField), more("units", "Amount to convert", moneyField).hint("All that is left, if left empty."), note,
		).saying("A round converts every SAFE and note by itself. This converts one outside a round.").leadsTo(instrumentField, "instrument"),
		formOf[commands.UpdateInstrument]("convertible-terms", "Change the terms of a SAFE or a note", "Change terms",
			convertibleID, valuationCap.clearedAs(`"0"`), timing.prefilled(), discount.clearedAs(`"0"`), effectiveDate,
			interest.clearedAs(`"0"`).onlyFor(aNote), matures.prefilled().onlyFor(aNote), compounding.prefilled().onlyFor(aNote),
			fixed.clearedAs(`"0"`), exitMultiple.clearedAs(`"1"`), mfn.clearedAs("false"), note,
		).leadsTo(instrumentField, "id"),
		formOf[commands.PayProceeds]("proceeds", "Pay out an exit's proceeds", "Pay the holders",
			need("pay_from", "From wallet", walletField), need("amount", "Amount", moneyField).hint("It continues the waterfall of any earlier payment."),
			effectiveDate, openWallets, note,
		).hooked(openPayeesWallets).previewed(),
	}
}

// requireTiming asks for what a round would otherwise refuse to guess.
func requireTiming(_ *page, s *submission) error {
	s.field("timing").Required = s.field("valuation_cap").Value != ""
	return nil
}
