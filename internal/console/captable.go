package console

import (
	"slices"

	"github.com/shopspring/decimal"

	q "github.com/tallystick/tallystick/projections"
)

// maxClassColumns is how many classes get a column each in the table of holders.
const maxClassColumns = 6

// basis is a way to count who owns what.
type basis struct {
	Sort  q.CapTableSort
	Title string
	of    func(outstanding decimal.Decimal, o q.Ownership) (shares, percent decimal.Decimal)
}

// bases has the default first.
var bases = []basis{
	{q.ByFullyDiluted, "Fully diluted", func(_ decimal.Decimal, o q.Ownership) (_, _ decimal.Decimal) {
		return o.FullyDiluted, o.PercentFullyDiluted
	}},
	{q.ByOutstanding, "Outstanding", func(n decimal.Decimal, o q.Ownership) (_, _ decimal.Decimal) { return n, o.PercentOutstanding }},
	{q.ByAsConverted, "As converted", func(_ decimal.Decimal, o q.Ownership) (_, _ decimal.Decimal) {
		return o.AsConverted, o.PercentAsConverted
	}},
	{q.ByVotes, "Votes", func(_ decimal.Decimal, o q.Ownership) (_, _ decimal.Decimal) { return o.Votes, o.PercentVotes }},
}

type capTableData struct {
	q.CapTable
	funding
	Basis     basis
	Diluted   bool
	Total     decimal.Decimal
	Chart     []arc
	Columns   []q.CapTableClass
	Rows      []holderRow
	Tables    []*table
	Checklist []task
}

type holderRow struct {
	q.CapTableHolder
	ByClass        []decimal.Decimal
	Total, Percent decimal.Decimal
}

// Bases returns the ways to count.
func (capTableData) Bases() []basis { return bases }

func capTablePage(p *page) (d capTableData, err error) {
	by := bases[max(0, slices.IndexFunc(bases, func(b basis) bool { return string(b.Sort) == p.Param("basis") }))]
	query := q.CapTableQuery{Search: p.Param("q"), Sort: by.Sort, Instruments: q.ListConvertibles, Limit: rowsPerPage, After: p.Param("after")}
	if query.AsOf, err = p.dateParam("as_of"); err != nil {
		return d, err
	}
	table, err := q.GetCapTable(p.ctx, p.view, query)
	if err != nil {
		return d, err
	}
	d = layOutCapTable(table, by)
	largest := d
	if query.Search != "" || query.After != "" {
		table, err = q.GetCapTable(p.ctx, p.view, q.CapTableQuery{AsOf: table.AsOf, Sort: by.Sort, Instruments: q.ListNone, Limit: holdersInChart + 2})
		largest = layOutCapTable(table, by)
	}
	d.Chart = ownershipChart(largest)

	s := &screen{page: p, err: err}
	d.funding, err = p.funding(d.Classes, d.AsOf)
	s.ok(err)
	s.list(s.capTableClasses(d), s.convertibleList(d.Instruments))
	d.Tables, d.Checklist = s.Tables, s.checklist(d.CapTable)
	return d, s.err
}

// layOutCapTable keeps a page of the holders who have something on a basis.
func layOutCapTable(table q.CapTable, by basis) capTableData {
	d := capTableData{CapTable: table, Basis: by, Diluted: by.Sort == q.ByFullyDiluted}
	d.Total, _ = by.of(table.Outstanding, q.Ownership{FullyDiluted: table.FullyDiluted, AsConverted: table.AsConverted, Votes: table.Votes})
	d.Columns = slices.DeleteFunc(slices.Clone(table.Classes), func(c q.CapTableClass) bool { return c.Outstanding.IsZero() })
	d.Columns = when(len(d.Columns) <= maxClassColumns, d.Columns)
	for _, h := range table.Holders[:min(len(table.Holders), rowsPerPage)] {
		row := holderRow{CapTableHolder: h, ByClass: make([]decimal.Decimal, len(d.Columns))}
		if row.Total, row.Percent = by.of(h.Outstanding, h.Ownership); !row.Total.IsPositive() {
			d.Next = nil
			continue
		}
		for _, stake := range h.Holdings {
			if i := slices.IndexFunc(d.Columns, func(c q.CapTableClass) bool { return c.ID == stake.Class }); i >= 0 {
				row.ByClass[i] = stake.Units
			}
		}
		d.Rows = append(d.Rows, row)
	}
	return d
}

// Share returns a part of the total, in percent.
func (d capTableData) Share(part decimal.Decimal) decimal.Decimal {
	if d.Total.IsZero() {
		return decimal.Zero
	}
	return part.Shift(2).DivRound(d.Total, 4)
}

func (s *screen) capTableClasses(d capTableData) lister {
	type class = q.CapTableClass
	return list[class]{name: "classes", title: "By class", items: d.Classes, order: "-share", optional: true,
		columns: slices.Concat([]column[class]{
			{"Class", 0, func(c class) cell { return plain(c.Name).linked(s.To("classes", c.ID)) }},
			{"Holders", numeric | wide, func(c class) cell { return count(decimal.NewFromInt(int64(c.Holders))) }},
			{"Authorized", numeric | wide, func(c class) cell { return authorizedOf(c.Class) }},
			{"Reserved", numeric | wide, func(c class) cell { return count(c.Reserved) }},
		}, when(d.Basis.Sort != q.ByOutstanding, []column[class]{
			{"Outstanding", numeric | wide, func(c class) cell { return count(c.Outstanding) }},
		}), []column[class]{
			{d.Basis.Title, numeric, func(c class) cell { shares, _ := d.Basis.of(c.Outstanding, c.Ownership); return count(shares) }},
			{"Share", numeric, func(c class) cell {
				_, share := d.Basis.of(c.Outstanding, c.Ownership)
				return cell{Text: share.StringFixed(2) + "%", number: &share}
			}},
		})}
}

func (s *screen) convertibleList(instruments []q.Instrument) lister {
	type instrument = q.Instrument
	return list[instrument]{name: "convertibles", title: "SAFEs and notes not yet converted", items: instruments, order: "date", optional: true,
		columns: []column[instrument]{
			{"Date", folded, func(i instrument) cell { return dated(i.Date) }},
			{"Type", 0, func(i instrument) cell { return plain(words(i.Type)).linked(s.To("instruments", i.ID)) }},
			{"Holder", 0, func(i instrument) cell { return s.named(holderField, i.Holder) }},
			{"Valuation cap", numeric | wide | sparse, func(i instrument) cell { return amount(i.ValuationCap, i.Currency).unlessZero() }},
			{"Discount", numeric | wide | sparse, func(i instrument) cell { return percentage(i.Discount) }},
			{"Outstanding", numeric, func(i instrument) cell { return principal(i.UnitsOutstanding, i) }},
		}}
}
