package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file tells which kind of security, and which class, a row of a list is of.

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
	case s.chosenValue(typed) == sharesValue && class.IsZero():
		class.Text = typed
	case kind == "" && class.IsZero() && classWords.anyIn(phrase) && !isFounders(phrase) && s.column(typeColumn) != s.column(transactionColumn):
		class.Text = typed
	}
	own := !class.IsZero()
	if !own {
		class.Text = s.section
	} else if s.headed.Grant() && IsCommon(class) && typed == "" && s.kindIn(class.Text) == "" {
		kind = cmp.Or(kind, s.headed) // the class is the one that the grants are over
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

// impliedKind returns what a whole table is of, by what its units count, its sheet's name or its terms. It is "" if they do not tell.
func (t *table) impliedKind(counted string) Kind {
	switch sheet := kindNamed(t.grid.Name); {
	case kindNamed(counted).Grant() && !t.headerSays(t.units(), pluralShareWords) && !t.namesKinds(t.column(classColumn)): // not "Shares or Options"
		return kindNamed(counted)
	case sheet.Grant(), sheet.Convertible() && !t.has(unitsColumn):
		return sheet
	case !t.hasOnlyConvertibles() || t.has(typeColumn):
		return ""
	case t.has(interestColumn), t.kindOf(t.column(costColumn)) == Note, strings.HasPrefix(headerKey(t.header.At(t.holders()).Text), "noteholder"):
		t.report.Assumef("The rows have a valuation cap and no shares, and are convertible notes.")
		return Note
	}
	t.report.Assumef("The rows have a valuation cap and no shares or interest, and are SAFEs.")
	return SAFE
}

// kindByStrike takes a row with an exercise price, or in a table of grants, for a grant.
func (s *list) kindByStrike(l *line) Kind {
	if s.kind != "" {
		return s.kind
	}
	strike := l.row.At(s.column(strikeColumn))
	zeroBesidePrice := s.has(priceColumn, costColumn) && strings.Trim(strike.Text, "0.,$€£ ") == ""
	if !strike.Blank() && !zeroBesidePrice || s.has(optionsColumn) && !s.has(unitsColumn) ||
		!s.has(optionsColumn) && s.kindOf(s.column(outstandingColumn)) == Option {
		return s.granted
	}
	return Shares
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

// kindByName returns what a row is by its name alone: a pool, the treasury, or grants given
// in one sum, as "Options outstanding" is. It returns "" for a holder's name.
func (t *table) kindByName(name string) Kind {
	switch chosen := Kind(t.chosenValue(name)); {
	case chosen == Pool, chosen == Treasury, chosen.Grant():
		return chosen
	case chosen != "", t.exported == exportedSummary && name != SummaryPool:
		return ""
	case unheldKind(name) != "":
		return unheldKind(name)
	case t.exported == notExported && isGrantsLabel(name):
		return kindNamed(name)
	}
	return ""
}

// isGrantsLabel accepts "Employee options", but not "Option Capital LLC" or "Shares from exercised options".
func isGrantsLabel(name string) bool {
	return labelWords.covers(name) && kindNamed(name).Grant() && !endedWords.anyIn(name)
}

// statesKind reports whether a row's other cells say that it is something other than shares.
func (t *table) statesKind(r grid.Row) bool {
	return t.kindIn(r.At(t.column(typeColumn)).Text) != "" || t.kindIn(r.At(t.column(classColumn)).Text) != "" ||
		!r.At(t.column(strikeColumn)).Blank() || !r.At(t.column(optionsColumn)).Blank()
}
