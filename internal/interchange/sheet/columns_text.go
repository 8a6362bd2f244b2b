package sheet

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// inferText settles, by what their cells hold, the columns of words and dates whose headers do not.
func (t *table) inferText() {
	t.inferNumbers()
	t.inferDates()
	if column := t.column(transactionColumn); column >= 0 && !t.isChosen(column) && !t.someCell(column, t.isMove) {
		t.assign(column, "", "") // "Transaction" may as well hold a reference, or the name of a round
	}
	for _, column := range t.columnsOf(fromColumn, toColumn) {
		if !t.isChosen(column) && (t.mostCells(column, isNumber) || t.holdsDates(column)) {
			t.assign(column, ignoredColumn, "it holds no names")
		}
	}
	if column := t.column(typeColumn); column >= 0 && !t.has(transactionColumn) && t.someCell(column, t.movesShares) {
		t.columns[transactionColumn], t.reasons[column] = column, "its cells name transactions"
	}
	for _, column := range t.columnsWhere(t.isOpen) {
		if !t.isBlank(column) && !t.mostCells(column, isNumber) {
			t.inferWords(column)
		}
	}
}

// inferWords settles a column of words: currencies, statuses, transactions, or classes and kinds of security.
func (t *table) inferWords(column int) {
	remark := t.headerSays(column, remarkWords)
	isEnded := func(c grid.Cell) bool { return endedWords.anyIn(c.Text) }
	isStatus := func(c grid.Cell) bool { return endedWords.has(c.Text) || liveWords.has(c.Text) }
	isSecurity := func(c grid.Cell) bool {
		return isClassName(c.Text) || namesSection(c.Text) || spelling.Words(c.Text) == "shares"
	}
	switch {
	case !t.has(currencyColumn) && t.everyCell(column, isCurrencyName):
		t.assign(column, currencyColumn, "its cells are currencies")
	case t.has(walletColumn, balanceColumn) && !t.has(unitsColumn, optionsColumn), t.isPaperwork(column) && !t.namesKinds(column):
	case !t.has(statusColumn) && t.everyCell(column, isStatus) && t.someCell(column, isEnded):
		isVoid := func(c grid.Cell) bool { return voidWords.anyIn(c.Text) }
		if t.isFull(column) && t.everyCell(column, t.isMove) && (t.couldSubtract(column) != "" || !t.someCell(column, isVoid)) {
			t.askColumn(column, "the column may give each certificate's status, or say what each row does or came from",
				statusColumn, transactionColumn, ignoredColumn)
		} else {
			t.assign(column, statusColumn, "its cells say whether a row is still held")
		}
	case !t.has(statusColumn) && t.everyCell(column, isYesOrNo) && t.asksIfHeld(column):
		t.assign(column, statusColumn, "its cells say whether a row is still held")
	case t.saysWhatIsLeft() && !t.isFull(column): // such as the reason for a cancellation
	case !t.has(transactionColumn) && t.namesMoves(column):
		t.assign(column, transactionColumn, "its cells name transactions")
	case !remark && t.mostCells(column, isSecurity) && t.isFull(column) && !t.has(classColumn) && !t.has(typeColumn) && t.has(unitsColumn):
		t.assign(column, typeColumn, "its cells name classes or kinds of security")
	case !remark && t.mostCells(column, isSecurity) && t.namesKinds(column) && (!t.has(typeColumn) || !t.namesKinds(t.column(typeColumn))) && t.has(unitsColumn):
		delete(t.columns, typeColumn)
		t.assign(column, typeColumn, "its cells name kinds of security")
	}
}

// namesMoves recognises a column of transactions. Under a header such as Notes, every row must name one.
// Prose such as "Transfer restrictions apply" names none in a table that has no two rows for a transaction to link.
func (t *table) namesMoves(column int) bool {
	if t.headerSays(column, remarkWords) && (!t.isFull(column) || !t.everyCell(column, t.isMove)) {
		return false
	}
	isPlain := func(c grid.Cell) bool { return t.chosenValue(c.Text) != "" || t.isPlainMove(spelling.Words(c.Text)) }
	return t.someCell(column, t.movesShares) && t.mostCells(column, t.isMove) &&
		(t.has(fromColumn, toColumn, counterpartyColumn) || t.repeats(t.holders()) || t.isUniform(t.holders()) || t.everyCell(column, isPlain))
}

var (
	stillHeldWords  = set(`current, held, outstanding, live, valid`)
	stillHeldPhrase = set(`is, a, still, shares, certificate, grant, member, holder, shareholder, stockholder`, stillHeldWords, voidWords)
)

// asksIfHeld accepts "Current member?" and "Void?", but not "Current employee?". Under the first, an empty cell could mean either.
func (t *table) asksIfHeld(column int) bool {
	header := t.header.At(column).Text
	return stillHeldPhrase.allIn(header) && (voidWords.anyIn(header) || stillHeldWords.anyIn(header) && t.isFull(column))
}

var certificateNumber = regexp.MustCompile(`^(\pL{0,5})[-_ #/.]?\d+$`)

// inferNumbers tells certificates' numbers, such as CS-1 and CS-2, from classes under a header such as Security.
func (t *table) inferNumbers() {
	column, seen, prefixes := t.column(classColumn), map[string]bool{}, map[string]bool{}
	if column < 0 || t.isChosen(column) || t.has(numberColumn) || strings.Contains(headerKey(t.header.At(column).Text), "class") {
		return
	}
	for _, r := range t.rows {
		text := spelling.Fold(r.At(column).Text)
		parts := certificateNumber.FindStringSubmatch(text)
		if parts == nil || seen[text] || classWords.anyIn(text) {
			return
		}
		seen[text], prefixes[parts[1]] = true, true
	}
	namesClasses := func(other int) bool { return t.someCell(other, func(c grid.Cell) bool { return isClassName(c.Text) }) }
	switch named := t.someColumn(namesClasses); {
	case !named && headerKey(t.header.At(column).Text) != "security":
	case !named && len(prefixes) > 1:
		t.askColumn(column, "the cells look like certificates' numbers, of more than one class, and no other column names the class",
			numberColumn, classColumn)
	default:
		t.assign(column, numberColumn, "its cells are all different, like certificates' numbers")
	}
}

// holdsDates takes a serial number for a date only under a header that suggests one.
func (t *table) holdsDates(column int) bool {
	serials := t.headerSays(column, dateWords) || t.headerSays(column, ceasedWords) && !t.headerSays(column, goneWords)
	return t.mostCells(column, func(c grid.Cell) bool { return (serials || !isNumber(c)) && !t.dayIn(c).IsZero() })
}

// inferDates finds the dates on which holdings began and ceased. A second
// date that only some rows have could end them, so it is never passed over in silence.
func (t *table) inferDates() {
	var open []int
	for _, column := range t.columnsWhere(func(column int) bool {
		return (t.isOpen(column) && t.meanings[column] == "" || t.isPartyOrCount(column)) && t.holdsDates(column)
	}) {
		switch {
		case (t.headerSays(column, ceasedWords) || t.endsMembership(column)) && !t.has(ceasedColumn):
			t.assign(column, ceasedColumn, "its cells are dates")
		case t.headerSays(column, asideDateWords) && !t.namesDisposal(column):
			t.assign(column, ignoredColumn, "a date that neither starts nor ends a holding")
		default:
			open = append(open, column)
		}
	}
	tomorrow := domain.DateOf(time.Now()).AddDays(1)
	for _, column := range open {
		past := !t.someCell(column, func(c grid.Cell) bool { return t.dayIn(c).After(tomorrow) })
		switch full := t.isFull(column); {
		case full && past && !t.has(dateColumn) && t.options.Date.IsZero():
			t.assign(column, dateColumn, "its cells are dates")
		case t.headerSays(column, certificateWords) && certificateDate.allIn(t.header.At(column).Text):
			t.assign(column, ignoredColumn, "another date")
		case !full && past && !t.isPaperwork(column) && !t.precedesEntry(column) && !t.saysWhatIsLeft() && !t.has(exercisedColumn, transactionColumn):
			t.askOrDoubt(!t.headerSays(column, terminationWords), column, "only some rows have this date, so it may be the day on which their holding ceased",
				ceasedColumn)
		default:
			t.assign(column, ignoredColumn, "another date")
		}
	}
}

var (
	certificateWords = set(`certificate, cert`)
	certificateDate  = set(`share, stock, date, of, issue, issued`, certificateWords)
	exitWords        = set(`exit, exited, end, ended, left, leaving`)
	exitPhrase       = set(`date, of, on, membership`, exitWords)
)

// endsMembership accepts "Exit Date" in a register of members. In a list of employees, it may end only a job.
func (t *table) endsMembership(column int) bool {
	return strings.Contains(headerKey(t.header.At(t.holders()).Text), "member") && !t.has(optionsColumn, strikeColumn, vestingColumn) &&
		t.headerSays(column, exitWords) && exitPhrase.allIn(t.header.At(column).Text)
}

// precedesEntry reports whether some date in a column is in a year before its row's own, as a date of birth is.
func (t *table) precedesEntry(column int) bool {
	return slices.ContainsFunc(t.rows, func(r grid.Row) bool {
		day, entry := t.dayIn(r.At(column)), t.dayIn(r.At(t.column(dateColumn)))
		return !day.IsZero() && !entry.IsZero() && day.Time().Year() < entry.Time().Year()
	})
}

// isPartyOrCount accepts headers such as From, To and Cancelled, which may stand over dates too.
func (t *table) isPartyOrCount(column int) bool {
	return !t.isChosen(column) && slices.Contains([]meaning{fromColumn, toColumn, cancelledColumn}, t.meanings[column])
}

// A date with one of these ends a job, and not always a holding.
var terminationWords = set(`termination, terminated, leaver`)
