package sheet

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// isOpen reports whether a column's meaning is still to be found: its header
// is unknown, or says what another column's says better.
func (t *table) isOpen(column int) bool {
	meant := t.meanings[column]
	return !t.isChosen(column) && t.reasons[column] == "" && (meant == "" || t.column(meant) != column)
}

// inferText settles, by what their cells hold, the columns of words and dates whose headers do not.
func (t *table) inferText() {
	t.inferNumbers()
	t.inferDates()
	if column := t.column(transactionColumn); column >= 0 && !t.isChosen(column) && !t.some(column, t.isMove) {
		t.give(column, "", "") // "Transaction" may as well hold a reference, or the name of a round
	}
	for _, column := range t.every(fromColumn, toColumn) {
		if !t.isChosen(column) && (t.mostly(column, isNumber) || t.holdsDates(column)) {
			t.give(column, ignoredColumn, "it holds no names")
		}
	}
	if column := t.column(typeColumn); column >= 0 && !t.has(transactionColumn) && t.some(column, t.movesShares) {
		t.columns[transactionColumn], t.reasons[column] = column, "its cells name transactions"
	}
	for _, column := range t.where(t.isOpen) {
		if t.some(column, func(cell) bool { return true }) && !t.mostly(column, isNumber) {
			t.inferWords(column)
		}
	}
}

func (t *table) inferWords(column int) {
	remark := t.says(column, remarkWords)
	every := func(test func(cell) bool) bool { return !t.some(column, func(c cell) bool { return !test(c) }) }
	isEnded := func(c cell) bool { return anyWord(words(c.text), endedWords) }
	isStatus := func(c cell) bool { return endedWords[words(c.text)] || liveWords[words(c.text)] }
	isSecurity := func(c cell) bool { return isClassName(c.text) || namesSection(c.text) || words(c.text) == "shares" }
	switch {
	case !t.has(currencyColumn) && every(isCurrencyName):
		t.give(column, currencyColumn, "its cells are currencies")
	case t.has(walletColumn, balanceColumn) && !t.has(unitsColumn, optionsColumn):
	case !t.has(statusColumn) && every(isStatus) && t.some(column, isEnded):
		if t.isFull(column) && every(t.isMove) && t.couldSubtract(column) != "" {
			t.askColumn(column, "the column may give each certificate's status, or say what each row does", statusColumn, transactionColumn)
		} else {
			t.give(column, statusColumn, "its cells say whether a row is still held")
		}
	case !t.has(transactionColumn) && t.some(column, t.movesShares) && t.mostly(column, t.isMove) && (!remark || t.isFull(column) && every(t.isMove)):
		t.give(column, transactionColumn, "its cells name transactions")
	case !remark && every(isSecurity) && t.isFull(column) && !t.has(classColumn) && !t.has(typeColumn) && t.has(unitsColumn):
		t.give(column, typeColumn, "its cells name classes or kinds of security")
	case !remark && every(isSecurity) && t.namesKinds(column) && (!t.has(typeColumn) || !t.namesKinds(t.column(typeColumn))) && t.has(unitsColumn):
		delete(t.columns, typeColumn)
		t.give(column, typeColumn, "its cells name kinds of security")
	}
}

func isCurrencyName(c cell) bool {
	_, known := currencyOf(c.text)
	return known && c.text == strings.ToUpper(c.text)
}

var certificateNumber = regexp.MustCompile(`^(\pL{0,5})[-_ #/.]?\d+$`)

// inferNumbers tells certificates' numbers, such as CS-1 and CS-2, from classes under a header such as Security.
func (t *table) inferNumbers() {
	column, seen, prefixes := t.column(classColumn), map[string]bool{}, map[string]bool{}
	if column < 0 || t.isChosen(column) || t.has(numberColumn) || strings.Contains(headerKey(t.header.at(column).text), "class") {
		return
	}
	for _, r := range t.rows {
		text := fold(r.at(column).text)
		parts := certificateNumber.FindStringSubmatch(text)
		if parts == nil || seen[text] || anyWord(words(text), classWords) {
			return
		}
		seen[text], prefixes[parts[1]] = true, true
	}
	namesClasses := func(other int) bool { return t.some(other, func(c cell) bool { return isClassName(c.text) }) }
	switch named := len(t.where(namesClasses)) > 0; {
	case !named && headerKey(t.header.at(column).text) != "security":
	case !named && len(prefixes) > 1:
		t.askColumn(column, "the cells look like certificates' numbers, of more than one class, and no other column names the class", numberColumn, classColumn)
	default:
		t.give(column, numberColumn, "its cells are all different, like certificates' numbers")
	}
}

func (t *table) dayIn(c cell) domain.Date {
	date := scanDate(c.text, t.grid.serialZero)
	if date.dayFirst.IsZero() {
		return date.monthFirst
	}
	return date.dayFirst
}

// holdsDates takes a serial number for a date only under a header that suggests one.
func (t *table) holdsDates(column int) bool {
	serials := t.says(column, dateWords) || t.says(column, ceasedWords) && !t.says(column, goneWords)
	return t.mostly(column, func(c cell) bool { return (serials || !isNumber(c)) && !t.dayIn(c).IsZero() })
}

// inferDates finds the dates on which holdings began and ceased. A second
// date that only some rows have could end them, so it is never passed over in silence.
func (t *table) inferDates() {
	var open []int
	for _, column := range t.where(func(column int) bool {
		return (t.isOpen(column) && t.meanings[column] == "" || t.isPartyOrCount(column)) && t.holdsDates(column)
	}) {
		switch {
		case t.says(column, ceasedWords) && !t.has(ceasedColumn):
			t.give(column, ceasedColumn, "its cells are dates")
		case t.says(column, asideDateWords):
			t.give(column, ignoredColumn, "a date that neither starts nor ends a holding")
		default:
			open = append(open, column)
		}
	}
	tomorrow := domain.DateOf(time.Now()).AddDays(1)
	for _, column := range open {
		past := !t.some(column, func(c cell) bool { return t.dayIn(c).After(tomorrow) })
		switch full := t.isFull(column); {
		case full && past && !t.has(dateColumn) && t.options.Date.IsZero():
			t.give(column, dateColumn, "its cells are dates")
		case !full && past && !t.has(ceasedColumn, statusColumn, outstandingColumn, cancelledColumn, exercisedColumn, transactionColumn):
			t.askOrDoubt(!t.says(column, employmentWords), column, "only some rows have this date, so it may be the day on which their holding ceased", ceasedColumn)
		default:
			t.give(column, ignoredColumn, "another date")
		}
	}
}

// isPartyOrCount accepts headers such as From, To and Cancelled, which may stand over dates too.
func (t *table) isPartyOrCount(column int) bool {
	return !t.isChosen(column) && slices.Contains([]meaning{fromColumn, toColumn, cancelledColumn}, t.meanings[column])
}

// questionText looks in the words that a list leaves out for any sign that its rows do not simply add up.
func (t *table) questionText() {
	columns := t.where(func(column int) bool {
		return (t.isOpen(column) || column == t.column(typeColumn) && !t.isChosen(column)) && !t.mostly(column, isNumber)
	})
	if len(columns) == 0 {
		return
	}
	holders := map[string]bool{}
	for _, r := range t.rows {
		holders[HolderKey(t.nameIn(r).text)] = true
	}
	for _, column := range columns {
		namesOther := slices.ContainsFunc(t.rows, func(r row) bool {
			key := HolderKey(r.at(column).text)
			return key != "" && holders[key] && key != HolderKey(t.nameIn(r).text)
		})
		settled := t.has(statusColumn, ceasedColumn, endDateColumn, outstandingColumn)
		switch remark := t.says(column, remarkWords); {
		case namesOther && !remark && !settled && !t.has(fromColumn, toColumn):
			t.askOrDoubt(t.has(dateColumn), column, "the column names other holders, so its rows may be transfers", fromColumn, toColumn)
		case t.has(transactionColumn):
		case !remark && (t.says(column, liveWords) || t.says(column, endedWords)) && t.some(column, isYesOrNo) && !t.says(column, asideDateWords):
			t.doubtColumn(column, "the column may mark rows that are not held, but all were imported", statusColumn)
		case !remark && t.couldSubtract(column) != "":
			question := "rows marked " + intake.Quote(t.couldSubtract(column)) + " may add to what their holder has, or take from it"
			t.askOrDoubt(t.has(dateColumn) && t.isFull(column), column, question, transactionColumn, classColumn)
		case column != t.column(typeColumn):
			t.questionRemarks(column, settled)
		}
	}
}

// askOrDoubt refuses a column that is likely to change a total, and else warns that it was left out.
func (t *table) askOrDoubt(likely bool, column int, question string, meanings ...meaning) {
	if likely {
		t.askColumn(column, question, append(meanings, ignoredColumn)...)
	} else {
		t.doubtColumn(column, question+"; the column was left out, and every row imported as held", meanings...)
	}
}

func isYesOrNo(c cell) bool { return yesOrNo[fold(c.text)] }

// isFlag is isYesOrNo without X, which may stand for a name.
func isFlag(c cell) bool { return isYesOrNo(c) && fold(c.text) != "x" }

var yesOrNo = set(`yes, no, y, n, x, true, false`)

func (t *table) questionRemarks(column int, settled bool) {
	at := slices.IndexFunc(t.rows, func(r row) bool {
		return anyWord(words(r.at(column).text), endedWords) || t.moveIn(r.at(column)) == Buyback || t.moveIn(r.at(column)) == Cancellation
	})
	switch {
	case at >= 0 && !settled:
		remark := t.rows[at].at(column).text
		t.report.Doubt(t.source(t.rows[at], column), "the row says "+intake.Quote(remark)+", but was imported as held", "value", spellChoices(remark, []string{ignoredValue})...)
	case !settled && t.mixesStatuses(column):
		t.doubtColumn(column, "the column may mark rows that are not held, but all were imported", statusColumn)
	case t.isChosen(t.column(unitsColumn)) && t.isFull(column) && !t.has(classColumn) && t.options.Class == "" && t.repeats(column):
		t.doubtColumn(column, "the header is unknown, so the column was left out", classColumn, typeColumn, statusColumn)
	}
}

// mixesStatuses recognises a column in which some rows are marked as held, by a word such as Signed, and others by something else.
func (t *table) mixesStatuses(column int) bool {
	isLive := func(c cell) bool { return liveWords[words(c.text)] && !isYesOrNo(c) }
	return t.some(column, isLive) && t.some(column, func(c cell) bool { return !anyWord(words(c.text), liveWords) })
}

// repeats reports whether a column sorts the rows into a few groups.
func (t *table) repeats(column int) bool {
	seen := map[string]bool{}
	for _, r := range t.rows {
		seen[fold(r.at(column).text)] = true
	}
	return len(seen) > 1 && len(seen) < len(t.rows)
}

// couldSubtract returns a word of a column that marks only rows whose holder has enough from other
// rows to give that much up, as "Buyback" would in any language. It returns "" if there is none.
func (t *table) couldSubtract(column int) string {
	units := t.column(unitsColumn, optionsColumn)
	if units < 0 {
		return ""
	}
	type stake struct{ holder, class string }
	held, adds, seen := map[stake]decimal.Decimal{}, map[string]bool{}, map[string]bool{}
	for _, i := range t.oldestFirst() {
		r, amount := t.rows[i], t.figures(units)[i]
		key, word := stake{HolderKey(t.nameIn(r).text), ClassKey(r.at(t.column(classColumn)).text)}, fold(r.at(column).text)
		adds[word] = adds[word] || amount.GreaterThan(held[key])
		held[key], seen[word] = held[key].Add(amount), true
	}
	const mostKinds = 8
	if len(seen) > mostKinds {
		return ""
	}
	for _, r := range t.rows {
		text := r.at(column).text
		known := t.moveIn(r.at(column)) == Issue || t.kindIn(text) != "" || anyWord(words(text), classWords) || anyWord(words(text), countWords) || anyWord(words(text), holderTypeWords)
		if text != "" && !adds[fold(text)] && !known && !strings.ContainsAny(text, "0123456789@") {
			return text
		}
	}
	return ""
}

// oldestFirst returns the indexes of the rows, backwards if the table starts with its latest date.
func (t *table) oldestFirst() []int {
	order := make([]int, len(t.rows))
	for i := range order {
		order[i] = i
	}
	if column := t.column(dateColumn); len(order) > 1 && t.dayIn(t.rows[0].at(column)).After(t.dayIn(t.rows[len(order)-1].at(column))) {
		slices.Reverse(order)
	}
	return order
}
