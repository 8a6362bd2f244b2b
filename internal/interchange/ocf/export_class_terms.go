package ocf

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// classOpening is how a class began. It is written last, since it states the terms that the class ends up with.
type classOpening struct {
	authorized authorized
	terms      domain.ClassTerms
	right      *conversion
	splits     domain.Ratio // the product of those since
	// since and before place a conversion right that came after a split.
	since  domain.Date
	before *int
}

// conversion is a class's conversion right as it was last written.
type conversion struct {
	into      string
	ratio     domain.Ratio
	mechanism mechanism
}

func (x *exporter) openClass(e *entry) {
	supply := x.supply[e.Class]
	opening := &classOpening{authorized: authorized{supply.Authorized, supply.Unlimited}, terms: *cmp.Or(e.Terms, &domain.ClassTerms{}), splits: one}
	x.openings[e.Class], x.classIDs = opening, append(x.classIDs, e.Class)
	for _, move := range e.Conversions {
		x.conversions[e.Class] = x.conversionOf(e.Date, move, x.keptRight(e.Class))
		opening.right = new(x.conversions[e.Class])
	}
}

// keptRight returns the mechanism of the conversion right that a class was imported with, if it was.
func (x *exporter) keptRight(class string) mechanism {
	var kept object
	_ = json.Unmarshal(x.kept(&item{Type: typeClass, ID: class}), &kept, lenient) // nothing may have been kept
	for _, r := range kept.Rights {
		if r.Into != "" && r.Into != class {
			return r.Mechanism
		}
	}
	return mechanism{}
}

// conversionOf describes a ratio. The format requires a price, which is the imported one if the ratio is too, or else
// the class's conversion price, or else its issue price over the ratio. It is 0 only if the ledger has none of them.
func (x *exporter) conversionOf(day domain.Date, move domain.ConversionMove, kept mechanism) conversion {
	terms, price := x.classTerms.Terms(move.Class, day), domain.Ratio{}
	switch {
	case terms.ConversionPrice != nil:
		price = *terms.ConversionPrice
	case terms.IssuePrice != nil:
		price = terms.IssuePrice.Div(move.Ratio.To)
	}
	m := mechanism{
		Type: "RATIO_CONVERSION", Ratio: ratioOf(move.Ratio.To), Price: priceOf(price, x.classes[move.Class].Currency),
		Rounding: cmp.Or(strings.ToUpper(string(move.Rounding)), kept.Rounding, x.conversions[move.Class].mechanism.Rounding, "FLOOR"),
	}
	if exact, err := kept.Ratio.exact(""); err == nil && exact.Equal(move.Ratio.To) && !kept.Price.Amount.IsZero() {
		m.Ratio, m.Price = kept.Ratio, kept.Price
	}
	return conversion{move.Into, move.Ratio.To, m}
}

func (x *exporter) writeRatio(day domain.Date, id string, move domain.ConversionMove) {
	t := &item{Type: typeRatio, ID: id, Date: day, Class: move.Class, hint: hint{Derived: true}}
	last, converts := x.conversions[move.Class]
	if !converts && id == move.Class+lateRightSuffix { // it came in as the class's own, and goes out so
		x.conversions[move.Class] = x.conversionOf(day, move, x.keptRight(move.Class))
		opening := x.openings[move.Class]
		opening.right, opening.since, opening.before = new(x.conversions[move.Class]), day, new(x.transactions())
		return
	}
	var kept mechanism
	stated, _ := conform(merged(x.imported.items[t.key()].details)["new_ratio_conversion_mechanism"], ratioMechanism)
	_ = json.Unmarshal(stated, &kept, lenient) // nothing may have been kept
	now := x.conversionOf(day, move, kept)
	if strings.HasPrefix(id, subID(move.Class, roundingPurpose)) && now.ratio.Equal(last.ratio) && now.mechanism.Rounding == last.mechanism.Rounding {
		return // a second import recorded it, only to add the rounding that the class already states
	}
	x.conversions[move.Class], t.NewMechanism = now, &now.mechanism
	if !converts {
		t.hint.Class = move.Into
	}
	x.write(t, nil)
}

func (c conversion) move(class string) domain.ConversionMove {
	return domain.ConversionMove{Class: class, Into: c.into, Ratio: domain.RatioChange{To: c.ratio}}
}

// writeRatiosAfter states every ratio that a split might change. It may have left alone those of classes defined after it.
func (x *exporter) writeRatiosAfter(split *entry, id string) {
	x.openings[split.Class].splits = x.openings[split.Class].splits.Mul(split.rule.Ratio())
	for _, class := range slices.Sorted(maps.Keys(x.conversions)) {
		move := x.conversions[class].move(class)
		if at := slices.IndexFunc(split.Conversions, func(m domain.ConversionMove) bool { return m.Class == class }); at >= 0 {
			move = split.Conversions[at]
		}
		if class == split.Class || move.Into == split.Class {
			x.writeRatio(split.Date, id+"-"+class, move)
		}
	}
}

// writeClassTerms writes an aside, and for a new conversion price the transaction that the format has for one.
func (x *exporter) writeClassTerms(e *entry) {
	switch opening := x.openings[e.Class]; {
	case opening == nil: // the series of a voided round is not exported
	case e.Terms == nil: // a class has its latest name throughout
	case e.Date.IsZero():
		opening.terms = opening.terms.With(*e.Terms)
		if opening.right != nil {
			x.conversions[e.Class] = x.conversionOf(e.Date, opening.right.move(e.Class), x.keptRight(e.Class))
			opening.right = new(x.conversions[e.Class])
		}
	default:
		x.writeAside(item{Type: typeClassTerms, ID: e.id(), Date: e.Date, Class: e.Class, Reason: e.Description, hint: hint{Terms: e.Terms}})
		last, converts := x.conversions[e.Class]
		if price := e.Terms.ConversionPrice; converts && price != nil && !price.RoundHalfUp(numericDecimals).Equal(last.mechanism.Price.Amount) {
			x.writeRatio(e.Date, e.id()+"-ratio", last.move(e.Class))
		}
	}
}

// writeDividend writes a dividend only if it bears on the class's terms, by reducing a cumulative one.
func (x *exporter) writeDividend(e *entry) {
	if x.accruing[e.Class] && e.Amount.Sign() > 0 {
		paid := &dividend{Amount: e.Amount.Decimal(), RecordDate: e.RecordDate}
		x.writeAside(item{Type: typeDividend, ID: e.id(), Date: e.Date, Class: e.Class, Reason: e.Description, hint: hint{Dividend: paid}})
	}
}

// writeClasses states each class's terms as they are on a day, in the shares of before its splits.
func (x *exporter) writeClasses(day domain.Date) {
	for _, id := range x.classIDs {
		c, opening, terms := x.classes[id], x.openings[id], x.classTerms.Terms(id, day)
		t := &item{Type: typeClass, ID: id, hint: hint{Decimals: c.Decimals, Date: opening.since, Before: opening.before}, object: &object{
			Name: name(c.Name), ClassType: strings.ToUpper(string(c.Type)), Authorized: &opening.authorized,
		}}
		if _, iso := domain.CurrencyScale(c.Currency); iso {
			t.hint.Currency = c.Currency
		}
		kept := merged(x.kept(t))
		if terms.IssuePrice != nil {
			terms.IssuePrice = new(terms.IssuePrice.Mul(opening.splits))
		}
		onlyKept := terms == domain.ClassTerms{} && slices.ContainsFunc(classTermMembers, func(key string) bool { return kept[key] != nil })
		if !onlyKept {
			t.hint.Terms = &opening.terms
			describeClassTerms(t, c, terms)
		}
		if r := opening.right; r != nil {
			if r.mechanism.Price.Amount.IsZero() && terms.IssuePrice != nil { // it was given later
				r.mechanism.Price = priceOf(terms.IssuePrice.Div(r.ratio), c.Currency)
			}
			t.object.Rights = []right{{Type: "STOCK_CLASS_CONVERSION_RIGHT", Mechanism: r.mechanism, Into: r.into}}
		}
		t.hint.Late = opening.right == nil && kept["conversion_rights"] != nil
		x.write(t, members{"default_id_prefix": encode(id + "-"), "votes_per_share": encode("1"), "seniority": encode("0")})
	}
}

func describeClassTerms(t *item, c domain.ClassDefined, terms domain.ClassTerms) {
	const capMember = "participation_cap_multiple"
	number := func(r domain.Ratio) jsontext.Value { return encode(r.RoundHalfUp(numericDecimals)) }
	t.current = members{}
	for key, term := range map[string]*domain.Ratio{
		"votes_per_share": terms.VotesPerShare, "seniority": terms.Seniority, "liquidation_preference_multiple": terms.LiquidationMultiple,
	} {
		if term != nil {
			t.current[key] = number(*term)
		}
	}
	if terms.IssuePrice != nil {
		t.current["price_per_share"] = encode(priceOf(*terms.IssuePrice, c.Currency))
	}
	multiple := multipleOf(terms, c.Type)
	if multiple.IsZero() {
		return
	}
	t.current["liquidation_preference_multiple"] = number(multiple)
	switch capped := terms.ParticipationCap != nil && !terms.ParticipationCap.IsZero(); {
	case terms.ParticipationUnknown:
		t.current[capMember] = nil
	case !*cmp.Or(terms.Participating, &capped):
		t.current[capMember] = number(multiple)
	case capped:
		t.current[capMember] = number(*terms.ParticipationCap)
	default:
		t.current[capMember], t.Comments = nil, []string{"Participates with no cap."}
	}
}
