package sheet

import (
	"regexp"
	"slices"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file reads a table that was printed on several pages, with its sum carried from one to the next.

var carriedLabel = regexp.MustCompile(`^((sub-?)?total |balance )?((carried|brought) (forward|fwd|over|down)\b.*|[cb]/(f|fwd)\.?|übertrag)$`)

// isCarried accepts "Carried forward" and "b/f", but not "B. F. Marsh".
func isCarried(name string) bool { return carriedLabel.MatchString(fold(name)) }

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
		for _, r := range slices.Concat(t.above, []row{t.header}) {
			t.note(r, intake.Heading, "")
		}
		if foot, top := first.rows[len(first.rows)-1], t.rows[0]; sameFigures(foot, top) {
			first.atPageBreak[foot.number], first.atPageBreak[top.number] = true, true
		}
		first.rows = append(first.rows, t.rows...)
	}
	return joined
}

func (t *table) isNextPageOf(earlier *table) bool {
	namesOther := func(title row) bool {
		_, first := title.filled()
		return namesSection(first.text) && first.text != earlier.impliedClass()
	}
	if len(t.rows) == 0 || len(earlier.rows) == 0 ||
		!slices.Equal(t.header.cells, earlier.header.cells) || slices.ContainsFunc(t.above, namesOther) {
		return false
	}
	foot, top := earlier.rows[len(earlier.rows)-1], t.rows[0]
	return sameFigures(foot, top) && len(t.above) == 0 ||
		slices.ContainsFunc(slices.Concat(foot.cells, top.cells), func(c cell) bool { return isCarried(c.text) })
}

func sameFigures(a, b row) bool {
	for column := range max(len(a.cells), len(b.cells)) {
		if x, y := a.at(column), b.at(column); (isFigure(x) || isFigure(y)) && x.text != y.text {
			return false
		}
	}
	return hasFigures(a)
}
