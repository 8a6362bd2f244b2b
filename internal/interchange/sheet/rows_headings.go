package sheet

import (
	"cmp"
	"fmt"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file deals with the headings that stand among a table's rows, such as "Series A" and "Former members".

// readHeading hands a heading to startSection, which is nil if no rows could take anything from it.
func (t *table) readHeading(r grid.Row, startSection func(heading string) bool) {
	_, first := r.Filled()
	switch isSum := hasFigures(r); {
	case isSum && startSection == nil:
	case isSum && (isClassName(first.Text) || isGrantsLabel(first.Text)):
		t.underSum = startSection(first.Text)
	case isSum:
		if t.underSum { // that group has ended, since another begins
			startSection("shares")
		}
		t.underSum = false
	case startSection == nil && (namesSection(first.Text) || shareHeadings.has(first.Text)):
		t.accountRow(r, intake.Heading, "")
	case startSection == nil:
		t.leaveOut(r, "has no figures")
	case startSection(first.Text):
		t.accountRow(r, intake.Heading, "")
	default:
		t.passHeading(r, first.Text)
	}
}

// passHeading deals with a heading that is not understood. One such as "Former members" is refused; any other changes nothing, with a warning.
func (t *table) passHeading(r grid.Row, text string) {
	t.accountRow(r, intake.LeftOut, "it has no figures")
	if labelWords.covers(text) && (voidWords.anyIn(text) || plannedWords.anyIn(text)) || leaverWords.anyIn(text) && formerHolders.covers(text) {
		question := fmt.Sprintf("the rows under %s may not be held; to leave them out, choose the rows, such as %d-%d", intake.Quote(text), t.header.Number, r.Number-1)
		t.askValue(r, -1, text, question+", or else confirm them", sharesValue)
		return
	}
	guess := rowNote(r) + " has no figures, and was not imported; the rows under it were imported as held, under the class or type that they would have without it"
	t.doubtValue(r, -1, text, guess, sharesValue, string(cmp.Or(kindNamed(text), Option)))
}

var formerHolders = set(`members, holders, shareholders, stockholders`, leaverWords)

// shareHeadings stand over rows of shares, and name no class.
var shareHeadings = set(`shares, shareholders, stockholders, members, current members`)

// namesSection accepts a heading such as "Series A Preferred" or "Stock Options".
func namesSection(heading string) bool {
	return (isClassName(heading) || kindNamed(heading) != "") && securityWords.covers(heading)
}
