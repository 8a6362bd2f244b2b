package console

import (
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

// maxClassColumns is how many classes get a column each in the table of holders.
const maxClassColumns = 6

type capTableData struct {
	projections.CapTable
	Empty, Diluted bool
	Total          decimal.Decimal
	Chart          []slice
	Columns        []projections.CapTableClass
	Rows           []holderRow
	Matches        int
	Next           *string
	Reserved       decimal.Decimal
	Convertibles   []projections.Instrument
}

type holderRow struct {
	projections.CapTableHolder
	ByClass        []decimal.Decimal
	Total, Percent decimal.Decimal
}

func capTablePage(p *page) (data capTableData, err error) {
	var q projections.CapTableQuery
	if text := p.Param("as_of"); text != "" {
		if q.AsOf, err = domain.ParseDate("the date", text); err != nil {
			return data, err
		}
	}
	table, err := projections.GetCapTable(p.ctx, p.view, q)
	if err != nil {
		return data, err
	}
	return layOutCapTable(table, p.Param("basis") != "outstanding", p.Param("q"), p.Param("from")), nil
}

// layOutCapTable ranks the holders, and keeps a page of those who match a search.
func layOutCapTable(table projections.CapTable, diluted bool, search, from string) capTableData {
	data := capTableData{CapTable: table, Empty: len(table.Classes) == 0, Diluted: diluted, Total: table.Outstanding}
	if diluted {
		data.Total = table.FullyDiluted
	}
	if len(table.Classes) <= maxClassColumns {
		data.Columns = table.Classes
	}
	for _, h := range table.Holders {
		row := holderRow{CapTableHolder: h, Total: h.Outstanding, Percent: h.PercentOutstanding}
		if diluted {
			row.Total, row.Percent = h.FullyDiluted, h.PercentFullyDiluted
		}
		if data.Reserved = data.Reserved.Add(h.Reserved); row.Total.IsPositive() {
			data.Rows = append(data.Rows, row)
		}
	}
	slices.SortStableFunc(data.Rows, func(a, b holderRow) int { return b.Total.Cmp(a.Total) })
	data.Chart = ownershipChart(data)

	search = strings.ToLower(search)
	data.Rows = slices.DeleteFunc(data.Rows, func(r holderRow) bool { return !strings.Contains(strings.ToLower(r.ID+" "+r.Name), search) })
	data.Matches = len(data.Rows)
	start, _ := strconv.Atoi(from)
	start = min(max(start, 0), data.Matches)
	if data.Rows = data.Rows[start:]; len(data.Rows) > rowsPerPage {
		data.Rows, data.Next = data.Rows[:rowsPerPage], new(strconv.Itoa(start+rowsPerPage))
	}
	for i := range data.Rows {
		data.Rows[i].spreadOver(data.Columns)
	}
	for _, i := range table.Instruments {
		if i.Type.IsConvertible() && len(data.Convertibles) < rowsPerPage {
			data.Convertibles = append(data.Convertibles, i)
		}
	}
	return data
}

func (r *holderRow) spreadOver(columns []projections.CapTableClass) {
	r.ByClass = make([]decimal.Decimal, len(columns))
	for _, stake := range r.Holdings {
		if i := slices.IndexFunc(columns, func(c projections.CapTableClass) bool { return c.ID == stake.Class }); i >= 0 {
			r.ByClass[i] = stake.Units
		}
	}
}

// Share returns a part of the total, in percent.
func (d capTableData) Share(part decimal.Decimal) decimal.Decimal {
	if d.Total.IsZero() {
		return decimal.Zero
	}
	return part.Shift(2).DivRound(d.Total, 4)
}
