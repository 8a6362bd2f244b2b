package importer

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// loader records one spreadsheet.
type loader struct {
	*intake.Run
	book     *sheet.Book
	currency domain.Currency // the ledger's

	holders, classes *directory
	terms            map[string]domain.ClassDefined
	refused          map[sheet.Name]bool // classes that could not be created, and have been reported
	before           *before
	held             *holdings

	// What the rows of a history may act on.
	grants       map[string][]*liveGrant // by holder
	shareholders map[string]bool
	certificates map[numberKey]decimal.Decimal

	occurrences map[rowKey]int
	numbers     map[numberKey]int
}

// loadBook runs the rows that could be read even if others could not, so that the report is whole.
func (j job) loadBook(ctx context.Context, book *sheet.Book) error {
	if j.result.Created.Ledger && !j.result.Failed() && len(book.Securities)+len(book.Wallets)+len(book.Classes)+len(book.Entries) == 0 {
		j.result.Errorf(intake.Source{}, "the file has no rows to import")
	}
	before, err := j.readBefore(ctx, book)
	if err != nil {
		return err
	}
	err = j.transact(ctx, func(run *intake.Run) { newLoader(run, book, before).load() })
	// Rows are read in the file's order but recorded in that of their dates.
	for _, problems := range [][]intake.Problem{j.result.Errors, j.result.Warnings} {
		slices.SortStableFunc(problems, func(a, b intake.Problem) int {
			return cmp.Or(cmp.Compare(a.Sheet, b.Sheet), cmp.Compare(a.Row, b.Row))
		})
	}
	return err
}

func newLoader(run *intake.Run, book *sheet.Book, before *before) *loader {
	known := run.Known()
	l := &loader{
		Run: run, book: book, currency: known.Currency, before: before, held: holdingsOf(before.register),
		grants: liveGrantsOf(before.register), shareholders: map[string]bool{}, certificates: map[numberKey]decimal.Decimal{},
		holders: newDirectory(sheet.HolderKey), classes: newDirectory(sheet.ClassKey),
		terms: map[string]domain.ClassDefined{}, refused: map[sheet.Name]bool{},
		occurrences: map[rowKey]int{}, numbers: map[numberKey]int{},
	}
	for _, holder := range known.Holders {
		l.holders.add(holder.HolderID, holder.Name)
	}
	for _, class := range known.Classes {
		l.classes.add(class.ClassID, class.Name)
		l.terms[class.ClassID] = class
	}
	for _, lot := range before.register.Lots {
		l.shareholders[lot.Holder] = true
	}
	return l
}

func (l *loader) load() {
	l.book.Verify(l.Report, l.ratios())
	l.checkEntries()
	l.keepMarkedNames()
	l.dropRestated()
	l.Expect(2*len(l.book.Securities) + len(l.book.Wallets))
	l.openWallets() // first, since one may define the unit that a class is priced in
	l.defineClasses()
	// Names are taken in the file's order, so that its first spelling of each is kept.
	var steps []step
	for i := range l.book.Securities {
		if r, ok := l.resolve(&l.book.Securities[i]); ok {
			steps = append(steps, l.stepsOf(r)...)
			l.held.expect(r)
		}
		if !l.Advance() {
			return
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Or(a.day.Compare(b.day), cmp.Compare(a.rank, b.rank)) })
	for _, s := range steps {
		if s.rank != recording {
			l.cease(s.row)
		} else if l.record(s.row); !l.Advance() {
			return
		}
	}
}

// keepMarkedNames leaves a footnote mark on a name that the ledger has with it, so that the holder is not created again.
func (l *loader) keepMarkedNames() {
	for i, s := range l.book.Securities {
		if s.HolderAsWritten != "" && len(l.holders.find(sheet.Name{Text: s.HolderAsWritten})) > 0 {
			l.book.Securities[i].Holder.Text = s.HolderAsWritten
		}
	}
}

// step is the recording of a row, or the cessation of its holding.
type step struct {
	row
	day  domain.Date
	rank int
}

// Within a day, members leave before others enter, unless they entered on that day themselves.
const (
	ceasingFirst = iota
	recording
	ceasingLast
)

func (l *loader) stepsOf(r row) []step {
	day := cmp.Or(r.Date, l.Today())
	switch {
	case r.Ceased.IsZero():
		return []step{{r, day, recording}}
	case r.Ceased.After(day):
		return []step{{r, day, recording}, {r, r.Ceased, ceasingFirst}}
	}
	return []step{{r, day, recording}, {r, day, ceasingLast}}
}

// ratios gives each class's conversion ratio: the ledger's, or for a new class the file's.
func (l *loader) ratios() sheet.Ratios {
	byKey := map[string]domain.Ratio{}
	for _, class := range l.book.Classes {
		if class.ConvertsTo != "" {
			byKey[sheet.ClassKey(class.Name.String())] = *cmp.Or(class.Ratio, new(domain.NewRatio(1, 1)))
		}
	}
	for _, class := range l.before.register.Classes {
		if class.ConvertsTo != "" {
			byKey[sheet.ClassKey(class.Name)] = class.Ratio
		}
	}
	return func(class sheet.Name) (domain.Ratio, bool) {
		ratio, converts := byKey[sheet.ClassKey(class.String())]
		return ratio, converts
	}
}

// holder returns the id of the holder that a row names, and registers them if they are new.
func (l *loader) holder(at intake.Source, name sheet.Name, roles ...domain.Role) (string, bool) {
	switch ids := l.holders.find(name); len(ids) {
	case 0:
	case 1:
		return ids[0], true
	default:
		l.Errorf(at, "%d holders are called %s; add a Holder ID column that says which is meant, such as %s", len(ids), intake.Quote(name.Text), intake.Quote(ids[0]))
		return "", false
	}
	id := l.holders.newID(name, "holder")
	_, outcome := intake.Do(l.Run, at, commands.RegisterHolder{ID: id, Name: name.String(), Roles: roles})
	if outcome == intake.Refused {
		return "", false
	}
	if l.holders.add(id, name.String()); name.ID == "" {
		l.Assumef("Names that differ only in letter case, spacing, points or commas are one holder's. A new holder's id is made from their name.")
	}
	return id, true
}
