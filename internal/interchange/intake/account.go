package intake

import "strconv"

// Use is what an import did with a column or a row of a spreadsheet.
type Use string

// The uses. Every column and every row that is not empty has one.
const (
	Imported Use = "imported"
	Checked  Use = "check" // compared with what was imported
	LeftOut  Use = "left_out"
	Heading  Use = "heading" // of rows only
)

// ColumnUse accounts for one column of a table.
type ColumnUse struct {
	Sheet   string `json:"sheet,omitzero"`
	Row     int    `json:"row"` // of the header
	Letter  string `json:"letter"`
	Header  string `json:"header"`
	Key     string `json:"key"` // what the column option calls it
	Example string `json:"example,omitzero"`
	Use     Use    `json:"use"`
	Meaning string `json:"meaning,omitzero"` // as the column option spells it
	Reason  string `json:"reason,omitzero"`  // if the header alone did not settle it
}

// RowUse accounts for a run of rows.
type RowUse struct {
	Sheet  string `json:"sheet,omitzero"`
	First  int    `json:"first"`
	Last   int    `json:"last"`
	Use    Use    `json:"use"`
	Reason string `json:"reason,omitzero"`
}

// Numbers returns "7" or "7-12".
func (r RowUse) Numbers() string {
	if r.First == r.Last {
		return strconv.Itoa(r.First)
	}
	return strconv.Itoa(r.First) + "-" + strconv.Itoa(r.Last)
}

// AccountColumn notes what became of a column.
func (r *Report) AccountColumn(column ColumnUse) {
	if len(r.Columns) < MaxListed {
		r.Columns = append(r.Columns, column)
	}
}

// AccountRows notes what became of some rows, which follow those noted before.
func (r *Report) AccountRows(rows RowUse) {
	if n := len(r.Rows); n > 0 {
		if last := &r.Rows[n-1]; last.Sheet == rows.Sheet && last.Use == rows.Use && last.Reason == rows.Reason {
			last.Last = rows.Last
			return
		}
	}
	if len(r.Rows) < MaxListed {
		r.Rows = append(r.Rows, rows)
	}
}
