package console

import "github.com/tallystick/tallystick/commands"

var (
	effectiveDate = may("effective_date", "Effective date", dateField).hint("Today, if left empty.")
	note          = more("description", "Note", textField)
	ownID         = more("id", "Id", textField).hint("How the API and exports name it. One is made up if left empty.")
	currency      = more("currency", "Currency", codeField).hint("The ledger's, if left empty.")
	payTo         = more("pay_to", "Pay into wallet", walletField).hint("Name a wallet to move the money in the same step.")
	payFrom       = more("pay_from", "Pay from wallet", walletField)
	vesting       = []field{
		may("vesting.months", "Vests over (months)", countField).hint("Vested at once, if left empty."),
		may("vesting.cliff_months", "Cliff (months)", countField),
		more("vesting.start", "Vesting starts", dateField), more("vesting.every_months", "Vests every (months)", countField),
	}
)

// forms are the console's forms, by the name in their address. Each leads to the page of the thing
// that one of its fields names.
var forms = map[string]form{
	"holder": formOf[commands.RegisterHolder]("Add a holder", "Add holder", leadsTo("holders", "id"),
		need("name", "Name", textField), may("wallet", "Wallet", walletField).hint("Receives dividends and cash in lieu."),
		more("roles", "Role", rolesField).of("investor", "agent", "customer").hint("A holder becomes an investor with their first share."),
		more("commission_rate", "Agent's commission (%)", percentField), ownID),
	"class": formOf[commands.DefineClass]("Add a share class", "Add class", leadsTo("classes", "id"),
		need("name", "Name", textField), need("authorized", "Authorized shares", numberField),
		may("converts_to", "Converts into", classField).hint("For preferred stock."), may("conversion_ratio", "Shares for each one", numberField),
		more("decimals", "Decimals of a share", countField).hint("Whole shares, if left empty."), currency, ownID),
	"plan": formOf[commands.DefinePlan]("Add an equity plan", "Add plan", leadsTo("classes", ""),
		need("name", "Name", textField), need("class", "Class", classField), need("pool", "Shares in the pool", numberField), ownID),
	"wallet": formOf[commands.OpenWallet]("Open a wallet", "Open wallet", leadsTo("wallets", "id"),
		need("owner", "Owner", textField), may("initial_balance", "Opening balance", numberField), currency,
		more("scale", "Decimals", countField).hint("Only for a unit of your own, such as POINTS."), ownID),

	"issue": formOf[commands.IssueShares]("Issue shares", "Issue shares", leadsTo("holders", "holder"), append([]field{
		need("class", "Class", classField), need("holder", "To holder", holderField), need("units", "Shares", numberField),
		may("price", "Price per share", numberField), effectiveDate,
		more("from_treasury", "Reissue from treasury", checkField), payFrom, payTo, note}, underMore(vesting)...)...),
	"transfer": formOf[commands.TransferShares]("Transfer shares", "Transfer shares", leadsTo("holders", "from"),
		need("class", "Class", classField), need("units", "Shares", numberField).hint("The oldest lots go first."),
		need("from", "From holder", holderField), need("to", "To holder", holderField),
		may("price", "Price per share", numberField).hint("For a gift, leave it empty."), effectiveDate, payFrom, payTo, note),
	"buyback": formOf[commands.BuyBackShares]("Buy back shares", "Buy back", leadsTo("classes", "class"),
		need("class", "Class", classField), need("holder", "From holder", holderField), need("units", "Shares", numberField),
		may("price", "Price per share", numberField), effectiveDate, payFrom, payTo, note),
	"grant": formOf[commands.GrantInstrument]("Grant an instrument", "Grant", leadsTo("instruments", "id"), append([]field{
		need("type", "Type", choiceField).of("option", "warrant", "rsu", "safe", "note"), need("holder", "To holder", holderField),
		may("class", "Class", classField), may("plan", "From plan", planField),
		need("units", "Units", numberField).hint("For a SAFE or a note, the amount invested."), may("exercise_price", "Exercise price", numberField),
		effectiveDate, may("expires_on", "Last day to exercise", dateField),
		more("valuation_cap", "Valuation cap", numberField), more("timing", "The cap is", choiceField).of("post_money", "pre_money"),
		more("discount", "Discount (%)", percentField),
		more("interest_rate", "Interest (% a year)", percentField), note, ownID}, vesting...)...),
	"exercise": formOf[commands.ExerciseInstrument]("Exercise an instrument", "Exercise", leadsTo("instruments", "instrument"),
		need("instrument", "Instrument", instrumentField), need("units", "Units", numberField),
		may("method", "Method", choiceField).of("cash", "cashless", "net"), may("fair_value", "Fair value per share", numberField).hint("For a net exercise."),
		may("withholding_rate", "Withholding (%)", percentField).hint("For a cashless exercise; 40, if left empty."), effectiveDate, payFrom, payTo, note),
	"split": formOf[commands.SplitClass]("Split a class", "Confirm the split", leadsTo("classes", "class"),
		need("class", "Class", classField), effectiveDate,
		need("ratio_from", "Old shares", numberField).hint("For 2-for-1: 1 old share"), need("ratio_to", "New shares", numberField).hint("becomes 2 new ones."),
		need("fractions", "Fractions of a share", choiceField).of("reject", "round_down", "round_up", "cash"),
		may("cash_price", "Cash price per new share", numberField).hint("If fractions are paid in cash."),
		more("keep_authorized", "Leave the authorized number as it is", checkField), payFrom, note).previewed(previewSplit),
	"dividend": formOf[commands.PayDividend]("Pay a dividend", "Pay dividend", leadsTo("wallets", "pay_from"),
		need("class", "Class", classField), need("pay_from", "From wallet", walletField),
		may("per_share", "Amount per share", numberField), may("amount", "Or the total", numberField),
		may("record_date", "Record date", dateField).hint("Today, if left empty."), note),
	"class-terms": classTermsForm, "convertible-terms": convertibleTermsForm, "proceeds": proceedsForm,

	"pay": formOf[commands.Transfer]("Make a payment", "Pay", leadsTo("wallets", "from"),
		need("from", "From wallet", walletField), need("to", "To wallet", walletField), need("amount", "Amount", numberField), note),
	"deposit": formOf[commands.Deposit]("Record a deposit", "Deposit", leadsTo("wallets", "wallet"),
		need("wallet", "Wallet", walletField), need("amount", "Amount", numberField), note),
	"withdraw": formOf[commands.Withdraw]("Record a withdrawal", "Withdraw", leadsTo("wallets", "wallet"),
		need("wallet", "Wallet", walletField), need("amount", "Amount", numberField), note),

	"amend": formOf[commands.AmendEntry]("Amend an entry", "Amend entry", leadsTo("entries", "entry_id"),
		need("entry_id", "Entry", fixedField), may("units", "The right number of shares", numberField).hint("Unchanged, if left empty."),
		may("price", "The right price per share", numberField).hint("Unchanged, if left empty."), may("description", "Reason", textField)),
	"void": formOf[commands.VoidEntry]("Void an entry", "Void entry", leadsTo("entries", "entry_id"),
		need("entry_id", "Entry", fixedField), may("description", "Reason", textField)),
	"reverse": formOf[commands.Reverse]("Reverse a payment", "Reverse", leadsTo("entries", "entry_id"),
		need("entry_id", "Entry", fixedField), may("description", "Reason", textField)),
}

func underMore(fields []field) (moved []field) {
	for _, f := range fields {
		f.More = true
		moved = append(moved, f)
	}
	return moved
}
