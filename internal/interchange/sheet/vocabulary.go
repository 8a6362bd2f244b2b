package sheet

import "strings"

var (
	// A name with one of these is a class's.
	classWords = set(`common, ordinary, preferred, preference, pref, series, seed, preseed, class, founder, founders, restricted, deferred, growth`)
	// With them, these make up the whole name of a class, a kind of security, or a total of one.
	securityWords = set(`common, ordinary, preferred, preference, pref, series, seed, pre, class, founder, founders, restricted, deferred,
		growth, stock, shares, share, voting, non, convertible, options, option, warrants, rsus, units, issued, outstanding, and, fully,
		diluted, all, equity, capital, capitalization, investors, employees, advisors, holders, shareholders, granted, grants, balance,
		balances, cash, pool, incl, including, excluding, number, classes, percent, percentage, ownership`)
	// A summary's column with one of these holds no units of a class.
	derivedWords = set(`total, totals, sum, subtotal, percent, percentage, pct, ownership, diluted, fd, fds, converted, price, value, valuation,
		amount, invested, investment, paid, cost, cash, raised, votes, vested, unvested, exercisable, id, number, no, phone, zip, postal,
		postcode, year, age, date, rank, row, stake, usd, eur, gbp, note, notes, comment, comments, safe, safes,
		conversion, ratio, exercised, cancelled, canceled, forfeited, expired, term, months, years, coverage`)

	totalWords = set(`total, totals, subtotal, subtotals, sum, summe, gesamt, gesamtsumme, totaal, totale, итого, 合计, 合計`)
	// A column with one of the first, and none of the second, counts all that a row has.
	grandTotalWords = set(`total, diluted`)
	shareOfWords    = set(`percent, percentage, ownership, cash, capital, balance`)

	// A row's name with one of the first, and only words of the second, labels figures about each class.
	classTermWords  = set(`authorized, authorised, percent, percentage, ownership, liquidation`)
	classTermPhrase = set(`authorized, authorised, percent, percentage, ownership, liquidation, preference, shares, share, stock,
		fully, diluted, outstanding, issued, class, per, total`)

	poolWords  = set(`pool, unallocated, unissued, ungranted, available, reserved, esop`)
	poolPhrase = set(`pool, unallocated, unissued, ungranted, available, reserved, esop, option, options, stock, share, shares, equity,
		plan, incentive, employee, for, grant, grants, issuance, under, the, remaining, future, unused, unassigned`)

	// A certificate or a grant with one of these is no longer held.
	endedWords = set(`cancelled, canceled, void, voided, forfeited, expired, lapsed, transferred, repurchased, redeemed, retired,
		converted, exercised, replaced, surrendered, rescinded, sold`)
	// A row of one of these types moves shares, and importing it as an issuance would invent them.
	movementWords = set(`transfer, cancellation, cancel, repurchase, buyback, redemption, sale, sell, split, conversion, exercise, forfeiture`)
)

// kindNamed returns the kind of instrument that text names, as "Stock Options"
// and "ISO" do, or "" if it names none.
func kindNamed(text string) Kind {
	phrase := words(text)
	if isPool(phrase) {
		return Pool
	}
	if strings.Contains(phrase, "restricted stock unit") {
		return RSU
	}
	for word := range strings.FieldsSeq(phrase) {
		switch strings.TrimSuffix(word, "s") {
		case "option", "iso", "nso", "nqso", "emi":
			return Option
		case "warrant":
			return Warrant
		case "rsu":
			return RSU
		case "safe":
			return SAFE
		case "note":
			return Note
		case "treasury":
			return Treasury
		}
	}
	return ""
}

// unheldKind returns Pool or Treasury if a holder's name stands for one, and else "".
func unheldKind(name string) Kind {
	phrase := words(name)
	switch phrase {
	case "treasury", "treasury shares", "treasury stock", "company treasury", "held in treasury":
		return Treasury
	}
	if isPool(phrase) {
		return Pool
	}
	return ""
}

// isPool accepts "2021 Option Pool" and "Available for grant", but not "Pool Capital".
func isPool(phrase string) bool {
	return anyWord(phrase, poolWords) && allWords(strings.Trim(phrase, "0123456789 "), poolPhrase)
}

// isClassName accepts "Series A Preferred Stock", but not "Common Sense Ventures".
func isClassName(text string) bool {
	phrase := words(text)
	return anyWord(phrase, classWords) && allWords(phrase, securityWords) && !anyWord(phrase, totalWords) && !isFounders(phrase)
}

// isFounders tells a group of holders from a class such as "Founder Shares".
func isFounders(phrase string) bool { return phrase == "founder" || phrase == "founders" }
