package ocf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// security is one that the import has made: a lot or an instrument.
type security struct {
	family              family
	id                  string // in the ledger: the package's, unless an instrument had to be granted anew
	holder, class, plan string
	grantee             string          // of an instrument: its first holder, whose leaving ends it
	rounded             int             // its class's count of rounded splits when it was made
	returned            decimal.Decimal // to its plan by cancellations, and not yet stated by the package
	forfeited           decimal.Decimal // units that its holder lost by leaving, and that the package has yet to cancel
	expires             domain.Date     // as it was issued
	certificate         label
	edited              bool // its issuance was, so our own changes of its terms do not apply
}

// made records a security that is like another but for its id and its holder.
func (im *importer) made(id, holder string, like security) {
	like.id, like.holder, like.returned, like.forfeited, like.certificate = id, holder, decimal.Zero, decimal.Zero, ""
	if issuance := im.issuances[id]; issuance != nil {
		like.certificate, like.edited = issuance.Certificate, like.edited || issuance.edited
	}
	if like.grantee == "" || like.family == stock {
		like.grantee = holder
	}
	if l := im.leavers[like.grantee]; l != nil && like.family != stock {
		l.awards = append(l.awards, &like)
	}
	if c := im.classes[like.class]; c != nil {
		like.rounded = c.rounded
	}
	im.live[id] = &like
}

// source returns a security that a transaction acts on.
func (im *importer) source(t *item, id string) (*security, error) {
	s, maker := im.live[id], im.makers[id]
	switch f, _ := t.family(); {
	case im.neverMade[id], s == nil && maker != nil && maker.broken:
		return nil, errFollowOn
	case s == nil && maker != nil && maker.Date.After(t.Date):
		return nil, invalid("it is dated %s, but security %s exists only from %s, by item %s", t.Date, intake.Quote(id), maker.Date, intake.Quote(maker.ID))
	case s == nil:
		return nil, missing("issuance of the security", id)
	case s.class != "" && im.classes[s.class].lost:
		return nil, errFollowOn
	case f != "" && f != s.family:
		return nil, invalid("security %s comes of a %s, so a %s cannot act on it", intake.Quote(id), s.family.does("ISSUANCE"), t.Type)
	}
	return s, nil
}

// remaining returns what remains of a security: shares, or for a convertible money.
func (im *importer) remaining(s *security) decimal.Decimal {
	switch s.family {
	case stock:
		return im.lot(s).Units
	case convertible:
		return im.instruments[s.id].Outstanding()
	}
	i := im.instruments[s.id]
	return i.Reserved.Add(s.forfeitedShares(i))
}

func (im *importer) lot(s *security) domain.Lot {
	lot, _ := im.holding(s.class, s.holder).Lot(s.id)
	return lot
}

func (t *item) needSize() (decimal.Decimal, error) {
	size := t.size()
	if size == nil || size.IsNegative() || (size.IsZero() && t.hint.Units == nil) {
		return decimal.Zero, invalid("it needs a quantity, or an amount, above zero")
	}
	return *size, nil
}

// draw is a checked transaction that takes from one security.
type draw struct {
	*security
	size    decimal.Decimal
	results []*item  // the issuances of its results
	absent  []string // results that have no issuance
	balance string   // the new id of what is left, if anything is and it gets one
}

// draw checks what a transaction takes against what its security has left, and against its balance.
func (im *importer) draw(t *item) (d draw, err error) {
	if d.security, err = im.source(t, t.Security); err != nil {
		return d, err
	}
	if d.results, d.absent, err = im.resultsOf(t); err != nil {
		return d, err
	}
	d.balance = t.Balance
	// An exercise has no member for its balance, so packages list that among the results.
	if i := slices.IndexFunc(d.results, func(r *item) bool { return r.Type == d.family.does("ISSUANCE") }); i >= 0 && d.family != stock && !t.is("TRANSFER") {
		d.balance = d.results[i].Security
		d.results = slices.Delete(d.results, i, i+1)
	}
	rest, err := im.balanceOf(d)
	if err != nil {
		return d, err
	}
	left := im.remaining(d.security)
	if d.size, err = t.taken(d.family, left, rest); err != nil {
		return d, err
	}
	switch remains := left.Sub(d.size); {
	case remains.IsNegative() && t.hint.Units != nil && d.forfeited.IsPositive(): // its units are exact, and its shares rounded
	case remains.IsNegative(), left.IsZero() && t.hint.Units == nil && !im.instruments[d.id].Outstanding().IsPositive():
		return d, domain.Refuse(domain.CodeInsufficientUnits, "it takes %s from security %s, which has %s left on %s", d.size, intake.Quote(t.Security), left, t.Date)
	case rest != nil && !rest.Equal(remains):
		return d, invalid("it leaves %s of security %s, but the balance %s is issued for %s", remains, intake.Quote(t.Security), intake.Quote(d.balance), rest)
	case remains.IsZero() && (rest == nil || im.issuances[d.balance].hint.Units == nil):
		d.balance = ""
	case rest == nil && d.balance != "":
		im.Warnf(t.at(), "the package has no issuance of the balance %s, so the %s that are left were given that id", intake.Quote(d.balance), remains)
	}
	return d, nil
}

// taken returns the size of a transaction. Some take all that the balance, if any, does not keep.
func (t *item) taken(f family, left decimal.Decimal, rest *decimal.Decimal) (decimal.Decimal, error) {
	all := left.Sub(*cmp.Or(rest, &decimal.Zero))
	switch {
	case t.is("RETRACTION"):
		return left, nil
	case f == convertible && t.is("CONVERSION") && (t.size() == nil || rest != nil || t.size().GreaterThan(left)):
		return all, nil // a stated amount may count interest
	case f == warrant && t.is("EXERCISE") && t.size() == nil:
		return all, nil
	}
	return t.needSize()
}

// balanceOf returns the size of the balance's issuance, or nil if there is none.
func (im *importer) balanceOf(d draw) (*decimal.Decimal, error) {
	issuance := im.issuances[d.balance]
	switch {
	case d.balance == "" || issuance == nil:
		return nil, nil //nolint:nilnil // No balance is not an error.
	case issuance.broken:
		return nil, errFollowOn
	case issuance.Type != d.family.does("ISSUANCE"), issuance.Holder != d.holder, d.family == stock && issuance.Class != d.class:
		return nil, invalid("the balance %s must be of the same kind, class and stakeholder as its source", intake.Quote(d.balance))
	}
	return issuance.size(), nil
}

func (im *importer) resultsOf(t *item) (results []*item, absent []string, err error) {
	for _, id := range t.Results {
		result := im.issuances[id]
		if result == nil {
			absent = append(absent, id)
			continue
		}
		if !result.broken {
			_, err = result.needSize()
			if err = cmp.Or(err, im.checkHolder(result.Holder)); err == nil && result.Type == stock.does("ISSUANCE") {
				_, err = im.class(result.Class)
			}
			if err != nil {
				im.reject(result, err)
			}
		}
		if result.broken {
			return nil, nil, errFollowOn
		}
		results = append(results, result)
	}
	return results, absent, nil
}

// checkResults refuses a transaction whose results are absent, or are not of a family.
func (d draw) checkResults(f family) error {
	switch {
	case len(d.absent) > 0:
		return domain.Refuse(domain.CodeNotFound, "the package has no issuance of its result %s, so who holds that is unknown", quoteAll(d.absent))
	case len(d.results) == 0:
		return invalid("resulting_security_ids must name at least one security")
	}
	for _, result := range d.results {
		if result.Type != f.does("ISSUANCE") {
			return invalid("its result %s must be a %s, not a %s", intake.Quote(result.Security), f.does("ISSUANCE"), result.Type)
		}
	}
	return nil
}

func quoteAll(ids []string) string {
	const most = 5
	var quoted []string
	for _, id := range ids[:min(len(ids), most)] {
		quoted = append(quoted, intake.Quote(id))
	}
	if len(ids) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

func total(issuances []*item) (sum decimal.Decimal) {
	for _, t := range issuances {
		sum = sum.Add(*t.size())
	}
	return sum
}

// checkTransferred refuses results that add up to neither what is transferred
// nor, with what the sender keeps, all that was there.
func (im *importer) checkTransferred(d draw) error {
	sum := total(d.results)
	kept := total(slices.DeleteFunc(slices.Clone(d.results), func(r *item) bool { return r.Holder != d.holder }))
	if sum.Equal(d.size) || (d.balance == "" && sum.Sub(kept).Equal(d.size) && sum.Equal(im.remaining(d.security))) {
		return nil
	}
	return invalid("it transfers %s, but its results are issued for %s", d.size, sum)
}
