package sheet

import (
	"regexp"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// This file deals with cells that stand where a holder's name should, and say something else.

var (
	// remarkAfter matches what follows a name in brackets or after a dash.
	remarkAfter = regexp.MustCompile(`[(\[].*| [-–—] .*`)

	// A name made of labelWords alone is nobody's. With one of stateWords, it may not be of shares that are held.
	stateWords = set(`granted, outstanding, vested, unvested, unexercised`, endedWords, plannedWords)
	labelWords = set(`safe, safes, note, notes`, securityWords, groupWords, poolPhrase, stateWords)

	unheldWords   = set(`unallocated, unissued, ungranted, unassigned, reserved, available`)
	treasuryWords = set(`treasury, tesouraria, tesorería, autocartera, autodétenues, eigene, 自己株式`)
	sumWords      = set(`total, totals, subtotal`)
)

// questionNames looks for rows whose name or look says that they may not be shares that a holder has.
func (t *table) questionNames() {
	for _, r := range t.rows {
		name := t.nameIn(r)
		if t.chosenValue(name.Text) == "" && unheldKind(name.Text) == "" && (t.holders() >= 0 || !companyNames.has(name.Text)) &&
			t.kindIn(r.At(t.column(typeColumn)).Text) != Pool {
			t.questionName(r, name.Text)
		}
		if name.Struck || r.At(t.units()).Struck {
			t.doubtRow(r, "is struck through, but was imported")
		} else if r.Hidden {
			t.doubtRow(r, "is hidden, but was imported")
		}
	}
}

func (t *table) questionName(r grid.Row, name string) {
	ask := func(question string, meanings ...string) {
		t.askValue(r, -1, name, intake.Quote(name)+" "+question, append(meanings, holderValue)...)
	}
	doubt := func(guess string, meanings ...string) {
		t.doubtValue(r, -1, name, intake.Quote(name)+" "+guess, meanings...)
	}
	remark, firm, label := remarkAfter.FindString(name), firmWords.anyIn(name), labelWords.covers(name)
	stated, settled := t.statesKind(r), t.saysWhatIsLeft() || t.has(transactionColumn)
	switch {
	case treasuryWords.anyIn(name) && !stated:
		ask("may be the company's own shares, which are not outstanding", treasuryValue)
	case unheldWords.anyIn(name) && (label || !firm):
		ask("may be what is left in a pool, and not a holder", poolValue, ignoredValue)
	case isGrantsLabel(name):
		doubt("was imported as grants, under that name", totalValue, holderValue)
	case sumWords.anyIn(name) && (label || !firm) && !t.isIdentified(r):
		ask("looks like a total, but is not the sum of the rows above it", totalValue)
	case (voidWords.anyIn(remark) || plannedWords.anyIn(remark)) && !settled:
		ask("may not hold these units", ignoredValue)
	case kindNamed(remark).Grant() && !stated && t.has(unitsColumn) && !endedWords.anyIn(remark):
		ask("may hold grants and not shares", string(kindNamed(remark)))
	case label && !stated && (stateWords.anyIn(name) || kindNamed(name) != ""):
		ask("is no holder's name, and may not stand for shares that are held", optionValue, ignoredValue)
	case (endedWords.anyIn(remark) || leaverWords.anyIn(remark)) && !settled:
		doubt("was imported as a holder who still has these units", ignoredValue)
	case poolWords.anyIn(name) && !firm && !stated:
		doubt("was imported as a holder, and not as what is left in a pool", poolValue)
	case label && isClassName(name) && !IsCommon(Name{Text: name}) && t.has(unitsColumn) && !t.has(classColumn, typeColumn):
		t.report.Warnf(t.source(r, -1), "%s was imported as a holder's name and not as a class; to give the rows classes, add a column Class",
			intake.Quote(name))
	}
}
