package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// questionClasses deals with columns that no total vouches for. One that may
// count another's shares again, or no shares at all, is refused.
func (t *table) questionClasses(all, unsure []int) {
	var guessed []int
	isList := len(unsure) > 1 && len(unsure) == len(all) && (t.has(strikeColumn) || t.has(dateColumn) && t.repeats(t.column(holderColumn)))
	for _, column := range all {
		others := slices.DeleteFunc(slices.Clone(all), func(other int) bool { return other == column })
		// A column that counts another's shares again is never less than it, and stands after it.
		contains := func(other int) bool {
			return other < column && t.nonZero(other) > 0 && t.within(other, column) && (len(t.rows) > 1 || t.isSum(column, others))
		}
		isEarlier := func(other int) bool { return t.isTimed(other) && t.within(other, column) }
		isUnsure := slices.Contains(unsure, column)
		switch {
		case t.isChosen(column):
		case t.isTimed(column) && len(all) > 1 && (isUnsure || slices.ContainsFunc(others, isEarlier)):
			t.askColumn(column, "the column may count the same shares as another, at another time", unitsColumn, classUnitsColumn, ignoredColumn)
		case slices.ContainsFunc(others, func(other int) bool { return t.qualifies(column, other) }):
			t.askColumn(column, "the column may say something about the units in another, and no total shows that it counts units of its own",
				ignoredColumn, cancelledColumn, cmp.Or(grantColumns[t.grantIn(column)], classUnitsColumn))
		case slices.ContainsFunc(others, func(other int) bool { return t.carriesOver(other, column) }):
			t.askColumn(column, "the column repeats the figures of one before it and adds others, so it may be all that was held after a round",
				unitsColumn, classUnitsColumn, ignoredColumn)
		case !isUnsure:
		case isList:
			t.askColumn(column, "the header is unknown, and the rows look like grants or transactions, whose columns are no classes",
				unitsColumn, exercisedColumn, cancelledColumn, classUnitsColumn, ignoredColumn)
		case slices.ContainsFunc(others, contains), len(unsure) < len(all) && !t.standsAlone(column, others) && !t.headerSays(column, countWords):
			t.askColumn(column, "the header is unknown, and no total shows whether the column counts shares of a class of its own",
				classUnitsColumn, unitsColumn, ignoredColumn)
		default:
			guessed = append(guessed, column)
		}
	}
	if len(guessed) > 0 && !t.refused {
		t.doubtColumn(guessed[0], "no total confirms it, but each of these was taken for a class of shares: "+t.quoted(guessed...), unitsColumn, ignoredColumn)
	}
}

var (
	pluralShareWords = set(`shares, stock, units`)
	grantColumns     = map[Kind]meaning{Option: optionsColumn, Warrant: warrantsColumn, RSU: rsusColumn}
)

// carriesOver recognises a table with a column for each round, in which earlier holders keep their figures and new ones join.
func (t *table) carriesOver(earlier, later int) bool {
	return earlier < later && t.grantIn(earlier)+t.grantIn(later) == "" && t.nonZero(earlier) > 1 && t.nonZero(later) > t.nonZero(earlier) &&
		t.everyRow(func(i int) bool {
			return t.figures(earlier)[i].IsZero() || t.figures(earlier)[i].Equal(t.figures(later)[i])
		})
}

// qualifies recognises "Series A Pro Rata" beside "Series A", or "Options Void" beside "Options Granted":
// the same security with an unknown word, and figures that go with the other's.
func (t *table) qualifies(column, other int) bool {
	phrase := spelling.Words(bracketed.ReplaceAllString(counted(t.header.At(column).Text), " "))
	if !slices.ContainsFunc(strings.Fields(phrase), func(word string) bool {
		return len(word) > 2 && !securityWords[word] && !poolPhrase[word] && !leftWords[word] && !spelling.IsDigits(word) && kindNamed(word) == ""
	}) {
		return false
	}
	sameSubject := t.grantIn(column) == t.grantIn(other) &&
		(t.grantIn(column) != "" || strings.Contains(" "+phrase+" ", " "+ClassKey(spelling.Words(t.header.At(other).Text))+" "))
	return sameSubject && t.nonZero(column) > 0 && t.nonZero(other) > 0 && (!t.standsAlone(column, []int{other}) || t.within(other, column))
}
