package sheet

import (
	"maps"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// vocabulary is a set of words or short phrases, in lower case.
type vocabulary map[string]bool

// set makes a vocabulary from a comma-separated list, and from other vocabularies.
func set(list string, others ...vocabulary) vocabulary {
	v := vocabulary{}
	for phrase := range strings.SplitSeq(list, ",") {
		v[strings.TrimSpace(phrase)] = true
	}
	for _, other := range others {
		maps.Copy(v, other)
	}
	return v
}

// has reports whether text as a whole is in the vocabulary, whatever its case and punctuation.
func (v vocabulary) has(text string) bool { return v[spelling.Words(text)] }

// anyIn reports whether some word of text is in the vocabulary.
func (v vocabulary) anyIn(text string) bool {
	for word := range strings.FieldsFuncSeq(spelling.Fold(text), spelling.IsSeparator) {
		if v[word] {
			return true
		}
	}
	return false
}

// allIn reports whether every word of text is in the vocabulary.
func (v vocabulary) allIn(text string) bool {
	return !slices.ContainsFunc(strings.Fields(spelling.Words(text)), func(word string) bool { return !v[word] })
}

// covers is allIn that lets pass a number, and a word as short as the A of Series A.
func (v vocabulary) covers(text string) bool {
	for word := range strings.FieldsFuncSeq(spelling.Fold(text), spelling.IsSeparator) {
		if len(word) > 2 && !v[word] && !spelling.IsDigits(word) {
			return false
		}
	}
	return true
}

var (
	// A name with one of these is a class's.
	classWords = set(`common, ordinary, preferred, preference, pref, series, seed, preseed, class, founder, founders, restricted, deferred, growth, ccps`)
	// With them, these make up the whole name of a class, a kind of security, or a total of one.
	securityWords = set(`warrant, rsu, iso, isos, nso, nsos, pre, stock, shares, share, voting, non, convertible, options, option,
		warrants, rsus, units, issued, outstanding, and, fully, diluted, all, equity, capital, capitalization, investors, employees, advisors,
		holders, shareholders, granted, grants, balance, balances, cash, pool, incl, including, excluding, number, classes, percent,
		percentage, ownership`, classWords)
	// A summary's column with one of these holds no units of a class.
	derivedWords = set(`total, totals, sum, subtotal, percent, percentage, pct, ownership, diluted, fd, fds, converted, price, value, valuation,
		amount, invested, investment, paid, cost, cash, raised, votes, vested, unvested, exercisable, id, number, no, phone, zip, postal,
		postcode, year, age, date, rank, row, stake, usd, eur, gbp, note, notes, comment, comments, safe, safes,
		conversion, ratio, exercised, cancelled, canceled, forfeited, expired, term, months, years, coverage`)

	totalWords = set(`total, totals, subtotal, subtotals, sum, summe, gesamt, gesamtsumme, totaal, totale, итого, 合计, 合計,
		insgesamt, zwischensumme, totaux, totales, totali, subtotaal, subtotale, totalt, summa, yhteensä, razem, suma, celkem, összesen,
		toplam, всего, 总计, 總計, 小计, 小計, 합계`)
	subtotalWords = set(`sub, subtotal, subtotals, zwischensumme, subtotaal, subtotale, 小计, 小計`)
	// A row named with these alone stands for a group of holders or of securities.
	groupWords = set(`holders, shareholders, stockholders, optionholders, options, warrants, rsu, rsus, common, ordinary, preferred,
		preference, series, seed, class, stock, shares, issued, outstanding, granted, and, all, existing, new, capital, share, issue`, peopleWords)
	peopleWords = set(`founders, investors, employees, advisors, advisers, angels, management, directors, staff, team`)

	poolWords  = set(`pool, unallocated, unissued, ungranted, available, reserved, esop`)
	poolPhrase = set(`scheme, hires, option, options, stock, share, shares, equity, plan, incentive, employee, for, grant, grants,
		issuance, under, the, remaining, future, unused, unassigned`, poolWords)

	// With one of these, a certificate or a grant is gone.
	voidWords = set(`cancelled, canceled, void, voided, forfeited, expired, lapsed, repurchased, redeemed, surrendered, rescinded, ceased`)
	// As a status these say so too, but as a remark they may tell how the holder came by it.
	endedWords = set(`transferred, retired, converted, exercised, replaced, sold, disposed`, voidWords)
	// A row with one of these is not held yet.
	plannedWords = set(`proposed, planned, pending, promised, draft`)
	// These are said of those who have left, and who may or may not have kept what they had.
	leaverWords   = set(`former, ex, past, departed, left, leaver, terminated, termination, inactive`)
	negationWords = set(`not, no, non, never, be`) // as in "to be issued"
	// A status with one of these, and none of those above, is that of something still held.
	liveWords = set(`active, outstanding, issued, valid, current, present, live, held, open, granted, vesting, vested, unvested,
		exercisable, signed, accepted, approved, paid, unpaid, allotted, registered, complete, completed, executed, unexercised, restricted,
		funded, confirmed, subscribed, purchased, owned, pledged, escrow, cliff, ok, yes, aktiv, actif, activo`)
	// A name with one of these is a firm's.
	firmWords = set(`ltd, limited, inc, llc, lp, llp, plc, corp, gmbh, ag, sa, sas, bv, ab, oy, ventures, capital, fund, partners,
		holdings, trust, bank`)

	// Words in headers that are otherwise unknown.
	percentWords = set(`percent, percentage, pct, ownership, stake`)
	dilutedWords = set(`diluted, fd, fds`)
	goneWords    = set(`lapsed, lapses, forfeited, forfeitures, cancelled, canceled, cancellations, expired, repurchased, repurchases, redeemed,
		surrendered, returned, sold, disposed, buyback, buybacks, back, terminated`)
	exercisedWords = set(`exercised, exercises, settled, released`)
	leftWords      = set(`outstanding, remaining, unexercised, balance, net, left, held, owned, live`)
	countWords     = set(`shares, share, stock, units, options, warrants, rsus, quantity, holding, holdings`)
	// Columns with these count the same shares at different times, or the change between them.
	timeWords = set(`pre, post, before, after, new, existing, opening, closing, prior, previous, current, beginning, ending, start, end,
		additional, added, change, forma, proforma, initial, final, old, fy, q1, q2, q3, q4`)
	// A column with one of these says nothing of how much is held.
	asideWords = set(`id, number, no, nr, ref, reference, phone, telephone, mobile, fax, zip, postal, postcode, year, age, rank, row, line, page,
		folio, votes, voting, price, value, valuation, amount, invested, investment, paid, unpaid, cost, cash, raised, capital, premium, par, nominal,
		fmv, salary, tax, ssn, term, months, years, days, ratio, multiple, coverage, liquidation, dividend, dividends, distinctive, exercisable,
		converted, conversion, usd, eur, gbp, chf, seniority, level, grade`)
	remarkWords = set(`note, notes, comment, comments, remark, remarks, memo, description, details, address, email, mail, city, country, state,
		role, title, relationship, department, team, round, tranche, plan, legend, exemption, contact, nationality, source`)
	// A column with one of these is about the holder or the paperwork, and not about what is held.
	paperworkWords = set(`kyc, aml, verified, accredited, accreditation, tax, marital, spouse, beneficial, beneficially, proxy, signatory,
		manager, referred, referrer, introduced, lawyer, counsel, contacted, login, joined, invited, sent, payment, wire, funds, funded,
		witness, occupation, seis, eis`)
	dateWords       = set(`date, dated, datum, fecha, data, since, until`)
	ceasedWords     = set(`ceased, cessation, ceasing, disposed, disposal, sold, cancelled, canceled, redeemed, repurchased, lapsed, forfeited`)
	holderTypeWords = set(`founder, investor, employee, advisor, adviser, director, consultant, angel, individual, person, company,
		entity, institution, institutional, corporation, corporate, vc`)
	// A date with one of these neither starts nor ends a holding.
	asideDateWords = set(`birth, dob, born, geburtsdatum, naissance, nacimiento, nascita, geboortedatum, board, approval, approved,
		signed, signature, updated, modified, created, printed, vesting, vest, vested, cliff, expiry, expiration, maturity, hire, hired,
		employment, filed, filing, election, paid, payment, valuation, 144, accepted, report`)
)

// kindNamed returns the kind of instrument that text names, as "Stock Options"
// and "ISO" do, or "" if it names none.
func kindNamed(text string) Kind {
	phrase := spelling.Words(text)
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
	phrase := spelling.Words(name)
	switch phrase {
	case "treasury", "treasury shares", "treasury stock", "company treasury", "held in treasury":
		return Treasury
	}
	if isPool(phrase) || strings.HasSuffix(phrase, " plan") && poolPhrase.covers(phrase) {
		return Pool
	}
	return ""
}

// isPool accepts "2021 Option Pool" and "Available for grant", but not "Pool Capital".
func isPool(phrase string) bool {
	return poolWords.anyIn(phrase) && poolPhrase.covers(phrase)
}

// isClassName accepts "Series A Preferred Stock", but not "Common Sense Ventures".
func isClassName(text string) bool {
	phrase := spelling.Words(text)
	return classWords.anyIn(phrase) && securityWords.covers(phrase) && !totalWords.anyIn(phrase) && !isFounders(phrase)
}

// isFounders tells a group of holders from a class such as "Founder Shares".
func isFounders(phrase string) bool { return phrase == "founder" || phrase == "founders" }

// IsCommon reports whether a class's name is that of common stock.
func IsCommon(class Name) bool {
	key := ClassKey(class.String())
	return strings.Contains(key, "common") || strings.Contains(key, "ordinary")
}
