package importer

import (
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
	"github.com/tallystick/tallystick/projections"
)

// before is as much of the ledger before the import as a spreadsheet's rows are compared with.
type before struct {
	register *asof.Register
	past     *past
	wallets  map[string]projections.Wallet
	entries  map[string]bool // of those that the file lists, whether the ledger has them
}

func (j job) readBefore(ctx context.Context, book *sheet.Book) (*before, error) {
	b := &before{register: &asof.Register{}, past: newPast(), wallets: map[string]projections.Wallet{}, entries: map[string]bool{}}
	if j.result.Created.Ledger {
		return b, nil
	}
	return b, j.ledger.View(ctx, func(view *eventstore.View) (err error) {
		if len(book.Securities) > 0 {
			b.register, err = asof.Take(ctx, view, domain.DateOf(j.Store.Now()))
		}
		if err == nil && len(book.Securities) > 0 && needsPast(book) {
			b.past, err = readPast(ctx, view, b.register)
		}
		if err == nil && len(book.Wallets) > 0 {
			err = b.readWallets(ctx, view)
		}
		if err == nil && len(book.Entries) > 0 {
			err = b.findEntries(ctx, view, book.Entries)
		}
		return err
	})
}

func (b *before) readWallets(ctx context.Context, view *eventstore.View) error {
	const pageItems = 1000
	for paging := (projections.Paging{Limit: pageItems}); ; {
		page, err := projections.ListWallets(ctx, view, projections.WalletsQuery{Paging: paging})
		for _, wallet := range page.Items {
			b.wallets[wallet.ID] = wallet
		}
		if err != nil || page.Next == nil {
			return err
		}
		paging.After = *page.Next
	}
}

func (b *before) findEntries(ctx context.Context, view *eventstore.View, listed []sheet.Entry) error {
	for _, entry := range listed {
		b.entries[entry.ID] = false
	}
	for event, err := range view.Read(ctx, nil, eventstore.ReadOptions{}) {
		if err != nil {
			return err
		}
		if _, wanted := b.entries[event.Metadata.EntryID]; wanted {
			b.entries[event.Metadata.EntryID] = true
		}
	}
	return nil
}

// checkEntries accepts an exported list of entries that the ledger has, and refuses any other.
func (l *loader) checkEntries() {
	for _, entry := range l.book.Entries {
		if !l.before.entries[entry.ID] {
			l.Errorf(entry.At, "the ledger lacks this entry, and an exported list of entries leaves out too much to record it from; import the log or the Open Cap Format package")
			return
		}
		l.Unchanged++
	}
}
