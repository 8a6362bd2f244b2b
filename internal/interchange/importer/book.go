package importer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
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
	held             *holdings

	occurrences map[rowKey]int
	numbers     map[numberKey]int
}

// loadBook runs the rows that could be read even if others could not, so that the report is whole.
func (j job) loadBook(ctx context.Context, book *sheet.Book) error {
	before := &asof.Register{}
	if !j.result.Created.Ledger && len(book.Securities) > 0 {
		err := j.ledger.View(ctx, func(view *eventstore.View) (err error) {
			before, err = asof.Take(ctx, view, domain.DateOf(j.Store.Now()))
			return err
		})
		if err != nil {
			return err
		}
	}
	err := j.transact(ctx, func(run *intake.Run) { newLoader(run, book, before).load() })
	// Rows are read in the file's order but recorded in that of their dates.
	for _, problems := range [][]intake.Problem{j.result.Errors, j.result.Warnings} {
		slices.SortStableFunc(problems, func(a, b intake.Problem) int {
			return cmp.Or(cmp.Compare(a.Sheet, b.Sheet), cmp.Compare(a.Row, b.Row))
		})
	}
	return err
}

func newLoader(run *intake.Run, book *sheet.Book, before *asof.Register) *loader {
	known := run.Known()
	l := &loader{
		Run: run, book: book, currency: known.Currency, held: holdingsOf(before),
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
	return l
}

func (l *loader) load() {
	l.Expect(2*len(l.book.Securities) + len(l.book.Wallets))
	l.openWallets() // first, since one may define the unit that a class is priced in
	l.defineClasses()
	// Names are taken in the file's order, so that its first spelling of each is kept.
	rows := make([]row, 0, len(l.book.Securities))
	for i := range l.book.Securities {
		if r, ok := l.resolve(&l.book.Securities[i]); ok {
			rows = append(rows, r)
			l.held.expect(r)
		}
		if !l.Advance() {
			return
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Or(a.Date, l.Today()).Compare(cmp.Or(b.Date, l.Today())) })
	for _, r := range rows {
		if l.record(r); !l.Advance() {
			return
		}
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

func (l *loader) openWallets() {
	ids, firstRow := newDirectory(strings.ToLower), map[string]int{}
	for _, w := range l.book.Wallets {
		open := commands.OpenWallet{ID: ids.newID(sheet.Name{ID: w.ID, Text: w.Owner}, "wallet"), Owner: cmp.Or(w.Owner, w.ID), Currency: w.Currency, InitialBalance: w.Balance}
		if w.ID == "" {
			l.Assumef("A wallet with no id gets one made from its owner's name.")
		}
		if w.Currency == "" {
			l.Assumef("Wallets that name no currency hold the ledger's, %s.", l.currency.Code)
		}
		if w.Decimals != nil {
			open.Scale = new(int32(*w.Decimals)) //nolint:gosec // a sheet's counts are small
		}
		if row, twice := firstRow[open.ID]; twice {
			l.Errorf(w.At, "the wallet %s is in row %d already", intake.Quote(open.ID), row)
		} else {
			ids.add(open.ID, open.ID)
			firstRow[open.ID] = w.At.Row
			l.openWallet(w.At, open)
		}
		if !l.Advance() {
			return
		}
	}
}

func (l *loader) openWallet(at intake.Source, open commands.OpenWallet) {
	switch reply, err := intake.Try(l.Run, open); {
	case domain.CodeOf(err) == domain.CodeIDReused:
		l.Refuse(at, domain.Refuse(domain.CodeIDReused,
			"the ledger has a wallet %s that was opened with another owner, currency or balance; an import does not change a wallet", intake.Quote(open.ID)))
	case err != nil:
		l.Refuse(at, err)
	case reply.Replayed:
		l.Unchanged++
	}
}
