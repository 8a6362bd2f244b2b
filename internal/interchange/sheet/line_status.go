package sheet

import (
	"cmp"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// standing is what a status says of its row.
type standing int

const (
	unknownStanding standing = iota
	heldStanding
	endedStanding
	unclearStanding // its words are known, but do not settle it: "Pending", "Not issued", "Transferred in"
)

// stillToHappen makes up a status such as "Not yet vested" or "Not cancelled".
var stillToHappen = set(`not, yet, fully, vested, exercisable, paid`, endedWords)

// standingOf goes by all the words of a status, so that "No longer held" is not taken for "held".
func (t *table) standingOf(c grid.Cell) standing {
	column, phrase := t.column(statusColumn), spelling.Words(c.Text)
	negated, ended := negationWords.anyIn(phrase), endedWords.anyIn(phrase)
	switch {
	case c.Blank(), t.chosenValue(c.Text) == heldValue, strings.HasPrefix(phrase, "not ") && stillToHappen.allIn(phrase):
		return heldStanding
	case isYesOrNo(c):
		yes := phrase[0] != 'n' && phrase[0] != 'f'
		if asksEnded := t.headerSays(column, endedWords) || t.headerSays(column, leaverWords); !asksEnded && !t.headerSays(column, liveWords) {
			return unclearStanding
		} else if yes == asksEnded {
			return endedStanding
		}
		return heldStanding
	case negated, plannedWords.anyIn(phrase), ended && (strings.HasSuffix(phrase, " in") || strings.Contains(phrase, " from ")):
		return unclearStanding
	case ended:
		return endedStanding
	case liveWords.anyIn(phrase), holderTypeWords.anyIn(phrase):
		return heldStanding
	}
	return unknownStanding
}

// hasEnded reports whether a row's status, or a date of cessation or cancellation, says that it is no longer held.
func (l *line) hasEnded() bool {
	return !l.date(endDateColumn).IsZero() || !l.date(ceasedColumn).IsZero() || l.statusHasEnded()
}

// statusHasEnded asks about a status that is unclear, and about an unknown one beside others that are known.
// If none in the column is known, it may be about something else, and gets a warning if it differs between rows.
func (l *line) statusHasEnded() bool {
	column, status := l.column(statusColumn), l.label(statusColumn)
	standing := l.standingOf(l.row.At(column))
	if standing == heldStanding || standing == endedStanding {
		return standing == endedStanding
	}
	if l.statuses == nil {
		l.statuses = &statuses{
			someKnown: l.someCell(column, func(c grid.Cell) bool { return l.standingOf(c) != unknownStanding }),
			differ:    !l.isUniform(column),
		}
	}
	if l.statuses.someKnown || l.statuses.differ && l.isChosen(column) {
		l.askCell(column, "the status "+intake.Quote(status)+" does not say whether its rows are held", heldValue, ignoredValue)
	} else if l.statuses.differ {
		l.doubtValue(l.row, column, status, "the status "+intake.Quote(status)+" is unknown, and its rows were imported as held", ignoredValue)
	}
	return false
}

// statuses is what a table's column of statuses is like as a whole.
type statuses struct{ someKnown, differ bool }

func (l *line) dropEnded() {
	column := l.column(statusColumn)
	if c := l.row.At(column); isYesOrNo(c) {
		l.drop("says " + intake.Quote(c.Text) + " under " + l.quoted(column))
	} else {
		l.drop("is marked as " + cmp.Or(spelling.Words(c.Text), "cancelled"))
	}
}

func (l *line) drop(why string) {
	l.accountRow(l.row, intake.LeftOut, "it "+why)
	l.report.Warnf(l.source(l.row, -1), "the row %s, and was not imported", why)
}
