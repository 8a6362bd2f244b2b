package sheet

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// This file looks for rows of a history that name a transaction, and yet may not be one.

var (
	// With one of these, a row undoes or repeats a transaction, or one did not happen.
	undoWords = set(`reversal, reversed, reverse, void, voided, error, correction, replacement, duplicate, reissue, reissued, rejected, not, never`, plannedWords)
	// Beside a word for an issue, these leave it one.
	issueWords   = set(`bonus, rights, scrip, further, round, the, for, direct, primary, original, refresh, follow`)
	openingWords = set(`opening`)
)

// questionMoves does not let one known word, as in "Reversal of issue" or "Grant vested", speak for a whole phrase.
func (t *table) questionMoves() {
	column, units := t.column(transactionColumn), t.units()
	if column < 0 || units < 0 {
		return
	}
	remarks := t.columnsWhere(func(other int) bool { return t.isOpen(other) && t.headerSays(other, remarkWords) })
	held := map[stake]decimal.Decimal{}
	for _, i := range t.oldestFirst() {
		r, amount := t.rows[i], t.figures(units)[i]
		text, phrase, move := r.At(column).Text, spelling.Words(r.At(column).Text), t.moveIn(r.At(column))
		key := t.stakeIn(r)
		switch {
		case t.chosenValue(text) != "", move == "", move == unreadMove:
		case undoWords.anyIn(phrase), namesTwoMoves(phrase):
			t.askValue(r, column, text, intake.Quote(text)+" may undo, repeat or only mention a transaction, and not be one",
				slices.Compact([]string{ignoredValue, string(move), string(Cancellation)})...)
		case move != Issue, !held[key].IsPositive():
		case openingWords.anyIn(phrase):
			t.doubtRow(r, "gives an opening balance to a holder who has earlier rows, and was added to them")
		case amount.LessThanOrEqual(held[key]) && !t.isPlainMove(phrase):
			t.doubtValue(r, column, text, intake.Quote(text)+" was taken to add to what the holder has", ignoredValue, string(Cancellation))
		}
		if move == Issue {
			held[key] = held[key].Add(amount)
		}
		if at := slices.IndexFunc(remarks, func(other int) bool { return undoWords.anyIn(r.At(other).Text) }); at >= 0 {
			t.doubtRow(r, "says "+intake.Quote(r.At(remarks[at]).Text)+", but was recorded")
		}
	}
}

// namesTwoMoves accepts "Transfer cancelled" and "Repurchase right lapsed". It does not accept
// "Option cancelled on lapse" or "Buyback and cancellation", whose two words come to the same thing.
func namesTwoMoves(phrase string) bool {
	var named []Move
	for _, known := range moveWords {
		if known.move != Issue && known.words.anyIn(phrase) {
			named = append(named, known.move)
		}
	}
	return len(named) > 1 && !slices.Equal(named, []Move{Forfeiture, Cancellation}) &&
		(!slices.Equal(named, []Move{Buyback, Cancellation}) || phrase == "buyback cancelled")
}

// isPlainMove accepts "Issue of new Series A shares", in which every word is understood.
func (t *table) isPlainMove(phrase string) bool {
	return !slices.ContainsFunc(strings.Fields(phrase), func(word string) bool {
		known := securityWords[word] || poolPhrase[word] || timeWords[word] || holderTypeWords[word] || issueWords[word]
		return len(word) > 2 && !known && !spelling.IsDigits(word) && kindNamed(word) == "" && !t.isMove(grid.Cell{Text: word})
	})
}
