package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// claim is a column of totals, fully diluted figures or percentages, to be compared with what was imported.
type claim struct {
	percent, diluted bool
	figures          []statedFigure
	all              []Security // of the table
}

// statedFigure is one cell of a claim, about the securities all[first:end].
type statedFigure struct {
	at         intake.Source
	text       string
	value      decimal.Decimal
	first, end int
}

// claiming gathers a table's claims as its rows are read.
type claiming struct {
	*table
	claims map[int]*claim
	stated []int // the columns
	read   int   // securities so far
}

// startClaims finds the columns to check. counts are those that the table imports.
func (t *table) startClaims(counts []int) *claiming {
	c := &claiming{table: t, claims: map[int]*claim{}}
	for _, column := range t.columnsOf(totalColumn, dilutedColumn, percentColumn) {
		percent := t.meanings[column] == percentColumn
		switch {
		case t.has(transactionColumn, fromColumn): // its rows are not holdings
		case !percent && t.meanings[column] == totalColumn && t.sumsSome(column, counts), percent && t.dividesOne(column):
			t.checks[column] = true
		case t.meanings[column] == totalColumn && t.namesSecurity(column) && len(counts) > 1:
			t.doubtColumn(column, "the column is not the sum of the classes beside it, and was left out", classUnitsColumn)
		default:
			t.checks[column], c.stated = true, append(c.stated, column)
			c.claims[column] = &claim{percent: percent, diluted: t.meanings[column] == dilutedColumn || t.headerSays(column, dilutedWords)}
		}
	}
	return c
}

// sumsSome recognises "Total Preferred" after some of the classes, and a total that is really the amount paid.
func (t *table) sumsSome(total int, counts []int) bool {
	before := slices.DeleteFunc(slices.Clone(counts), func(column int) bool { return column > total })
	for from := range before {
		if (t.namesSecurity(total) || len(before) < len(counts)) && t.isSum(total, before[from:]) {
			return true
		}
	}
	return len(counts) == 1 && (t.isProduct(total, counts[0], t.column(priceColumn, strikeColumn)) || len(t.totals) == 0 && t.isRunningSum(total, counts[0]))
}

// dividesOne recognises each row's share of one other column, such as a class or the money invested.
func (t *table) dividesOne(percent int) bool {
	return !t.headerSays(percent, dilutedWords) && t.someColumn(func(column int) bool {
		return column != percent && t.meanings[column] != percentColumn && t.meanings[column] != dilutedColumn && t.isShareOf(percent, []int{column})
	})
}

// note takes the claims of a row whose securities have just been added to the book.
func (c *claiming) note(l *line, book *Book) {
	if len(book.Securities) > c.read {
		c.take(l.row, c.read, len(book.Securities))
	}
	c.read = len(book.Securities)
}

func (c *claiming) take(r grid.Row, first, end int) {
	for _, column := range c.stated {
		if figure, ok := c.figureAt(r, column); ok {
			figure.first, figure.end = first, end
			c.claims[column].figures = append(c.claims[column].figures, figure)
		}
	}
}

func (t *table) figureAt(r grid.Row, column int) (statedFigure, bool) {
	value, ok := t.parseFigure(r.At(column))
	return statedFigure{at: t.source(r, column), text: r.At(column).Text, value: value}, ok
}

// finish adds the last total row's claims, and hands all of them to the book.
func (c *claiming) finish(book *Book) {
	for _, column := range c.stated {
		found := c.claims[column]
		found.all = book.Securities
		for _, total := range c.totals {
			if figure, ok := c.figureAt(total.Row, column); ok && total.closing && total.above == len(c.rows) && !found.percent && !isPercentage(total.At(column)) {
				figure.end = len(book.Securities)
				found.figures = append(found.figures, figure)
				break
			}
		}
		book.claims = append(book.claims, *found)
	}
}

// basis is one way of counting that a claim may have used.
type basis struct {
	grants, pool, treasury bool
	converted              bool
	byHolder, byClass      bool // a percentage is of all that the row's holder has; is within the row's class
	fraction               bool // a percentage is written as a part of one
}

func (c claim) bases() []basis {
	all := []basis{{grants: true, pool: true, converted: true}, {grants: true, converted: true}}
	if !c.diluted {
		all = append([]basis{
			{}, {grants: true, pool: true}, {grants: true}, {treasury: true}, {grants: true, pool: true, treasury: true}, {converted: true},
		}, all...)
	}
	if c.percent {
		for _, b := range all {
			byHolder, byClass := b, b
			byHolder.byHolder, byClass.byClass = true, true
			all = append(all, byHolder, byClass)
		}
		for _, b := range all {
			b.fraction = true
			all = append(all, b)
		}
	}
	return all
}

// Ratios gives the shares that one share of a class counts as when fully diluted, if the class converts.
type Ratios func(class Name) (domain.Ratio, bool)

func (b basis) count(securities []Security, ratios Ratios) decimal.Decimal {
	sum := decimal.Zero
	for _, s := range securities {
		if s.Kind == Shares && s.Ceased.IsZero() || s.Kind.Grant() && b.grants || s.Kind == Pool && b.pool || s.Kind == Treasury && b.treasury {
			if ratio, converts := ratios(s.Class); converts && b.converted {
				const decimals = 10
				s.Units = ratio.Mul(domain.RatioOf(s.Units)).RoundHalfUp(decimals)
			}
			sum = sum.Add(s.Units)
		}
	}
	return sum
}

// converting counts the securities whose conversion may each be rounded by up to a share.
func converting(securities []Security, ratios Ratios) decimal.Decimal {
	var count int64
	for _, s := range securities {
		if _, converts := ratios(s.Class); converts {
			count++
		}
	}
	return decimal.NewFromInt(count)
}

// difference is a stated figure that the import does not bear out.
type difference struct {
	statedFigure
	actual decimal.Decimal
}

// differences returns where a claim and a basis disagree, and gives up at a limit.
func (c claim) differences(b basis, ratios Ratios, limit int) (found []difference) {
	groupOf := func(s Security) string {
		switch {
		case b.byHolder:
			return HolderKey(s.Holder.String())
		case b.byClass:
			return ClassKey(s.Class.String())
		}
		return ""
	}
	whole, groups := decimal.Zero, map[string]decimal.Decimal{}
	for i := 0; c.percent && i < len(c.all); i++ {
		count := b.count(c.all[i:i+1], ratios)
		whole, groups[groupOf(c.all[i])] = whole.Add(count), groups[groupOf(c.all[i])].Add(count)
	}
	for _, figure := range c.figures {
		actual := b.count(c.all[figure.first:figure.end], ratios)
		agrees := actual.Equal(figure.value)
		if b.converted && !agrees {
			agrees = actual.Sub(figure.value).Abs().LessThan(converting(c.all[figure.first:figure.end], ratios))
		}
		if c.percent {
			of, stated := whole, figure.value
			if group := groups[groupOf(c.all[figure.first])]; b.byHolder {
				actual = group
			} else if b.byClass {
				of = group
			}
			if b.fraction {
				stated = stated.Shift(2)
			}
			if of.IsPositive() {
				actual = actual.Shift(2).Div(of)
			}
			agrees = nearPercent(stated, actual)
		}
		if !agrees {
			if found = append(found, difference{figure, actual}); len(found) >= limit {
				break
			}
		}
	}
	return found
}

// Verify warns of each total, fully diluted figure and percentage that the
// securities do not bear out. A column may count in any usual way, such as
// with or without the pool; it is judged by the way that fits it best.
func (b *Book) Verify(report *intake.Report, ratios Ratios) {
	for _, c := range b.claims {
		var best []difference
		limit := len(c.figures) + 1
		for _, way := range c.bases() {
			if found := c.differences(way, ratios, limit); len(found) < limit {
				if best, limit = found, len(found); limit == 0 {
					break
				}
			}
		}
		for _, d := range best {
			report.Warnf(d.at, "%s", c.explain(d, ratios))
		}
	}
}

func (c claim) explain(d difference, ratios Ratios) string {
	switch {
	case c.percent:
		return fmt.Sprintf("the file gives a share of %s, but what was imported comes to %s%%", d.text, d.actual.StringFixed(2))
	case !c.diluted:
		return fmt.Sprintf("the total is %s, but what was imported adds up to %s", d.text, d.actual)
	}
	message := fmt.Sprintf("the file gives %s fully diluted, but what was imported comes to %s", d.text, d.actual)
	var names []string
	units := decimal.Zero
	for _, s := range c.all[d.first:d.end] {
		if _, converts := ratios(s.Class); s.Kind == Shares && !converts && !s.Class.IsZero() && !IsCommon(s.Class) {
			if units = units.Add(s.Units); !slices.Contains(names, intake.Quote(s.Class.String())) {
				names = append(names, intake.Quote(s.Class.String()))
			}
		}
	}
	if len(names) == 0 || d.value.LessThan(d.actual) {
		return message
	}
	message += "; there is no conversion ratio for " + strings.Join(names, " or ") + ", so each share counts once"
	if len(names) == 1 {
		const decimals = 6
		message += fmt.Sprintf(", and a ratio of %s would give the file's figure", d.value.Sub(d.actual).Add(units).DivRound(units, decimals))
	}
	return message
}
