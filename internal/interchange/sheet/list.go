package sheet

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
)

var (
	listFigures = []meaning{unitsColumn, optionsColumn, outstandingColumn, priceColumn, costColumn, strikeColumn,
		capColumn, discountColumn, interestColumn, authorizedColumn, ratioColumn, vestedColumn, unvestedColumn}
	listTexts = []meaning{holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, classColumn, classIDColumn, typeColumn,
		numberColumn, statusColumn, currencyColumn, dateColumn, endDateColumn, ceasedColumn, expiryColumn, vestingStartColumn, vestingColumn,
		cliffColumn, classTypeColumn, decimalsColumn, convertsToColumn, transactionColumn, fromColumn, toColumn, counterpartyColumn}
)

// list is a table with a row for each certificate, grant or transaction.
type list struct {
	*table
	book    *Book
	kind    Kind          // of the rows that name none, if the headers tell
	granted Kind          // of the rows that only an exercise price shows to be grants
	section string        // the class that the last heading named
	headed  Kind          // the kind that the last heading named
	classes map[Name]bool // those that have been described
	gone    []int         // the columns of units that were exercised or cancelled
	// tracksLeft says that a column gives what is outstanding, and that no other says what has ended.
	tracksLeft bool
	asOf       domain.Date // the day that a title says the table is as of
}

// readList gives rows that name no class the one that section names.
func (t *table) readList(section string) *Book {
	t.alias(balanceColumn, costColumn) // "Amount"
	isHistory := t.settleHistory()
	if t.exported == notExported {
		t.questionText()
		t.questionCounts()
	}
	s := &list{
		table: t, book: &Book{Securities: make([]Security, 0, len(t.rows))},
		section: section, classes: map[Name]bool{}, gone: t.goneColumns(), asOf: t.titleDate(),
	}
	s.kind, s.granted = t.impliedKind(section), Option
	if _, suggested := t.suggestedGrant(); suggested == Warrant || kindNamed(section) == Warrant {
		s.granted = Warrant
	}
	s.tracksLeft = !t.isBlank(t.column(outstandingColumn)) && !t.has(statusColumn, ceasedColumn, endDateColumn) && t.exported == notExported
	counts := t.columnsWhere(t.reads(unitsColumn, optionsColumn, outstandingColumn))
	claiming := t.startClaims(counts)
	readsFigures := func(column int) bool { return t.reads(listFigures...)(column) || slices.Contains(s.gone, column) }
	if t.has(runningColumn) && isHistory {
		t.checks[t.column(runningColumn)] = true
	}
	t.accountColumns(func(column int) bool { return readsFigures(column) || t.reads(listTexts...)(column) })
	if t.refused {
		return s.book
	}
	t.learnNotation(readsFigures)
	errorsBefore := t.report.ErrorCount
	if isHistory {
		s.readHistory()
	} else {
		for l := range t.lines(s.startSection) {
			s.read(l)
			claiming.note(l, s.book)
		}
	}
	if t.report.ErrorCount == errorsBefore {
		t.checkTotals(slices.Concat(counts, s.gone, t.columnsWhere(t.reads(costColumn, vestedColumn, unvestedColumn))), s.totalsResult)
		claiming.finish(s.book)
	}
	return s.book
}

// totalsResult takes a total of units that is not its column's sum for a claim about what is held.
func (s *list) totalsResult(total totalRow, column int) bool {
	figure, _ := s.figureAt(total.Row, column)
	if !total.closing || total.above < len(s.rows) || column != s.units() {
		return false
	}
	diluted := dilutedWords.anyIn(total.label)
	if diluted && !s.has(transactionColumn, fromColumn) {
		figure.end = len(s.book.Securities)
		s.book.claims = append(s.book.claims, claim{diluted: true, figures: []statedFigure{figure}, all: s.book.Securities})
		return true
	}
	shares, grants := heldAfter(s.book.Securities)
	return figure.value.Equal(shares) || figure.value.Equal(shares.Add(grants))
}

// startSection gives a heading's class or kind to the rows under it, and reports whether it names one.
func (s *list) startSection(heading string) bool {
	if shareHeadings.has(heading) {
		s.section, s.headed = s.impliedClass(), ""
		return true
	}
	if !namesSection(heading) && (s.chosenValue(heading) == "" || s.kindIn(heading) == "") {
		return false
	}
	s.section, s.headed = heading, s.kindIn(heading)
	return true
}

func (s *list) start(l *line) Security {
	security := Security{
		At: l.source(l.row, -1), Number: l.label(numberColumn), Holder: l.holder(), HolderAsWritten: s.asWritten[l.row.Number],
		Balance: !s.has(dateColumn), DateInferred: s.reasons[s.column(dateColumn)] != "",
	}
	security.Kind, security.Class = s.kindAndClass(l, security.Holder)
	return security
}

func (s *list) read(l *line) {
	security := s.start(l)
	units, options := l.quantity(s.column(unitsColumn, outstandingColumn)), l.quantity(s.column(optionsColumn))
	described := s.describeClass(l, security.Class)
	if security.Holder.IsZero() && described && isZero(units) && isZero(options) || s.holders() < 0 {
		return
	}
	if security.Holder.IsZero() && security.Kind != Pool && security.Kind != Treasury && !l.failed {
		l.refuseNameless(s.holders())
	}
	security.Date = l.date(dateColumn)
	switch {
	case !isZero(units) && !isZero(options) && s.has(unitsColumn):
		s.add(l, security, cmp.Or(security.Kind, Shares), units)
		s.add(l, security, Option, options)
	case !isZero(options):
		s.add(l, security, cmp.Or(security.Kind, Option), options)
	default:
		s.add(l, security, cmp.Or(security.Kind, s.kindByStrike(l)), cmp.Or(units, options))
	}
}

func isZero(value *decimal.Decimal) bool { return value == nil || value.IsZero() }

// add completes a security from the rest of its row, and keeps it if it is still held.
func (s *list) add(l *line, security Security, kind Kind, units *decimal.Decimal) {
	security.Kind = kind
	if s.readPayment(l, &security); kind.Convertible() && isMoney(l.row.At(s.units())) {
		security.Cost = cmp.Or(security.Cost, units)
	}
	if kind != Shares && kind != Treasury && kind != Pool || s.has(vestingColumn, vestedColumn, unvestedColumn) {
		security.Terms = l.terms()
	}
	security.Currency = l.currencyOf(priceColumn, costColumn, strikeColumn)
	switch {
	case l.failed:
		return
	case kind.Convertible() && isZero(security.Cost):
		l.errorf(s.column(costColumn), "a %s needs the amount invested, in a column such as Principal", kind)
	case !kind.Convertible() && units == nil:
		l.errorf(s.column(unitsColumn, optionsColumn, outstandingColumn), "the row has no number of shares")
	case kind == Shares && security.Class.IsZero() && s.has(classColumn) && s.options.Class == "":
		l.failed = true
		s.report.Ask(l.source(l.row, s.column(classColumn)), "the row names no class", "class", "NAME")
	case !kind.Convertible():
		security.Units = *units
	}
	granted := security.Units
	if !l.failed && s.stillHeld(l, &security) && !l.failed {
		if security.Terms != nil && s.vests(kind) {
			security.Terms.Unvested, security.Terms.AsOf = l.unvested(granted, security.Units), s.asOf
		}
		s.book.Securities = append(s.book.Securities, security)
	}
}

func (s *list) readPayment(l *line, security *Security) {
	if security.Kind != Shares && security.Kind != Treasury && !security.Kind.Convertible() {
		if security.Price = l.ratio(strikeColumn); security.Price == nil && security.Kind != RSU {
			security.Price = l.ratio(priceColumn)
		}
		if security.Price == nil && s.has(strikeColumn) && (security.Kind == Option || security.Kind == Warrant) && !l.failed {
			s.report.Warnf(l.source(l.row, s.column(strikeColumn)), "the row has no exercise price, so exercising it costs nothing")
		}
		return
	}
	// Price and total follow from each other, so one that was never calculated is not missed.
	price, cost := l.row.At(s.column(priceColumn)), l.row.At(s.column(costColumn))
	if price.Kind != grid.Unsaved || cost.Blank() {
		security.Price = l.ratio(priceColumn)
	}
	if cost.Kind != grid.Unsaved || security.Price == nil {
		security.Cost = l.quantity(s.column(costColumn))
	}
	if security.Price == nil && security.Cost == nil && s.has(priceColumn, costColumn) && security.Kind == Shares && !l.failed {
		s.report.Warnf(l.source(l.row, s.column(priceColumn, costColumn)), "the row has no price, so its shares cost nothing")
	}
}
