package sheet

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// settleHistory reports whether the rows are transactions and not holdings.
func (t *table) settleHistory() bool {
	parties := t.columnsOf(fromColumn, toColumn)
	switch column := t.column(transactionColumn); {
	case column >= 0 && (t.isChosen(column) || t.someCell(column, t.movesShares) || t.couldSubtract(column) != "" || len(parties) > 0):
		return true
	case column >= 0:
		if t.assign(column, "", "every row is an issue"); !t.has(typeColumn) && t.namesKinds(column) {
			t.assign(column, typeColumn, "its cells name kinds of security")
		}
	}
	if t.hasDisposalRows() || len(parties) > 0 && (t.holders() < 0 || slices.ContainsFunc(parties, t.isChosen)) {
		return true
	}
	for _, column := range parties {
		if t.saysWhatIsLeft() || t.everyCell(column, func(c grid.Cell) bool { return companyNames.has(c.Text) }) {
			t.assign(column, ignoredColumn, "other columns say what is still held")
		} else {
			t.askColumn(column, "the rows may be a history of movements, or holdings that already allow for these transfers",
				t.meanings[column], ignoredColumn)
		}
	}
	return false
}

// hasDisposalRows recognises a dated register in which shares that were disposed of have rows of their own:
// in a column beside that of shares acquired, or as negative numbers after the holder's earlier rows.
func (t *table) hasDisposalRows() bool {
	acquired, disposed := t.column(unitsColumn), t.column(cancelledColumn)
	if t.has(transactionColumn) || !t.has(dateColumn) || acquired < 0 {
		return false
	} else if disposed >= 0 {
		return t.standsAlone(disposed, []int{acquired})
	}
	if t.has(fromColumn, toColumn, strikeColumn) || !slices.ContainsFunc(t.figures(acquired), decimal.Decimal.IsNegative) {
		return false
	}
	held := map[stake]decimal.Decimal{}
	return !slices.ContainsFunc(t.oldestFirst(), func(i int) bool {
		key := t.stakeIn(t.rows[i])
		held[key] = held[key].Add(t.figures(acquired)[i])
		return held[key].IsNegative()
	})
}

// history is a list whose rows issue, move and take away.
type history struct {
	*list
	exercises bool
	disposals bool
	halves    map[halfKey][]half   // that wait for their other side
	mirrored  map[halfKey][]half   // that were whole, and that the other holder's row may repeat
	stated    map[int]statedFigure // running balances, by row
}

func (s *list) readHistory() {
	h := &history{list: s, halves: map[halfKey][]half{}, mirrored: map[halfKey][]half{}, stated: map[int]statedFigure{}}
	h.exercises = s.someCell(s.column(transactionColumn), func(c grid.Cell) bool { return s.moveIn(c) == Exercise || s.moveIn(c) == Forfeiture })
	if h.disposals = s.hasDisposalRows(); h.disposals {
		s.gone = nil
		s.report.Assumef("Shares that were disposed of are recorded as cancelled, and those acquired as issued.")
	}
	errorsBefore := s.report.ErrorCount
	for l := range s.lines(s.startSection) {
		h.read(l)
	}
	for _, unpaired := range h.halves {
		for _, one := range unpaired {
			s.report.Ask(one.At, "the row moves shares, but names only one side, and no row of the same day and size gives the other",
				"column", `"HEADER=from"`, `"HEADER=to"`)
		}
	}
	rows := s.book.Securities
	if len(rows) > 1 && rows[0].Date.After(rows[len(rows)-1].Date) && slices.IsSortedFunc(rows, func(a, b Security) int { return b.Date.Compare(a.Date) }) {
		slices.Reverse(rows) // so that one day's rows keep their order
	}
	if len(h.stated) > 0 && s.report.ErrorCount == errorsBefore {
		h.checkBalances()
	}
}

// party reads a From or To cell, in which the company itself is nobody.
func (l *line) party(meant meaning) Name {
	if text := l.label(meant); !companyNames.has(text) && l.chosenValue(text) != string(Treasury) {
		return Name{Text: text}
	}
	return Name{}
}

// isCompany reports whether a From or To cell names the company itself.
func (l *line) isCompany(meant meaning) bool { return l.label(meant) != "" && l.party(meant).IsZero() }

func (h *history) read(l *line) {
	security, column := h.start(l), h.column(transactionColumn)
	units := cmp.Or(l.change(h.column(unitsColumn, outstandingColumn)), l.change(h.column(optionsColumn)))
	from, to, text := l.party(fromColumn), l.party(toColumn), l.label(transactionColumn)
	security.Date, security.Balance = l.date(dateColumn), false
	security.Kind = cmp.Or(security.Kind, h.kindIn(text))
	if figure, ok := h.figureAt(l.row, h.column(runningColumn)); ok {
		h.stated[l.row.Number] = figure
	}
	if h.disposals {
		h.readDisposal(l, security, units)
		return
	}
	security.Move = h.moveOf(l, security, from, to)
	switch {
	case l.failed:
	case security.Move == "":
		l.askCell(column, intake.Quote(text)+" is not a known kind of transaction",
			string(Issue), string(Transfer), string(Buyback), string(Cancellation), string(Exercise), ignoredValue)
	case security.Move == unreadMove:
		l.failed = true
		question := "a row cannot give all the terms of " + intake.Quote(text) + "; import the rows before it, record it in the ledger, and then import the rest"
		h.report.Ask(l.source(l.row, column), question, "rows", "FIRST-LAST")
	case security.Move == Issue && units != nil && units.IsNegative():
		l.errorf(h.units(), "%s is negative, but the row is an issue", units)
	case security.Move == Issue:
		h.issue(l, security, to, units)
	case isZero(units):
		l.errorf(h.units(), "the row has no number of shares")
	case h.happened(l, security.Move):
		security.Units = units.Abs()
		h.move(l, security, from, to, units.IsNegative())
	}
}

func (h *history) readDisposal(l *line, security Security, acquired *decimal.Decimal) {
	disposed := l.sumOf(h.columnsOf(cancelledColumn))
	if security.Move = Issue; acquired != nil && acquired.IsNegative() {
		disposed = disposed.Sub(*acquired)
		h.report.Warnf(l.source(l.row, h.units()), "the row takes %s shares away and does not say how, so they were recorded as cancelled", acquired.Neg())
	} else if !isZero(acquired) {
		h.issue(l, security, Name{}, acquired)
	}
	if security.Move, security.Units = Cancellation, disposed; security.Units.IsPositive() {
		h.move(l, security, Name{}, Name{}, false)
	}
}

// moveOf goes by the row's word for its transaction, and by who gives and who gets where that is not enough.
func (h *history) moveOf(l *line, security Security, from, to Name) Move {
	c := l.row.At(h.column(transactionColumn))
	move := h.moveIn(c)
	gets := !cmp.Or(to, security.Holder).IsZero()
	switch {
	case move == Issue && !cmp.Or(from, l.party(counterpartyColumn)).IsZero() && inWords.anyIn(c.Text): // bought from another holder
		return Transfer
	case move == Transfer && l.isCompany(fromColumn) && gets:
		h.report.Assumef("A transfer from the company is recorded as an issue of new shares.")
		return Issue
	case move == Transfer && l.isCompany(toColumn) && !cmp.Or(from, security.Holder).IsZero():
		h.report.Assumef("A transfer to the company is recorded as a buyback.")
		return Buyback
	case move != "":
		return move
	case !c.Blank() && h.column(transactionColumn) == h.column(typeColumn) && (security.Kind != "" || classWords.anyIn(c.Text)):
		return Issue
	case !c.Blank():
		return ""
	case !h.has(fromColumn, toColumn):
		l.errorf(h.column(transactionColumn), "the row does not say what kind of transaction it is")
		return ""
	case !from.IsZero() && !gets:
		return Buyback
	case !from.IsZero(), !to.IsZero() && !security.Holder.IsZero():
		return Transfer
	}
	return Issue
}

func (h *history) issue(l *line, security Security, to Name, units *decimal.Decimal) {
	security.Holder = cmp.Or(security.Holder, to)
	security.Kind = cmp.Or(security.Kind, h.kindByName(security.Holder.Text))
	granted := h.exercises && grantWords.anyIn(l.label(transactionColumn))
	if security.Kind == "" && (granted || h.has(optionsColumn) && l.row.At(h.column(unitsColumn)).Blank()) {
		security.Kind = Option
	}
	if security.Holder.IsZero() && security.Kind != Pool {
		l.refuseNameless(h.column(holderColumn, toColumn))
	}
	h.add(l, security, cmp.Or(security.Kind, h.kindByStrike(l)), units)
}

func (h *history) move(l *line, security Security, from, to Name, negative bool) {
	if security.Kind == "" && h.has(optionsColumn) && l.row.At(h.column(unitsColumn)).Blank() {
		security.Kind = Option
	}
	if security.KindUnstated = security.Kind == ""; security.KindUnstated || security.Move == Exercise {
		security.Kind = Shares
	}
	if security.Kind != Shares && (!security.Kind.Grant() || security.Move == Transfer || security.Move == Buyback) {
		l.errorf(h.column(transactionColumn), "a %s of the type %s cannot be imported from a spreadsheet; record it in the ledger", security.Move, security.Kind)
		return
	}
	security.Price, security.Currency = cmp.Or(l.ratio(priceColumn), l.ratio(strikeColumn)), l.currencyOf(priceColumn, costColumn)
	if cost := l.change(h.column(costColumn)); cost != nil {
		security.Cost = new(cost.Abs())
	}
	switch {
	case l.failed:
	case security.Move == Transfer:
		h.transfer(l, security, from, to, negative)
	case cmp.Or(security.Holder, from, to).IsZero():
		l.refuseNameless(h.column(holderColumn, fromColumn))
	default:
		security.Holder = cmp.Or(from, security.Holder, to)
		h.book.Securities = append(h.book.Securities, security)
	}
}

// checkBalances compares each running balance with what its holder, or the whole company, has after the row.
func (h *history) checkBalances() {
	held := map[stake]decimal.Decimal{}
	stakesOf := func(holder Name, s Security) []stake {
		name, class := HolderKey(holder.String()), "in "+ClassKey(s.Class.String())
		return []stake{{holder: name, class: class}, {holder: name}, {class: class}, {}}
	}
	for _, s := range slices.SortedStableFunc(slices.Values(h.book.Securities), func(a, b Security) int { return a.Date.Compare(b.Date) }) {
		if s.Kind != Shares {
			continue
		}
		stakes := stakesOf(s.Holder, s)
		for _, key := range stakes {
			held[key] = held[key].Add(s.change())
		}
		if s.Move == Transfer {
			for _, key := range stakesOf(s.To, s) {
				held[key], stakes = held[key].Add(s.Units), append(stakes, key)
			}
		}
		if figure, ok := h.stated[s.At.Row]; ok && !slices.ContainsFunc(stakes, func(key stake) bool { return held[key].Equal(figure.value) }) {
			h.report.Warnf(figure.at, "the balance is %s, but the rows so far leave %s with %s", figure.text, intake.Quote(s.Holder.String()), held[stakes[0]])
		}
	}
}

// happened reads the status of a row that moves or takes away. Cancelled may say that the row is void, or what became of a certificate.
func (h *history) happened(l *line, move Move) bool {
	status := l.label(statusColumn)
	if h.moveIn(grid.Cell{Text: status}) == move || !l.statusHasEnded() {
		return !l.failed
	}
	l.askCell(h.column(statusColumn), "the status "+intake.Quote(status)+" may mean that this "+string(move)+" did not happen", ignoredValue, heldValue)
	return false
}
