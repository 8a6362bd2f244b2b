package importer

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// row is a security whose names have been matched with the ledger's.
type row struct {
	*sheet.Security
	stake
	undated   bool       // in the file; the options may have given it a date since
	to        string     // who gets a transfer
	cessation *cessation // of a row that has ceased
}

func (r row) size() decimal.Decimal {
	if r.Kind.Convertible() {
		return *r.Cost
	}
	return r.Units
}

func (l *loader) resolve(s *sheet.Security) (row, bool) {
	r, ok := row{Security: s, stake: stake{kind: s.Kind}, undated: s.Date.IsZero()}, true
	if !s.Class.IsZero() {
		if r.class, ok = l.class(s.At, s.Class); !ok {
			return r, false
		}
		if priced := l.terms[r.class].Currency; s.Currency != "" && s.Currency != priced {
			l.Refuse(s.At, domain.Refuse(domain.CodeCurrencyMismatch, "the row is in %s, but the class %s is priced in %s; a class has one currency, so write what was paid in that one, or give these shares a class of their own",
				intake.Quote(s.Currency), intake.Quote(s.Class.String()), priced))
			return r, false
		}
	}
	switch s.Kind {
	case sheet.Pool:
		r.holder = sheet.HolderKey(planName(s))
	case sheet.Treasury:
	case sheet.Shares:
		// Their first share would give them the role anyway, at the cost of another event.
		r.holder, ok = l.holder(s.At, s.Holder, domain.RoleInvestor)
	default:
		r.holder, ok = l.holder(s.At, s.Holder)
	}
	if s.Move == sheet.Transfer && ok {
		r.to, ok = l.holder(s.At, s.To, domain.RoleInvestor)
	}
	if !s.Ceased.IsZero() {
		r.cessation = &cessation{}
	}
	if r.undated {
		s.Date = l.Options.Date
	}
	return r, ok
}

func planName(s *sheet.Security) string { return cmp.Or(s.Holder.String(), "Option pool") }

// rowKey is a digest of what a row means.
type rowKey [12]byte

// idOf gives the same row the same id in any file, however it is spelled, and
// the second of two equal rows another. A certificate's number is left out
// because a report has them where a plain list of the same shares has none.
func (l *loader) idOf(r row, paid string) string {
	date := r.Date
	if r.undated {
		date = domain.Date{}
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %q %q %s %s %s", r.Kind, r.holder, r.class, r.size(), paid, date))
	key := rowKey(sum[:len(rowKey{})])
	l.occurrences[key]++
	return fmt.Sprintf("%s-%x-%d", r.Kind, key, l.occurrences[key])
}

// numberOf returns the row's number, changed if an earlier row of the file has taken it within a scope.
func (l *loader) numberOf(r row, scope stake) string {
	if r.Number == "" {
		return ""
	}
	key := numberKey{scope, r.Number}
	if l.numbers[key]++; l.numbers[key] == 1 {
		return r.Number
	}
	number := r.Number + " (" + strconv.Itoa(l.numbers[key]) + ")"
	l.Warnf(r.At, "another row has the number %s, so this one is recorded as %s", intake.Quote(r.Number), intake.Quote(number))
	return number
}

func (l *loader) record(r row) {
	if !r.Move.Adds() {
		l.recordMove(r)
		return
	}
	switch r.Kind {
	case sheet.Shares:
		l.recordShares(r)
	case sheet.Treasury:
		l.fillTreasury(r)
	case sheet.Pool:
		plan := commands.DefinePlan{ID: cmp.Or(r.Number, slug(planName(r.Security), "plan")), Name: planName(r.Security), Class: r.class, Pool: r.Units}
		if apply(l, r, plan, false) {
			l.Assumef("%s is a plan with that many shares left to grant, and not a holder.", intake.Quote(plan.Name))
		}
	default:
		l.recordGrant(r)
	}
}

func (l *loader) recordShares(r row) {
	issue, paid := l.issuance(r)
	r.Number, l.shareholders[r.holder] = issue.LotID, true
	if r.cessation != nil {
		r.cessation.issuance, issue.LotID = issue.IssuanceID, cmp.Or(issue.LotID, issue.IssuanceID)
	}
	if l.hasUndated(r, paid.String()) || !apply(l, r, issue, true) {
		return
	}
	if r.cessation != nil {
		r.cessation.lot = issue.LotID
	}
	if r.Move != "" {
		l.certificates[numberKey{r.stake, r.Number}] = r.Units
	}
	if l.checkVesting(r); r.Price == nil && r.Cost == nil {
		l.Assumef("Shares with no price cost nothing.")
	}
}

func (l *loader) recordGrant(r row) {
	grant := l.grant(r)
	if l.hasUndated(r, grant.ExercisePrice.String()) || !apply(l, r, grant, r.Number == "") || !r.Kind.Grant() {
		return
	}
	l.grants[r.holder] = append(l.grants[r.holder], &liveGrant{id: grant.ID, kind: r.Kind, date: r.Date, strike: grant.ExercisePrice, left: r.Units})
	if l.checkVesting(r); r.Price == nil && r.Kind != sheet.RSU {
		l.Assumef("Options and warrants with no exercise price can be exercised for nothing.")
	}
}

// hasUndated recognises a row that an earlier import recorded without reading its date, whose header was unknown.
func (l *loader) hasUndated(r row, paid string) bool {
	if !r.DateInferred || r.undated {
		return false
	}
	r.undated = true
	_, imported := l.before.past.references[l.idOf(r, paid)]
	if imported {
		l.Unchanged++
	}
	return imported
}

// apply runs a row's command unless the ledger has the row, and reports whether it did.
// derived says that the command's id comes from the row's meaning, so that an
// earlier command with that id is this row even if it differs in some detail.
func apply[R any](l *loader, r row, cmd commands.Command[R], derived bool) bool {
	if l.has(r) {
		l.Unchanged++
		return false
	}
	reply, err := intake.Try(l.Run, cmd)
	switch reused := domain.CodeOf(err) == domain.CodeIDReused; {
	case reply.Replayed, reused && derived:
		l.Unchanged++
		return false
	case reused:
		l.Refuse(r.At, domain.Refuse(domain.CodeIDReused, "the ledger has the %s %s already, with other figures; an import does not change it",
			r.Kind, intake.Quote(cmp.Or(r.Number, r.Holder.String()))))
		return false
	case err != nil:
		l.Refuse(r.At, err)
		return false
	}
	if r.Date.IsZero() && r.Kind != sheet.Pool {
		l.Assumef("Rows with no date are dated today. For another day, %s.", l.Frontend.Advise("date", "YYYY-MM-DD"))
	}
	l.checkAddition(r)
	return true
}

// has reports whether a row got into the ledger by some other way than an import of it.
func (l *loader) has(r row) bool {
	switch {
	case r.Move != "":
		return l.before.past.hasMove(r)
	case l.held.has(r):
		return true
	case l.book.Exported && !r.Summary && l.before.past.had(r):
		l.Assumef("The file is an export of what the ledger held earlier. Rows that it has moved on from were left alone.")
		return true
	}
	return false
}

// checkAddition points out a new row that looks like a correction of what the ledger has.
func (l *loader) checkAddition(r row) {
	had, name := l.held.totals[r.stake], intake.Quote(cmp.Or(r.Holder.String(), string(r.Kind)))
	switch {
	case r.Summary && (!had.IsZero() || l.before.past.stakes[r.stake]):
		l.disagree(r.At, name, l.held.inFile[r.stake], had)
	case had.IsZero():
	case r.undated && r.Number == "", had.Equal(l.held.inFile[r.stake]):
		l.Warnf(r.At, "%s had %s already, and the row adds %s to that", name, had, r.size())
	case l.held.days[dayKey{r.stake, r.Date}]:
		l.Warnf(r.At, "%s has another entry of %s in this class already; the row is added to it, and does not correct it", name, r.Date)
	}
}

func (l *loader) issuance(r row) (issue commands.IssueShares, paid decimal.Decimal) {
	issue = commands.IssueShares{Class: r.class, Holder: r.holder, Units: r.Units, EffectiveDate: r.Date, LotID: l.numberOf(r, r.stake), Vesting: l.vestingOf(r)}
	issue.Price, issue.Cost, paid = l.payment(r)
	issue.IssuanceID = l.idOf(r, paid.String())
	return issue, paid
}

// payment returns a row's price or else its total cost, and what it comes to. The total prevails, since a price is often shown rounded.
func (l *loader) payment(r row) (price, cost *decimal.Decimal, paid decimal.Decimal) {
	const priceDecimals = 10 // as many as a command takes
	scale := l.terms[r.class].Scale
	if r.Cost != nil {
		if paid = r.Cost.Round(scale); !paid.Equal(*r.Cost) {
			l.Assumef("A total paid is rounded to its currency's decimals.")
		}
	}
	if r.Price == nil {
		if r.Cost != nil {
			cost = &paid
		}
		return nil, cost, paid
	}
	worked := domain.Cost(*r.Price, r.Units, scale).Decimal()
	if r.Cost != nil && !worked.Equal(paid) {
		if worked.Sub(paid).Abs().GreaterThan(paid.Shift(-2)) {
			l.Warnf(r.At, "%s shares at %s come to %s, but the row says that %s was paid, which is what is recorded", r.Units, r.Price, worked, paid)
		}
		return nil, &paid, paid
	}
	if exact, ok := r.Price.Decimal(); ok && domain.FitsScale(exact, priceDecimals) {
		return &exact, nil, worked
	}
	return nil, &worked, worked
}

func (l *loader) grant(r row) commands.GrantInstrument {
	grant := commands.GrantInstrument{Type: domain.InstrumentType(r.Kind), Holder: r.holder, Class: r.class, Units: r.size(), EffectiveDate: r.Date, Currency: r.Currency}
	terms := cmp.Or(r.Terms, &sheet.Terms{})
	orZero := func(ratio *domain.Ratio) domain.Ratio { return *cmp.Or(ratio, &domain.Ratio{}) }
	if r.Kind.Convertible() {
		grant.ValuationCap, grant.Discount, grant.InterestRate = *cmp.Or(terms.ValuationCap, new(decimal.Zero)), orZero(terms.Discount), orZero(terms.InterestRate)
	} else {
		grant.ExercisePrice, grant.ExpiresOn, grant.Vesting = orZero(r.Price), terms.Expires, l.vestingOf(r)
		if grant.Vesting == nil {
			l.Assumef("Grants with no vesting schedule are fully vested.")
		}
	}
	if r.Number = l.numberOf(r, stake{}); r.Number == "" {
		grant.ID = l.idOf(r, grant.ExercisePrice.String())
	} else {
		grant.ID = r.Number
	}
	return grant
}

// fillTreasury has shares issued and bought back, which is the only way into the treasury.
func (l *loader) fillTreasury(r row) {
	if l.has(r) {
		l.Unchanged++
		return
	}
	holder, ok := l.holder(r.At, sheet.Name{ID: "treasury", Text: "Treasury"})
	id := l.idOf(r, "")
	if ok && apply(l, r, commands.IssueShares{IssuanceID: id, Class: r.class, Holder: holder, Units: r.Units, EffectiveDate: r.Date}, true) {
		intake.Do(l.Run, r.At, commands.BuyBackShares{BuybackID: id, Class: r.class, Holder: holder, Units: r.Units, EffectiveDate: r.Date})
		l.Assumef("Treasury shares are recorded as issued to a holder called Treasury, and bought back for nothing.")
	}
}
