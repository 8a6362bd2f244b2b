package sheet

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

var (
	listFigures = []meaning{unitsColumn, optionsColumn, outstandingColumn, exercisedColumn, cancelledColumn, priceColumn,
		costColumn, strikeColumn, capColumn, discountColumn, interestColumn, authorizedColumn, ratioColumn}
	listTexts = []meaning{holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, classColumn, classIDColumn, typeColumn,
		numberColumn, statusColumn, currencyColumn, dateColumn, endDateColumn, expiryColumn, vestingStartColumn, vestingColumn,
		cliffColumn, classTypeColumn, decimalsColumn, convertsToColumn}
)

// list is a table with a row for each certificate or grant.
type list struct {
	*table
	book          *Book
	section       string // the class that the last heading named
	units, grants tally
	classes       map[Name]bool // those that have been described
}

// readList gives rows that name no class the one that section names.
func (t *table) readList(section string) *Book {
	t.alias(balanceColumn, costColumn) // "Amount"
	s := &list{table: t, book: &Book{}, section: section, classes: make(map[Name]bool)}
	s.units.column, s.grants.column = t.column(unitsColumn, outstandingColumn), t.column(optionsColumn)
	t.checkColumns(func(column int) bool { return t.reads(listFigures...)(column) || t.reads(listTexts...)(column) })
	t.learnNotation(t.reads(listFigures...))
	for l := range t.lines([]*tally{&s.units, &s.grants}, s.startSection) {
		s.read(l)
	}
	return s.book
}

func (s *list) startSection(heading string) bool {
	if !isClassName(heading) && kindNamed(heading) == "" || !allWords(words(heading), securityWords) {
		return false
	}
	s.section = heading
	return true
}

func (s *list) read(l *line) {
	security := Security{At: l.source(l.row, -1), Number: l.label(numberColumn), Holder: l.holder(), Balance: !s.has(dateColumn)}
	security.Kind, security.Class = s.kindAndClass(l, security.Holder)
	units, options := l.quantity(s.units.column), l.quantity(s.grants.column)
	s.units.add(units)
	s.grants.add(options)
	described := s.describeClass(l, security.Class)
	if security.Holder.IsZero() && described && isZero(units) && isZero(options) || !s.has(holderColumn, holderIDColumn, lastNameColumn) {
		return
	}
	if security.Holder.IsZero() && security.Kind != Pool && security.Kind != Treasury && !l.failed {
		l.errorf(s.column(holderColumn, holderIDColumn, lastNameColumn), "the row names no holder")
	}
	security.Date = l.date(dateColumn)
	if !isZero(units) && !isZero(options) && s.has(unitsColumn) {
		s.add(l, security, cmp.Or(security.Kind, Shares), units)
		s.add(l, security, Option, options)
	} else if !isZero(options) {
		s.add(l, security, cmp.Or(security.Kind, Option), options)
	} else {
		s.add(l, security, cmp.Or(security.Kind, s.kindByStrike(l)), cmp.Or(units, options))
	}
}

func isZero(value *decimal.Decimal) bool { return value == nil || value.IsZero() }

// kindAndClass untangles two columns that people use freely: a class of
// "Options" is a kind, and a type of "Series A" is a class. The kind is "" if
// nothing but the figures can tell.
func (s *list) kindAndClass(l *line, holder Name) (Kind, Name) {
	typed, class := l.label(typeColumn), Name{ID: l.label(classIDColumn), Text: l.label(classColumn)}
	kind := kindNamed(typed)
	switch phrase := words(typed); {
	case anyWord(phrase, movementWords):
		l.errorf(s.column(typeColumn), "a row of type %s moves shares, and a spreadsheet can only give what is held; use Open Cap Format for a history", intake.Quote(typed))
	case phrase == string(Shares):
		kind = Shares
	case kind == "" && class.IsZero() && anyWord(phrase, classWords) && !isFounders(phrase):
		class.Text = typed
	}
	if class.IsZero() {
		class.Text = s.section
	}
	if named := kindNamed(class.Text); named != "" && class.ID == "" {
		kind, class = cmp.Or(kind, named), Name{}
	}
	if unheld := unheldKind(holder.Text); unheld != "" && holder.ID == "" {
		kind = unheld
	}
	return kind, class
}

// kindByStrike takes a row with an exercise price, or on a sheet of warrants, for a grant.
func (s *list) kindByStrike(l *line) Kind {
	if kind := kindNamed(s.grid.name); kind == Option || kind == Warrant || kind == RSU || kind.Convertible() && !s.has(unitsColumn) {
		return kind
	}
	strike := l.row.at(s.column(strikeColumn))
	zeroBesidePrice := s.has(priceColumn, costColumn) && strings.Trim(strike.text, "0.,$€£ ") == ""
	if !strike.blank() && !zeroBesidePrice || s.has(optionsColumn) && !s.has(unitsColumn) ||
		!s.has(optionsColumn) && s.kindOf(s.column(outstandingColumn)) == Option {
		return Option
	}
	return Shares
}

// add completes a security from the rest of its row, and keeps it if it is still held.
func (s *list) add(l *line, security Security, kind Kind, units *decimal.Decimal) {
	security.Kind = kind
	s.readPayment(l, &security)
	if kind != Shares && kind != Treasury && kind != Pool || s.has(vestingColumn) {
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
	if !l.failed && s.stillHeld(l, &security) && !l.failed {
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
	price, cost := l.row.at(s.column(priceColumn)), l.row.at(s.column(costColumn))
	if price.kind != unsavedCell || cost.blank() {
		security.Price = l.ratio(priceColumn)
	}
	if cost.kind != unsavedCell || security.Price == nil {
		security.Cost = l.quantity(s.column(costColumn))
	}
	if security.Price == nil && security.Cost == nil && s.has(priceColumn, costColumn) && security.Kind == Shares && !l.failed {
		s.report.Warnf(l.source(l.row, s.column(priceColumn, costColumn)), "the row has no price, so its shares cost nothing")
	}
}

// describeClass keeps what the first row of a class says about the class itself,
// and reports whether the table has such columns.
func (s *list) describeClass(l *line, name Name) bool {
	if name.IsZero() || !s.has(authorizedColumn, decimalsColumn, convertsToColumn) {
		return false
	}
	if s.classes[name] {
		return true
	}
	s.classes[name] = true
	class := Class{At: l.source(l.row, -1), Name: name, Currency: l.currencyOf(), ConvertsTo: l.label(convertsToColumn), Ratio: l.ratio(ratioColumn)}
	if column := s.column(authorizedColumn); fold(l.row.at(column).text) != "unlimited" {
		class.Authorized = l.number(column)
	}
	if stated := domain.ClassType(words(l.label(classTypeColumn))); stated == domain.ClassCommon || stated == domain.ClassPreferred {
		class.Type = stated
	}
	class.Decimals = *cmp.Or(l.count(decimalsColumn), new(0))
	s.book.Classes = append(s.book.Classes, class)
	return true
}
