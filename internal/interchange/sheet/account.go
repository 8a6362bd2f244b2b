package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// rowKey names a row of a file.
type rowKey struct {
	sheet  string
	number int
}

type rowUse struct {
	use    intake.Use
	reason string
}

// accountRow records what became of a row. A later account replaces an earlier one.
func (t *table) accountRow(r grid.Row, use intake.Use, reason string) {
	t.uses[rowKey{t.grid.Name, r.Number}] = rowUse{use, reason}
}

// accountRows reports what became of every row of a sheet.
func (r *reader) accountRows(g *grid.Sheet) {
	for _, each := range g.Rows {
		used, noted := r.uses[rowKey{g.Name, each.Number}]
		switch {
		case noted:
		case !r.wants(each):
			used = rowUse{intake.LeftOut, "outside the chosen rows"}
		default:
			used = rowUse{intake.LeftOut, "not part of a table that was read"}
		}
		r.report.AccountRows(intake.RowUse{Sheet: g.Name, First: each.Number, Last: each.Number, Use: used.use, Reason: used.reason})
	}
}

// accountTitles notes the header and what stands above it, and warns of rows there that look like data.
func (t *table) accountTitles() {
	t.accountRow(t.header, intake.Heading, "")
	for _, r := range t.above {
		t.accountRow(r, intake.Heading, "")
		if count, _ := r.Filled(); count > 1 && hasFigures(r) && t.wants(r) {
			t.accountRow(r, intake.LeftOut, "above the headers")
			if t.once(-1, "above") && isNumber(r.At(t.units())) && !isLabelled(r) {
				t.report.Warnf(t.source(r, -1), "%s has figures but stands above the headers, and was not imported", rowNote(r))
			}
		}
	}
}

// accountColumns reports what became of every column, and refuses headers that would be misread.
func (t *table) accountColumns(read func(column int) bool) {
	var ignored []string
	for i, c := range t.header.Cells {
		used := intake.ColumnUse{
			Sheet: t.grid.Name, Row: t.header.Number, Letter: grid.ColumnLetters(i), Header: c.Text, Key: keyOf(t.header, i),
			Use: intake.Imported, Meaning: string(t.meanings[i]), Reason: t.reasons[i],
		}
		if at := slices.IndexFunc(t.rows, func(r grid.Row) bool { return !r.At(i).Empty() }); at >= 0 {
			used.Example = shorten(t.rows[at].At(i).Text)
		} else if c.Empty() {
			continue
		}
		twin := t.column(t.meanings[i])
		switch {
		case read(i):
			t.questionScale(i)
		case t.checks[i]:
			used.Use = intake.Checked
		case t.hasTwinsHeader(i) && read(twin):
			t.refused = true
			t.assign(i, ignoredColumn, "its meaning is not settled")
			t.report.Ask(t.source(t.header, i), "columns "+grid.ColumnLetters(twin)+" and "+grid.ColumnLetters(i)+" have the same header, and only one can be read",
				"column", intake.Quote(byLetter(twin)+"=ignore"), intake.Quote(byLetter(i)+"=ignore"))
			fallthrough
		default:
			if twin >= 0 && read(twin) && t.isChosen(i) && t.isChosen(twin) && t.meanings[i] != ignoredColumn {
				t.report.Warnf(t.source(t.header, i), "the column was left out, since only one can hold %s, and that is %s", t.meanings[i], t.quoted(twin))
			}
			if used.Use = intake.LeftOut; !t.isChosen(i) {
				used.Meaning = ""
			}
			ignored = append(ignored, t.quoted(i))
		}
		t.report.AccountColumn(used)
	}
	if len(ignored) > 0 {
		t.report.Assumef("These columns were not imported: %s.", strings.Join(ignored, ", "))
	}
}

// accountUnread reports the columns of a table that could not be read, with the meanings that they have so far.
func (t *table) accountUnread() {
	t.accountColumns(func(column int) bool { return cmp.Or(t.meanings[column], ignoredColumn) != ignoredColumn })
	for _, r := range t.rows {
		t.accountRow(r, intake.LeftOut, "not part of a table that was read")
	}
}

func shorten(text string) string {
	const most = 40
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most]) + "…"
	}
	return text
}

type mention struct {
	header rowKey
	column int
	text   string
}

// once reports whether this is the first time that some text in a column is brought up.
func (t *table) once(column int, text string) bool {
	key := mention{rowKey{t.grid.Name, t.header.Number}, column, spelling.Fold(text)}
	first := !t.mentioned[key]
	t.mentioned[key] = true
	return first
}
