package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// classColumns returns the columns that hold units of the class they are named
// after, if the table is a summary with a row for each holder. A column is sure if its header
// names a class or a kind of grant. Any other column of counts is unsure until arithmetic settles it.
func (t *table) classColumns() []int {
	if t.exported == exportedSummary {
		return t.exportedClassColumns()
	}
	if t.has(classColumn, classIDColumn, transactionColumn, fromColumn) {
		named := t.columnsWhere(func(column int) bool { return t.mayCountClass(column) && t.namesSecurity(column) })
		if len(named) != 1 || t.hasCounts() {
			return nil
		}
		return named
	}
	sure, unsure := t.columnsOf(classUnitsColumn, warrantsColumn, rsusColumn), []int(nil)
	for _, column := range t.columnsWhere(t.mayCountClass) {
		if t.namesSecurity(column) {
			sure = append(sure, column)
		} else if !t.isSerial(column) {
			unsure = append(unsure, column)
		}
	}
	if t.countsOnlyByVesting(sure) {
		sure = append(sure, t.column(unvestedColumn))
	}
	severalOptions := len(slices.DeleteFunc(t.columnsOf(optionsColumn), t.isOpen)) > 1
	if len(sure) == 0 && !severalOptions && (t.hasCounts() || t.has(balanceColumn)) {
		return t.totalledWithUnits(unsure)
	}
	sure = t.withoutGranted(append(sure, t.countsBeside(sure)...))
	sure, unsure = t.withoutSums(sure, unsure)
	if included, settled := t.countedInTotal(sure, unsure); settled {
		return slices.Sorted(slices.Values(append(sure, included...)))
	}
	all := slices.Sorted(slices.Values(slices.Concat(sure, unsure)))
	t.questionClasses(all, unsure)
	return all
}

// countsOnlyByVesting recognises Vested and Unvested with no column that they are the parts of. The second then stands for both.
func (t *table) countsOnlyByVesting(counts []int) bool {
	unvested := t.column(unvestedColumn)
	kind := t.kindOf(unvested)
	return t.has(vestedColumn) && unvested >= 0 && t.mostlyCounts(unvested) && !t.has(optionsColumn, outstandingColumn) &&
		(!t.has(unitsColumn) || kind != "" && !t.has(strikeColumn, typeColumn)) &&
		!slices.ContainsFunc(counts, func(column int) bool { return t.grantIn(column) == kind || kind == "" })
}

func (t *table) mayCountClass(column int) bool {
	header := t.header.At(column).Text
	if t.isAside(column) && !t.namesSecurity(column) && !t.headerSays(column, pluralShareWords) { // "Voting Rights", but not "Voting Shares"
		return false
	}
	return t.meanings[column] == "" && t.isOpen(column) && header != "" && !derivedWords.anyIn(headerWords(counted(header))) &&
		!strings.ContainsAny(header, "$€£") && t.mostlyCounts(column)
}

// namesSecurity accepts a header such as "Common Shares", "A Shares" or "RSUs Granted".
func (t *table) namesSecurity(column int) bool {
	phrase := spelling.Words(t.header.At(column).Text)
	return t.kindOf(column) != "" || classWords.anyIn(phrase) || letteredClass.MatchString(phrase)
}

var letteredClass = regexp.MustCompile(`^[a-h] ?\d?( shares| stock)?$`)

// totalledWithUnits returns the units with the unknown columns beside them, if a total shows that they add up.
func (t *table) totalledWithUnits(unsure []int) []int {
	all := slices.Sorted(slices.Values(slices.Concat(t.columnsOf(unitsColumn, optionsColumn), unsure)))
	if len(unsure) > 0 && slices.ContainsFunc(t.columnsOf(totalColumn, dilutedColumn), func(total int) bool { return t.isSum(total, all) }) {
		return all
	}
	return nil
}

// countsBeside returns the columns with a known header that count something other than the named columns do.
// Plain "Shares" is the total of any classes beside it, but no part of the warrants or RSUs beside it,
// unless an exercise price suggests that it is what they would deliver.
func (t *table) countsBeside(named []int) []int {
	columns := t.columnsWhere(func(column int) bool {
		return t.reads(optionsColumn)(column) || t.meanings[column] == optionsColumn && t.isChosen(column) ||
			t.meanings[column] == outstandingColumn && t.kindOf(column).Grant()
	})
	units := t.column(unitsColumn)
	classes := slices.DeleteFunc(slices.Clone(named), func(column int) bool { return t.grantIn(column) != "" })
	switch {
	case units < 0:
	case len(classes) == 0 && t.countsShares(units) && !t.has(strikeColumn),
		(t.isChosen(units) || t.has(classUnitsColumn)) && !t.isSum(units, classes):
		columns = append(columns, units)
	case len(classes) > 0 && !t.everyRow(func(i int) bool {
		return t.rows[i].At(units).Kind == grid.Unsaved || t.sumAt(i, classes).LessThanOrEqual(t.figures(units)[i])
	}):
		t.askColumn(units, "the column is not the total of "+t.quoted(classes...)+", so it may count shares of another class",
			unitsColumn, totalColumn, ignoredColumn)
	}
	return columns
}

// grantIn returns the kind of instrument that a summary's column counts, or "" for shares.
func (t *table) grantIn(column int) Kind {
	switch t.meanings[column] {
	case unvestedColumn:
		if t.kindOf(column) == "" && t.has(strikeColumn) {
			return Option
		}
	case classUnitsColumn:
		return ""
	case optionsColumn:
		return Option
	case warrantsColumn:
		return Warrant
	case rsusColumn:
		return RSU
	}
	return t.kindOf(column)
}

// withoutGranted leaves out "Options Granted" beside "Options Outstanding", which is what is left of it.
func (t *table) withoutGranted(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		gross := t.meanings[column] == optionsColumn || t.headerSays(column, grossWords)
		return gross && t.kindOf(column) != "" && !t.headerSays(column, leftWords) &&
			slices.ContainsFunc(columns, func(other int) bool { return t.kindOf(other) == t.kindOf(column) && t.headerSays(other, leftWords) })
	})
}

var grossWords = set(`granted, issued`)

// withoutSums takes out each column that is the sum of those just before it, and so counts their shares again.
func (t *table) withoutSums(sure, unsure []int) (keptSure, keptUnsure []int) {
	const longestRun = 40
	var kept []int
	for _, column := range slices.Sorted(slices.Values(slices.Concat(sure, unsure))) {
		var parts []int
		named := slices.Contains(sure, column)
		for from := len(kept) - 2; from >= max(0, len(kept)-longestRun) && parts == nil && !t.isChosen(column); from-- {
			if run := kept[from:]; t.isSum(column, run) && t.nonZero(run[0]) > 0 && !t.isSum(column, run[:1]) && (!named || t.nonZero(column) > 1) {
				parts = run
			}
		}
		if parts == nil {
			kept = append(kept, column)
			continue
		}
		t.assign(column, totalColumn, "it is the sum of "+t.quoted(parts...))
		if named || slices.ContainsFunc(parts, func(part int) bool { return slices.Contains(unsure, part) }) {
			t.doubtColumn(column, "the column is the sum of "+t.quoted(parts...)+" in every row, so those were imported as classes and this as their total",
				classUnitsColumn, unitsColumn)
		}
	}
	gone := func(column int) bool { return !slices.Contains(kept, column) }
	return slices.DeleteFunc(sure, gone), slices.DeleteFunc(unsure, gone)
}

// countedInTotal returns the unsure columns that a total or a percentage counts beside the sure ones, if one settles that.
func (t *table) countedInTotal(sure, unsure []int) (included []int, settled bool) {
	const mostUnsure = 6
	candidates := [][]int{unsure}
	for bits := 0; len(unsure) <= mostUnsure && bits < 1<<len(unsure)-1; bits++ {
		candidates = append(candidates, pick(unsure, bits))
	}
	shares := slices.DeleteFunc(slices.Clone(sure), func(column int) bool { return t.grantIn(column) != "" })
	for _, included := range candidates {
		for _, parts := range [][]int{slices.Concat(sure, included), slices.Concat(shares, included)} {
			adds := func(total int) bool { return !slices.Contains(sure, total) && t.isSum(total, parts) }
			divides := func(percent int) bool { return len(parts) > 1 && t.isShareOf(percent, parts) }
			// A sum of only some of the columns may be a subtotal, unless nothing that was left out stands after it.
			totals := slices.DeleteFunc(t.columnsOf(totalColumn, dilutedColumn, unitsColumn, outstandingColumn), func(total int) bool {
				return slices.ContainsFunc(unsure, func(column int) bool {
					return column > total && !slices.Contains(included, column) && t.standsAlone(column, parts)
				})
			})
			if slices.ContainsFunc(totals, adds) || slices.ContainsFunc(t.columnsOf(percentColumn), divides) {
				return included, true
			}
		}
	}
	return nil, false
}

// standsAlone reports whether some row has a figure in a column and none in the others.
func (t *table) standsAlone(column int, others []int) bool {
	return !t.everyRow(func(i int) bool { return t.figures(column)[i].IsZero() || !t.sumAt(i, others).IsZero() })
}

// numberOf is how a header says that it counts something: "Number of", "No. of", "#".
var numberOf = regexp.MustCompile(`(?i)^((number|no\.?|#) of |# ?)`)

// counted returns what a header counts: "Common Shares" for "Number of Common Shares".
func counted(header string) string { return numberOf.ReplaceAllString(header, "") }
