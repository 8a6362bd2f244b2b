package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// summary is a table with a row for each holder and a column for each class or kind of grant.
type summary struct {
	*table
	book     *Book
	counts   []int
	gone     map[int][]int // for a column of grants, those that say how many were exercised or have lapsed
	vesting  int           // the column of which the vested and unvested counts are parts, or -1
	section  Kind          // that the last heading named, as "Options" does
	claiming *claiming
}

func (t *table) readSummary(columns []int) *Book {
	s := &summary{table: t, book: &Book{}, counts: columns, gone: map[int][]int{}}
	figures := 0
	for _, column := range columns {
		figures += t.nonZero(column)
	}
	s.book.Securities = make([]Security, 0, figures)
	s.pairColumns()
	for _, column := range t.columnsOf(unitsColumn, outstandingColumn) {
		if !slices.Contains(columns, column) && t.kindOf(column) == "" && slices.ContainsFunc(columns, func(c int) bool { return t.grantIn(c) == "" }) {
			t.assign(column, totalColumn, "it stands beside the classes")
		}
	}
	if column := t.column(unitsColumn); column >= 0 && !slices.Contains(columns, column) {
		t.report.Warnf(t.source(t.header, column), "the column was taken to repeat the grants beside it; if it counts shares that are held, name it after their class")
	}
	if t.exported == notExported {
		t.questionText()
		s.warnOfTerms()
	}
	s.claiming = t.startClaims(columns)
	t.accountColumns(func(column int) bool {
		return s.readsFigures(column) || t.reads(holderColumn, holderIDColumn, firstNameColumn, lastNameColumn, dateColumn,
			typeColumn, statusColumn, ceasedColumn, endDateColumn)(column)
	})
	t.learnNotation(func(column int) bool { return s.readsFigures(column) || t.checks[column] })
	t.report.Assumef("The table is a summary with a row for each holder and these columns of units: %s. It gives no cost for them.", t.quoted(columns...))
	errorsBefore := t.report.ErrorCount
	for l := range t.lines(s.startSection) {
		s.read(l)
		s.claiming.note(l, s.book)
	}
	if t.report.ErrorCount == errorsBefore {
		t.checkTotals(columns, nil)
		s.claiming.finish(s.book)
	}
	return s.book
}

// startSection makes grants of the rows under a heading such as Options, down to the next heading.
func (s *summary) startSection(heading string) bool {
	if s.section = s.kindIn(heading); !namesSection(heading) && s.chosenValue(heading) == "" {
		s.section = ""
	}
	return s.section != "" || shareHeadings.has(heading)
}

// warnOfTerms tells of known columns that only a list of certificates or grants is read for.
func (s *summary) warnOfTerms() {
	for _, column := range s.columnsOf(priceColumn, costColumn, vestingColumn, expiryColumn) {
		if !s.isBlank(column) {
			s.report.Warnf(s.source(s.header, column), "the column was left out, since a summary gives only numbers of units; "+
				"to import it, give each holding a row of its own, with the columns Class and Shares")
		}
	}
}

// isGrantFromPool recognises a holder's figure under a header such as ESOP, which is no pool of their own.
func (s *summary) isGrantFromPool(holder Name, column int) bool {
	return s.exported == notExported && s.grantIn(column) == Pool && s.kindByName(holder.Text) == "" && !s.headerSays(column, ungrantedWords) &&
		!poolPhrase.anyIn(holder.Text)
}

var ungrantedWords = set(`unallocated, unissued, ungranted, unassigned, unused, available, reserved, remaining`)

func (s *summary) readsFigures(column int) bool {
	for _, gone := range s.gone {
		if slices.Contains(gone, column) {
			return true
		}
	}
	return slices.Contains(s.counts, column) || s.reads(strikeColumn)(column) || s.vesting >= 0 && s.reads(vestedColumn, unvestedColumn)(column)
}

// pairColumns finds the column that each count of exercised, lapsed or vested units is a part of.
func (s *summary) pairColumns() {
	ownerOf := func(part int) int {
		owners := slices.DeleteFunc(slices.Clone(s.counts), func(column int) bool {
			if s.headerSays(part, classWords) && s.kindOf(part) == "" {
				return s.grantIn(column) != "" || !s.within(part, column)
			}
			return s.grantIn(column) == "" && len(s.counts) > 1 || s.kindOf(part) != "" && s.kindOf(part) != s.grantIn(column)
		})
		if len(owners) != 1 {
			return -1
		}
		return owners[0]
	}
	for _, part := range s.columnsOf(exercisedColumn, cancelledColumn) {
		switch owner := ownerOf(part); {
		case s.nonZero(part) == 0, owner >= 0 && s.headerSays(owner, leftWords), s.totalsCounts():
		case owner >= 0 && s.within(part, owner) && (s.grantIn(owner) != "" || s.meanings[part] == cancelledColumn):
			s.gone[owner] = append(s.gone[owner], part)
			s.report.Assumef("Only what is outstanding was imported. Shares that came from exercises need rows of their own.")
		default:
			s.doubtColumn(part, "nothing shows which column these units are a part of, so they were taken off none", ignoredColumn)
		}
	}
	if s.vesting = -1; s.has(vestedColumn, unvestedColumn) {
		part := s.column(unvestedColumn, vestedColumn)
		if s.vesting = ownerOf(part); s.vesting < 0 {
			s.doubtColumn(part, "nothing shows which column these units are a part of, so everything was imported as vested", ignoredColumn)
		}
	}
}

// totalsCounts reports whether a total is the sum of the columns as they stand, so that nothing is to be taken off them.
func (s *summary) totalsCounts() bool {
	return slices.ContainsFunc(s.columnsOf(totalColumn, dilutedColumn), func(total int) bool { return s.isSum(total, s.counts) })
}

func (s *summary) read(l *line) {
	base := Security{
		Holder: l.holder(), HolderAsWritten: s.asWritten[l.row.Number],
		Date: l.date(dateColumn), DateInferred: s.reasons[s.column(dateColumn)] != "", Balance: true, Summary: true,
	}
	if base.Holder.IsZero() && !l.failed {
		l.refuseNameless(s.holders())
	}
	if l.hasEnded() {
		l.dropEnded()
		return
	}
	before := len(s.book.Securities)
	for _, column := range s.counts {
		units := l.quantity(column)
		if s.meanings[column] == unvestedColumn {
			units = new(cmp.Or(units, new(decimal.Zero)).Add(l.sumOf([]int{s.column(vestedColumn)})))
		}
		if !isZero(units) && !l.failed {
			s.add(l, base, column, *units)
		}
	}
	if len(s.book.Securities) == before && !l.failed {
		s.readTotalAlone(l, base)
	}
}

func (s *summary) add(l *line, security Security, column int, granted decimal.Decimal) {
	kind, header := s.grantIn(column), s.header.At(column).Text
	if s.isGrantFromPool(security.Holder, column) {
		if kind = Option; s.once(column, "") {
			s.doubtColumn(column, "the figures beside holders' names were taken for their options", optionsColumn, classUnitsColumn)
		}
	}
	security.At, security.Units = l.source(l.row, column), granted.Sub(l.sumOf(s.gone[column]))
	if security.Kind = cmp.Or(s.kindByName(security.Holder.Text), kind); security.Kind == "" {
		security.Kind = cmp.Or(s.grantsByType(l), s.section, Shares)
	}
	security.AnyGrant = kind.Grant() && namesSeveralKinds(header)
	switch {
	case kind == "" && s.exported == exportedSummary:
		security.Class.Text = header
	case kind == "" && s.meanings[column] != unitsColumn && s.meanings[column] != unvestedColumn:
		security.Class.Text = counted(header)
	case security.Kind == Option || security.Kind == Warrant:
		security.Price = l.ratio(strikeColumn)
	}
	if column == s.vesting {
		security.Terms = &Terms{Unvested: l.unvested(granted, security.Units)}
	}
	if security.Kind.Convertible() {
		security.Cost = &granted
	}
	if security.Units.IsNegative() {
		l.errorf(column, "the row grants %s, so %s cannot be left of them", granted, security.Units)
	} else if security.Units.IsPositive() {
		s.book.Securities = append(s.book.Securities, security)
	}
}

// grantsByType returns the kind of grant that a row's Type names. In a summary that may describe the holder, so it gets a warning.
func (s *summary) grantsByType(l *line) Kind {
	typed := l.label(typeColumn)
	kind := s.kindIn(typed)
	switch {
	case s.chosenValue(typed) != "":
		return kind
	case !isGrantsLabel(typed):
		return ""
	}
	s.doubtValue(l.row, s.column(typeColumn), typed, "the figures of rows marked "+intake.Quote(typed)+" were imported as grants", sharesValue)
	return kind
}

// readTotalAlone deals with a row that has a total and nothing in any class, which is how a pool is often given.
func (s *summary) readTotalAlone(l *line, security Security) {
	column := s.column(dilutedColumn)
	if totals := s.columnsOf(totalColumn); column < 0 && len(totals) > 0 {
		column = totals[len(totals)-1]
	}
	var units *decimal.Decimal
	if l.row.At(column).Kind != grid.Unsaved {
		units = l.quantity(column)
	}
	named := s.kindByName(security.Holder.Text)
	switch security.At = l.source(l.row, column); {
	case isZero(units) && slices.ContainsFunc(s.columnsWhere(s.mayAddUp), func(other int) bool { return s.hasFigureIn(l.row, other) }):
		s.leaveOut(l.row, "has figures, but none in a column of units")
	case isZero(units):
		s.accountRow(l.row, intake.LeftOut, "it holds nothing")
	case named == Pool, named.Grant():
		security.Kind, security.Units = named, *units
		s.book.Securities = append(s.book.Securities, security)
	default:
		s.leaveOut(l.row, "has a total of "+units.String()+" but no units in any class")
	}
}

func (s *summary) hasFigureIn(r grid.Row, column int) bool {
	value := s.figureIn(r.At(column))
	return !value.IsZero() && !slices.Contains(s.counts, column) && !s.isSerial(column) && s.exported == notExported
}

// namesSeveralKinds accepts "Options and RSUs".
func namesSeveralKinds(header string) bool {
	first := kindNamed(header)
	return slices.ContainsFunc(strings.Fields(spelling.Words(header)), func(word string) bool { return kindNamed(word).Grant() && kindNamed(word) != first })
}
