package exporter

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/projections"
)

// The tables of the books, which are exported one at a time.
const (
	StatementTable    = "statement"
	TrialBalanceTable = "trial-balance"
)

// Books says which part of the books a statement or a trial balance shows.
type Books struct {
	Wallet string      `json:"wallet,omitzero" jsonschema:"The wallet of a statement."`
	From   domain.Date `json:"from,omitzero" jsonschema:"The first day of a statement; as_of is its last."`
	Prefix string      `json:"prefix,omitzero" jsonschema:"For a trial balance: only the wallets whose ids start so."`
	Depth  int         `json:"depth,omitzero" jsonschema:"For a trial balance: add up the wallets whose ids share this many parts."`
	Cursor *int64      `json:"cursor,omitzero" jsonschema:"For either: count only what had been recorded by this position."`
}

func (r Request) isOfBooks() bool { return r.Table == StatementTable || r.Table == TrialBalanceTable }

// checkBooks refuses a filter that the table would ignore.
func (r Request) checkBooks() error {
	switch {
	case r.Table == StatementTable && r.Wallet == "":
		return domain.Refuse(domain.CodeInvalid, "a statement needs a wallet")
	case r.Table != StatementTable && (r.Wallet != "" || !r.From.IsZero()):
		return domain.Refuse(domain.CodeInvalid, "wallet and from are only for the table %s", StatementTable)
	case r.Table != TrialBalanceTable && (r.Prefix != "" || r.Depth != 0):
		return domain.Refuse(domain.CodeInvalid, "prefix and depth are only for the table %s", TrialBalanceTable)
	case !r.isOfBooks() && r.Cursor != nil:
		return domain.Refuse(domain.CodeInvalid, "cursor is only for the tables %s and %s", StatementTable, TrialBalanceTable)
	}
	return nil
}

func writeBooks(ctx context.Context, view *eventstore.View, r Request, w io.Writer) error {
	build := trialBalance
	if r.Table == StatementTable {
		build = statement
	}
	t, err := build(ctx, view, r)
	if t.readingOnly = true; err != nil {
		return err
	} else if r.Format == CSV {
		return writeCSV(ctx, w, t)
	}
	day := &asof.Register{Day: cmp.Or(r.AsOf, domain.DateOf(view.Now))}
	return writeWorkbook(ctx, w, &source{view: view, asOf: r.AsOf, register: day}, []table{t})
}

func strong(v value) value {
	v.strong = true
	return v
}

// statement has a row for the opening balance, one for each movement, and one for the closing balance.
func statement(ctx context.Context, view *eventstore.View, r Request) (table, error) {
	query := projections.WalletStatementQuery{ID: r.Wallet, From: r.From, To: r.AsOf, Cursor: r.Cursor}
	first, err := projections.GetWalletStatement(ctx, view, query)
	type line = projections.WalletMovement
	ofMovement := func(of func(line) value) func(line) value {
		return func(m line) value {
			if m.EntryID == "" {
				return value{}
			}
			return of(m)
		}
	}
	t := tableOf("Statement", []column[line]{
		{"Effective Date", shortText, func(m line) value { return date(m.EffectiveDate) }},
		{"Kind", shortText, func(m line) value { return text(m.Kind) }},
		{"Amount", figure, ofMovement(func(m line) value { return amount(m.Amount) })},
		{"Balance", figure, func(m line) value { return amount(m.Balance) }},
		{"Currency", shortText, func(line) value { return text(first.Currency) }},
		{"Counterparty", longText, func(m line) value { return text(m.Counterparty) }},
		{"Description", longText, func(m line) value { return text(m.Description) }},
		{"Reference", shortText, func(m line) value { return text(cmp.Or(m.CaptureID, m.ReversalID, m.Reference)) }},
		{"Recorded", longText, ofMovement(func(m line) value { return moment(m.RecordedAt) })},
		{"Entry ID", longText, func(m line) value { return text(m.EntryID) }},
	}, func(ctx context.Context, visit func(line) error) error {
		err := visit(line{Kind: "opening balance", EffectiveDate: r.From, Balance: first.Opening})
		for page := first; err == nil; {
			if err = eachOf(page.Items)(ctx, visit); err != nil || page.Next == nil {
				break
			}
			query.After = *page.Next
			page, err = projections.GetWalletStatement(ctx, view, query)
		}
		if err != nil {
			return err
		}
		return visit(line{Kind: "closing balance", EffectiveDate: r.AsOf, Balance: first.Closing})
	})
	t.note = fmt.Sprintf("Wallet %s, as known at cursor %d.", r.Wallet, first.Cursor)
	return t, err
}

// trialBalance has, for each currency, its wallets and then the rows that bring them to zero.
func trialBalance(ctx context.Context, view *eventstore.View, r Request) (table, error) {
	books, err := projections.GetTrialBalance(ctx, view, projections.TrialBalanceQuery{AsOf: r.AsOf, Cursor: r.Cursor, Prefix: r.Prefix, Depth: r.Depth})
	return table{
		title:   "Trial balance",
		note:    fmt.Sprintf("As known at cursor %d. Outside is what left the ledger, less what came in.", books.Cursor),
		columns: []heading{{"Wallet ID", longText}, {"Currency", shortText}, {"Balance", figure}, {"Row", shortText}},
		rows: func(_ context.Context, write func(...value) error) (err error) {
			for _, total := range books.Currencies {
				currency := text(total.Currency)
				for _, item := range books.Items {
					if item.Currency == total.Currency && err == nil {
						err = write(text(item.ID), currency, amount(item.Balance), text("wallet"))
					}
				}
				sum := func(name string, m domain.Money) {
					if err == nil {
						err = write(value{}, strong(currency), strong(amount(m)), strong(text(name)))
					}
				}
				sum("all wallets", total.Wallets)
				sum("outside", total.Outside)
				if r.Prefix != "" {
					sum("other wallets", total.OtherWallets)
				}
			}
			return err
		},
	}, err
}
