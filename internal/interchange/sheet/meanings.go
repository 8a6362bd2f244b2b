package sheet

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// meaning is what a column holds. Its values are those of the column option.
type meaning string

const (
	holderColumn       meaning = "holder"
	holderIDColumn     meaning = "holder_id"
	firstNameColumn    meaning = "first_name"
	lastNameColumn     meaning = "last_name"
	classColumn        meaning = "class"
	classIDColumn      meaning = "class_id"
	classTypeColumn    meaning = "class_type"
	typeColumn         meaning = "type"
	numberColumn       meaning = "number"
	statusColumn       meaning = "status"
	unitsColumn        meaning = "units"
	optionsColumn      meaning = "options"
	outstandingColumn  meaning = "outstanding"
	exercisedColumn    meaning = "exercised"
	cancelledColumn    meaning = "cancelled"
	priceColumn        meaning = "price"
	costColumn         meaning = "cost"
	strikeColumn       meaning = "strike"
	currencyColumn     meaning = "currency"
	dateColumn         meaning = "date"
	endDateColumn      meaning = "cancel_date"
	expiryColumn       meaning = "expiry"
	vestingStartColumn meaning = "vesting_start"
	vestingColumn      meaning = "vesting"
	cliffColumn        meaning = "cliff"
	capColumn          meaning = "valuation_cap"
	discountColumn     meaning = "discount"
	interestColumn     meaning = "interest_rate"
	authorizedColumn   meaning = "authorized"
	decimalsColumn     meaning = "decimals"
	convertsToColumn   meaning = "converts_to"
	ratioColumn        meaning = "conversion_ratio"
	walletColumn       meaning = "wallet"
	balanceColumn      meaning = "balance"
	entryColumn        meaning = "entry_id"
	ceasedColumn       meaning = "ceased"
	transactionColumn  meaning = "transaction"
	fromColumn         meaning = "from"
	toColumn           meaning = "to"
	counterpartyColumn meaning = "counterparty"
	classUnitsColumn   meaning = "class_units"
	warrantsColumn     meaning = "warrants"
	rsusColumn         meaning = "rsus"
	vestedColumn       meaning = "vested"
	unvestedColumn     meaning = "unvested"
	totalColumn        meaning = "total"
	dilutedColumn      meaning = "fully_diluted"
	percentColumn      meaning = "percent"
	runningColumn      meaning = "running_balance"
	ignoredColumn      meaning = "ignore"
)

// headers lists what people call each column, the surest name first.
var headers = map[meaning]string{
	holderColumn: `holder, shareholder, stockholder, stakeholder, optionholder, warrantholder, noteholder, securityholder, grantee, optionee,
		recipient, investor, owner, account holder, account owner, wallet owner, registered holder, issued to, granted to, purchaser, subscriber, allottee,
		participant, employee, member, founder, customer, legal name, full name, name, person, who`,
	holderIDColumn:  `holder id, shareholder id, stakeholder id, stockholder id, investor id, owner id`,
	firstNameColumn: `first name, given name`,
	lastNameColumn:  `last name, surname, family name`,
	classColumn: `share class, security class, stock class, class, class of shares, class of share, class of stock, class series,
		share type, stock type, type of shares, series, security`,
	classTypeColumn: `class type`,
	classIDColumn:   `class id, share class id, stock class id`,
	typeColumn:      `security type, type of security, instrument type, grant type, award type, option type, transaction type, instrument, type, kind`,
	numberColumn: `certificate number, certificate id, certificate, cert number, cert id, cert, grant id, grant number, award id,
		award number, security id, instrument id, lot id`,
	statusColumn: `status, certificate status, grant status`,
	unitsColumn: `shares issued, shares purchased, number of shares, shares granted, quantity issued, units issued, units granted,
		number of units, shares, quantity, units, qty, share count, share quantity, number shares, issued shares, shares held, shares owned,
		shares subscribed, shares acquired, shares allotted, number held, quantity held, number issued, number allotted, number granted,
		shareholding, holding, issued, granted`,
	optionsColumn:     `options granted, number of options, options issued, options, stock options, option shares`,
	outstandingColumn: `outstanding, shares outstanding, outstanding shares, quantity outstanding, units outstanding, options outstanding, outstanding options`,
	exercisedColumn:   `exercised, options exercised, quantity exercised, shares exercised, units exercised`,
	cancelledColumn: `cancelled, canceled, forfeited, repurchased, shares cancelled, shares canceled, options cancelled, options canceled,
		options forfeited, quantity cancelled, quantity canceled, shares repurchased`,
	priceColumn: `price per share, price share, price paid per share, purchase price per share, issue price per share, amount paid per share,
		original issue price, issue price, share price, price per unit, unit price, cost per share, pps, price, purchase price`,
	costColumn: `cash paid, amount paid, total paid, total cost, cost, cost basis, total price, total purchase price, aggregate purchase price,
		total consideration, consideration, amount invested, investment amount, total invested, total investment, investment, invested, cash contributed, capital contribution,
		principal, principal amount, purchase amount`,
	strikeColumn:   `exercise price, strike price, exercise price per share, strike, grant price, option price`,
	currencyColumn: `currency, currency code, ccy`,
	dateColumn: `issue date, date issued, date of issue, issuance date, date of issuance, issued date, issued on, grant date, date granted,
		date of grant, granted on, award date, investment date, date of investment, purchase date, date purchased, date acquired,
		acquisition date, allotment date, date of allotment, date allotted, date of purchase, subscription date,
		effective date, transaction date, closing date, date`,
	endDateColumn:      `cancellation date, cancel date, date cancelled, date canceled, cancelled date, canceled date`,
	expiryColumn:       `expiration date, expiry date, expiry, expiration, expires, expires on`,
	vestingStartColumn: `vesting start date, vesting start, vesting commencement date, vesting commencement, vest start`,
	vestingColumn:      `vesting schedule, vesting months, vesting years, vesting period, vesting term, vesting terms, vesting plan, vesting`,
	cliffColumn:        `cliff months, cliff years, cliff period, vesting cliff, cliff`,
	capColumn:          `valuation cap, cap`,
	discountColumn:     `discount, conversion discount`,
	interestColumn:     `interest rate, interest`,
	authorizedColumn:   `authorized, authorised, authorized shares, authorised shares, shares authorized, shares authorised`,
	decimalsColumn:     `decimals`,
	convertsToColumn:   `converts to, converts into`,
	ratioColumn:        `conversion ratio, conversion rate`,
	walletColumn:       `wallet id, account id, wallet, account, account number, wallet number, id`,
	balanceColumn:      `opening balance, initial balance, starting balance, beginning balance, balance, current balance, closing balance, amount`,
	entryColumn:        `entry id`,
	transactionColumn:  `transaction, action, event, event type, movement, activity, entry type, operation`,
	fromColumn:         `from, from holder, transferor, seller, transferred from, from shareholder, sold by`,
	toColumn:           `to, to holder, transferee, buyer, transferred to, to shareholder, sold to`,
	counterpartyColumn: `counterparty, other party`,
}

// knownHeader is a header's meaning. Of two columns with one meaning, the lower rank is read.
type knownHeader struct {
	meaning meaning
	rank    int
}

var headerIndex = indexHeaders()

func indexHeaders() map[string]knownHeader {
	index := make(map[string]knownHeader)
	for meant, list := range headers {
		for rank, name := range strings.Split(list, ",") {
			forms := []string{name}
			if meant == holderColumn || meant == classColumn || meant == walletColumn {
				forms = append(forms, name+" name", "name of "+name)
			}
			if meant == holderColumn {
				forms = append(forms, name+"s")
			}
			for _, form := range forms {
				index[headerKey(form)] = knownHeader{meant, rank + 1}
			}
		}
	}
	delete(index, "")
	return index
}

var (
	bracketed = regexp.MustCompile(`\([^)]*\)|\[[^\]]*\]`)
	signWords = strings.NewReplacer("#", " number ", "№", " number ", "%", " percent ")
)

// headerWords returns a header's words, with the signs that stand for words spelled out.
func headerWords(text string) string { return spelling.Words(signWords.Replace(text)) }

// headerKey is the same for "No. of Shares", "number_of_shares" and "NumberOfShares", and for "Price" and "Price USD".
func headerKey(text string) string {
	parts := strings.Fields(headerWords(text))
	for i, part := range parts {
		if part == "no" || part == "nr" || part == "num" {
			parts[i] = "number"
		}
	}
	if last := len(parts) - 1; last > 0 {
		if _, isCurrency := spelling.CurrencyOf(parts[last]); isCurrency {
			parts = parts[:last]
		}
	}
	return strings.Join(parts, "")
}

// lookUpHeader returns no meaning for a header that is unknown.
func (r *reader) lookUpHeader(c grid.Cell) knownHeader {
	const maxHeaderBytes = 100
	if c.Kind != grid.Text || c.Text == "" || len(c.Text) > maxHeaderBytes {
		return knownHeader{}
	}
	key := headerKey(c.Text)
	if meant, ok := r.chosenFor(c.Text); ok {
		return knownHeader{meaning: meant}
	}
	if known, ok := headerIndex[key]; ok {
		return known
	}
	if !strings.ContainsAny(c.Text, "([") {
		return cmp.Or(headerIndex[headerKey(strings.TrimLeft(c.Text, "#"))], headerByWords(c.Text)) // # marks a comment, or a count
	}
	if strings.Contains(c.Text, "%") {
		return knownHeader{} // "Shares (%)" holds no shares
	}
	return headerIndex[headerKey(bracketed.ReplaceAllString(c.Text, " "))]
}

var (
	holderWords  = set(`holder, shareholder, stockholder, stakeholder, investor, member, allottee, subscriber, owner`)
	holderPhrase = set(`name, of, the, or, and, record, entity, legal, full, registered`, holderWords)
	unitsPhrase  = set(`number, no, of, the, shares, units, held, owned, issued, allotted, subscribed, purchased, currently`)
)

// headerByWords knows a header such as "Name of the Shareholder" or "Number of shares held", in which
// no word says anything else. Any header that is listed ranks before it.
func headerByWords(header string) knownHeader {
	switch phrase := strings.Replace(headerWords(header), "name and address", "name", 1); {
	case holderWords.anyIn(phrase) && holderPhrase.allIn(phrase):
		return knownHeader{holderColumn, math.MaxInt}
	case pluralShareWords.anyIn(phrase) && unitsPhrase.allIn(phrase):
		return knownHeader{unitsColumn, math.MaxInt}
	}
	return knownHeader{}
}

func (r *reader) knownHeaders(candidate grid.Row) int {
	known := 0
	for _, c := range candidate.Cells {
		if r.lookUpHeader(c).meaning != "" {
			known++
		}
	}
	return known
}
