package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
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
	section string        // the class that the last heading named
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
	s := &list{table: t, book: &Book{}, section: section, classes: make(map[Name]bool), gone: t.goneColumns(), asOf: t.titleDate()}
	s.tracksLeft = t.has(outstandingColumn) && !t.isBlank(t.column(outstandingColumn)) && !t.has(statusColumn, ceasedColumn, endDateColumn) && t.exported == notExported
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
		s.section = s.impliedClass()
		return true
	}
	if !namesSection(heading) && (s.chosenValue(heading) == "" || s.kindIn(heading) == "") {
		return false
	}
	s.section = heading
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

// kindAndClass untangles two columns that people use freely: a class of
// "Options" is a kind, and a type of "Series A" is a class. The kind is "" if
// nothing but the figures can tell.
func (s *list) kindAndClass(l *line, holder Name) (Kind, Name) {
	typed, class := l.label(typeColumn), Name{ID: l.label(classIDColumn), Text: l.label(classColumn)}
	kind := cmp.Or(s.kindIn(typed), kindNamed(l.row.At(s.column(unitsColumn)).Text)) // as in "200 options"
	if s.exported == notExported {
		class.Text = withoutOrigin(class.Text)
	}
	switch phrase := spelling.Words(typed); {
	case phrase == string(Shares):
		kind = Shares
	case kind == "" && class.IsZero() && classWords.anyIn(phrase) && !isFounders(phrase) && s.column(typeColumn) != s.column(transactionColumn):
		class.Text = typed
	}
	own := !class.IsZero()
	if !own {
		class.Text = s.section
	}
	if named := s.kindIn(class.Text); named != "" && class.ID == "" && (named != Shares || !own) {
		kind, class = cmp.Or(kind, named), Name{}
	}
	if named := s.kindByName(holder.Text); named != "" && holder.ID == "" && (kind == "" || !named.Grant()) {
		kind = named
	}
	return kind, class
}

var originWords = set(`from, exercise, exercised, conversion, converted`)

// withoutOrigin returns "Common" for "Common (option exercise)", which are shares and no longer options.
func withoutOrigin(class string) string {
	if remark := remarkAfter.FindString(class); originWords.anyIn(remark) && kindNamed(remark) != "" && isClassName(strings.TrimSuffix(class, remark)) {
		return strings.TrimSpace(strings.TrimSuffix(class, remark))
	}
	return class
}

// kindIn returns the kind of security that a cell's text names, or that the value option gives it.
func (t *table) kindIn(text string) Kind {
	if chosen := Kind(t.chosenValue(text)); chosen == Shares || chosen != "" && kindNamed(string(chosen)) == chosen {
		return chosen
	}
	return kindNamed(text)
}

// kindByStrike takes a row with an exercise price, or on a sheet of warrants, for a grant.
func (s *list) kindByStrike(l *line) Kind {
	if kind := kindNamed(s.grid.Name); kind == Option || kind == Warrant || kind == RSU || kind.Convertible() && !s.has(unitsColumn) {
		return kind
	}
	strike := l.row.At(s.column(strikeColumn))
	zeroBesidePrice := s.has(priceColumn, costColumn) && strings.Trim(strike.Text, "0.,$€£ ") == ""
	if !strike.Blank() && !zeroBesidePrice || s.has(optionsColumn) && !s.has(unitsColumn) ||
		!s.has(optionsColumn) && s.kindOf(s.column(outstandingColumn)) == Option {
		return Option
	}
	return Shares
}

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

// describeClass keeps what the first row of a class says about the class itself,
// and reports whether the table has such columns.
func (s *list) describeClass(l *line, name Name) bool {
	if name.IsZero() || !s.has(authorizedColumn, decimalsColumn, convertsToColumn, ratioColumn) {
		return false
	}
	if s.classes[name] {
		return true
	}
	s.classes[name] = true
	class := Class{At: l.source(l.row, -1), Name: name, Currency: l.currencyOf(), ConvertsTo: l.label(convertsToColumn), Ratio: l.ratio(ratioColumn)}
	if column := s.column(authorizedColumn); spelling.Fold(l.row.At(column).Text) != "unlimited" {
		class.Authorized = l.number(column)
	}
	if stated := domain.ClassType(spelling.Words(l.label(classTypeColumn))); stated == domain.ClassCommon || stated == domain.ClassPreferred {
		class.Type = stated
	}
	if class.Ratio != nil && class.ConvertsTo == "" && !IsCommon(name) {
		s.convertToCommon(l, &class)
	}
	class.Decimals = *cmp.Or(l.count(decimalsColumn), new(0))
	s.book.Classes = append(s.book.Classes, class)
	return true
}

// convertToCommon completes a class whose row gives a conversion ratio, but not what it converts to.
func (s *list) convertToCommon(l *line, class *Class) {
	at, column := l.source(l.row, s.column(ratioColumn)), s.column(classColumn)
	common := slices.IndexFunc(s.rows, func(r grid.Row) bool {
		return isClassName(r.At(column).Text) && IsCommon(Name{Text: r.At(column).Text})
	})
	if common >= 0 {
		class.ConvertsTo = s.rows[common].At(column).Text
		s.report.Assumef("Each share of %s converts into %s of %s.", intake.Quote(class.Name.String()), class.Ratio, intake.Quote(class.ConvertsTo))
	} else {
		s.report.Warnf(at, "the ratio was left out, since no column Converts To says what %s converts into", intake.Quote(class.Name.String()))
	}
}
