package sheet

import (
	"regexp"
	"slices"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file reads a table that was printed on several pages, with its sum carried from one to the next.

var carriedLabel = regexp.MustCompile(`^((sub-?)?total |balance )?((carried|brought) (forward|fwd|over|down)\b.*|[cb]/(f|fwd)\.?|übertrag)$`)

// isCarried accepts "Carried forward" and "b/f", but not "B. F. Marsh".
func isCarried(name string) bool { return carriedLabel.MatchString(spelling.Fold(name)) }

// joinPages makes one table of those that carry a sum over a repeated header.
func joinPages(tables []*table) []*table {
	var joined []*table
	for _, t := range tables {
		if len(joined) == 0 || !t.isNextPageOf(joined[len(joined)-1]) {
			t.rows = slices.Clip(t.rows) // so that adding to them leaves the grid as it is
			joined = append(joined, t)
			continue
		}
		first := joined[len(joined)-1]
		for _, r := range slices.Concat(t.above, []grid.Row{t.header}) {
			t.accountRow(r, intake.Heading, "")
		}
		if foot, top := first.rows[len(first.rows)-1], t.rows[0]; sameFigures(foot, top) {
			first.atPageBreak[foot.Number], first.atPageBreak[top.Number] = true, true
		}
		first.rows = append(first.rows, t.rows...)
	}
	return joined
}

func (t *table) isNextPageOf(earlier *table) bool {
	namesOther := func(title grid.Row) bool {
		_, first := title.Filled()
		return namesSection(first.Text) && first.Text != earlier.impliedClass()
	}
	if len(t.rows) == 0 || len(earlier.rows) == 0 ||
		!slices.Equal(t.header.Cells, earlier.header.Cells) || slices.ContainsFunc(t.above, namesOther) {
		return false
	}
	foot, top := earlier.rows[len(earlier.rows)-1], t.rows[0]
	return sameFigures(foot, top) && len(t.above) == 0 ||
		slices.ContainsFunc(slices.Concat(foot.Cells, top.Cells), func(c grid.Cell) bool { return isCarried(c.Text) })
}

func sameFigures(a, b grid.Row) bool {
	for column := range max(len(a.Cells), len(b.Cells)) {
		if x, y := a.At(column), b.At(column); (isFigure(x) || isFigure(y)) && x.Text != y.Text {
			return false
		}
	}
	return hasFigures(a)
}
