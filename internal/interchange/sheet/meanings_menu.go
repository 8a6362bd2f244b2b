package sheet

// Meaning is one thing that the column option can say of a column.
type Meaning struct{ Value, Label string }

// Meanings lists them all, in the order for a menu.
func Meanings() []Meaning {
	all := make([]Meaning, len(meaningLabels))
	for i, m := range meaningLabels {
		all[i] = Meaning{string(m.meaning), m.label}
	}
	return all
}

var meaningLabels = []struct {
	meaning meaning
	label   string
}{
	{ignoredColumn, "Leave out"},
	{holderColumn, "Holder"},
	{holderIDColumn, "Holder's id"},
	{firstNameColumn, "First name"},
	{lastNameColumn, "Last name"},
	{unitsColumn, "Number of shares"},
	{classUnitsColumn, "Shares of the class that the header names"},
	{optionsColumn, "Number of options"},
	{warrantsColumn, "Number of warrants"},
	{rsusColumn, "Number of RSUs"},
	{classColumn, "Class"},
	{classIDColumn, "Class's id"},
	{typeColumn, "Type of security"},
	{numberColumn, "Certificate or grant number"},
	{priceColumn, "Price per share"},
	{costColumn, "Total paid"},
	{strikeColumn, "Exercise price"},
	{currencyColumn, "Currency"},
	{dateColumn, "Date"},
	{ceasedColumn, "Date the holding ceased"},
	{endDateColumn, "Date the certificate was cancelled"},
	{expiryColumn, "Expiry date"},
	{transactionColumn, "Kind of transaction"},
	{fromColumn, "Transferred from"},
	{toColumn, "Transferred to"},
	{counterpartyColumn, "Other party to a transfer"},
	{statusColumn, "Status"},
	{outstandingColumn, "How many are left"},
	{exercisedColumn, "How many were exercised"},
	{cancelledColumn, "How many were cancelled or lapsed"},
	{vestingColumn, "Vesting schedule"},
	{vestingStartColumn, "Vesting start"},
	{cliffColumn, "Cliff"},
	{vestedColumn, "How many have vested"},
	{unvestedColumn, "How many are unvested"},
	{totalColumn, "Total, to check"},
	{dilutedColumn, "Fully diluted, to check"},
	{percentColumn, "Percentage, to check"},
	{runningColumn, "Running balance, to check"},
	{capColumn, "Valuation cap"},
	{discountColumn, "Discount"},
	{interestColumn, "Interest rate"},
	{authorizedColumn, "Authorized shares"},
	{classTypeColumn, "Class's type"},
	{decimalsColumn, "Decimals"},
	{convertsToColumn, "Converts to"},
	{ratioColumn, "Conversion ratio"},
	{walletColumn, "Wallet"},
	{balanceColumn, "Wallet's balance"},
	{entryColumn, "Id of an exported entry"},
}
