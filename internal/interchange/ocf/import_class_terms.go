package ocf

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func exactly(number *decimal.Decimal) *domain.Ratio {
	if number == nil {
		return nil
	}
	return new(domain.RatioOf(*number))
}

// in returns a price in a currency. The format requires some prices, so 0 stands for none.
func (m *money) in(currency string) *domain.Ratio {
	if m == nil || m.Amount.IsZero() || cmp.Or(m.currency(), currency) != currency {
		return nil
	}
	return exactly(&m.Amount)
}

// classTerms returns the terms that a class begins with. The format states participation only by its cap.
// A cap equal to the liquidation multiple means none, and no cap may mean either none or unlimited.
func (o *object) classTerms(conversion right, h hint, currency string) domain.ClassTerms {
	if h.Terms != nil {
		return *h.Terms
	}
	if h.Currency != "" && o.hasPlaceholders() {
		return domain.ClassTerms{}
	}
	terms := domain.ClassTerms{
		IssuePrice: o.PricePerShare.in(currency), Seniority: exactly(o.Seniority), LiquidationMultiple: exactly(o.Multiple),
		VotesPerShare: exactly(o.Votes), ConversionPrice: conversion.Mechanism.Price.in(currency),
	}
	switch multiple := multipleOf(terms, domain.ClassType(strings.ToLower(o.ClassType))); {
	case multiple.IsZero():
	case o.Cap == nil || o.Cap.IsZero():
		terms.ParticipationUnknown = true
	case exactly(o.Cap).Cmp(multiple) > 0:
		terms.Participating, terms.ParticipationCap = new(true), exactly(o.Cap)
	default:
		terms.Participating = new(false)
	}
	return terms
}

// hasPlaceholders reports whether a class has only the terms that the first release's exports gave a class with none.
func (o *object) hasPlaceholders() bool {
	isOne := func(number *decimal.Decimal) bool { return number != nil && exactly(number).Equal(one) }
	return isOne(o.Votes) && isOne(o.Seniority) && o.PricePerShare == nil && o.Multiple == nil && o.Cap == nil
}

// multipleOf returns a class's liquidation multiple, stated or not.
func multipleOf(terms domain.ClassTerms, kind domain.ClassType) domain.Ratio {
	switch {
	case terms.LiquidationMultiple != nil:
		return *terms.LiquidationMultiple
	case kind == domain.ClassPreferred:
		return one
	}
	return domain.Ratio{}
}

// datedRounding is a change in how a class's conversions are rounded.
type datedRounding struct {
	day      domain.Date
	rounding domain.Rounding
}

// roundAs notes the rounding that the package gives a class from a day, and returns it if it is a change.
func (c *class) roundAs(stated string, day domain.Date) domain.Rounding {
	rounding := domain.Rounding(strings.ToLower(stated))
	if rounding == "" || rounding == cmp.Or(c.rounding, domain.RoundFloor) {
		return ""
	}
	c.rounding, c.roundings = rounding, append(c.roundings, datedRounding{day, rounding})
	return rounding
}

// setConversionPrice records the price of a ratio adjustment, if it is not the one that follows from the ratio.
func (im *importer) setConversionPrice(t *item, c *class) error {
	stated, follows := t.NewMechanism.Price.in(c.currency), im.classTerms.Terms(c.ID, t.Date).ConversionPrice
	switch {
	case stated == nil || t.hint.Derived:
		return nil
	case follows != nil && follows.RoundHalfUp(numericDecimals).Equal(t.NewMechanism.Price.Amount):
		return nil
	case follows == nil && c.stated.ConversionPrice != nil: // the class lacks its opening price, which is added at the end
		return nil
	}
	return runAddition(im, commands.UpdateClass{
		UpdateID: subID(t.ID, "price"), Class: c.ID, ClassTerms: domain.ClassTerms{ConversionPrice: stated}, EffectiveDate: t.Date,
	})
}

func (im *importer) changeClassTerms(t *item) error {
	c, err := im.class(t.Class)
	if err != nil || c.edited {
		return err
	}
	if t.hint.Terms == nil {
		return invalid("it states no terms")
	}
	return runCommand(im, commands.UpdateClass{UpdateID: t.ID, Class: t.Class, ClassTerms: *t.hint.Terms, EffectiveDate: t.Date, Description: t.description()})
}

// completeClasses gives the classes that the ledger had already the terms that they lack, or that the package has changed.
func (im *importer) completeClasses() {
	var query eventstore.Query
	var had []*class
	for _, id := range slices.Sorted(maps.Keys(im.classes)) {
		if _, exists := im.existing.openings[id]; exists && !im.classes[id].lost {
			had = append(had, im.classes[id])
			query = append(query, eventstore.Tagged(domain.ClassTermsTag(id)).OfType(slices.Concat(entryTypes, splitTypes)...)...)
		}
	}
	if len(had) == 0 {
		return
	}
	entries := im.standing(query)
	var history classterms.History
	for _, e := range entries {
		history = withEntry(history, e)
	}
	for _, c := range had {
		if name := string(c.object.Name); im.isRenamed(c.item) {
			im.warnIfNotAdded(c.item, "its name", runAddition(im, commands.UpdateClass{Class: c.ID, Name: name}))
		}
		im.addRoundings(c, entries, history)
		im.addTerms(c, entries, history)
		im.updateTerms(c, entries, history)
	}
}

func withEntry(history classterms.History, e *asof.Entry) classterms.History {
	if e.IsSplit() {
		history = history.WithSplit(e.ID, e.Rule)
	}
	return history.WithEntry(e.ID, e.ShareEntry)
}

// roundingPurpose follows the class in the ids of the entries of [importer.addRoundings].
const roundingPurpose = "rounding-"

// addRoundings restates the ratio of each day on which the package changes the rounding, and the ledger does not.
func (im *importer) addRoundings(c *class, entries []*asof.Entry, history classterms.History) {
	if history.Rounding(c.ID, im.Today()) != "" {
		return
	}
	for i, change := range c.roundings {
		cmd := commands.SetConversionRatio{
			AdjustmentID: subID(c.ID, fmt.Sprint(roundingPurpose, i+1)), Class: c.ID, ConversionRounding: change.rounding, EffectiveDate: cmp.Or(change.day, im.firstDay, im.Today()),
		}
		for _, e := range entries {
			for _, move := range e.Conversions {
				if move.Class == c.ID && !e.Date.After(cmd.EffectiveDate) {
					cmd.ConversionRatio = move.Ratio.To
				}
			}
		}
		im.warnIfNotAdded(c.item, "its rounding", runAddition(im, cmd))
	}
}

// addTerms adds the terms that a class has never had, from before its first share and its first split or change of ratio.
func (im *importer) addTerms(c *class, entries []*asof.Entry, history classterms.History) {
	day := cmp.Or(c.Date, im.firstDay)
	for _, e := range slices.Backward(entries) {
		setsRatio := slices.ContainsFunc(e.Conversions, func(m domain.ConversionMove) bool { return m.Class == c.ID })
		if (setsRatio || e.IsSplit() && e.Class == c.ID) && !e.Date.IsZero() && !e.Date.After(day) {
			day = e.Date.AddDays(-1)
		}
	}
	had := termMembersOf(history.Terms(c.ID, cmp.Or(day, im.Today())))
	lacking := termsWhere(c.stated, func(term string) bool { return had[term] == nil })
	if lacking != (domain.ClassTerms{}) {
		im.warnIfNotAdded(c.item, "its terms", runAddition(im, commands.UpdateClass{
			UpdateID: termsID(c.ID, lacking), Class: c.ID, ClassTerms: lacking, EffectiveDate: day,
		}))
	}
}

// updateTerms applies from today the terms that differ from those of the package last imported.
func (im *importer) updateTerms(c *class, entries []*asof.Entry, history classterms.History) {
	last, imported := im.imported.object(c.item)
	if c.hint.Terms != nil || !imported {
		return
	}
	before, now := termMembersOf(last.classTerms(right{}, hint{}, c.currency)), termMembersOf(c.stated)
	had := termMembersOf(history.Terms(c.ID, im.Today()))
	changed := termsWhere(c.stated, func(term string) bool {
		return had[term] != nil && before[term] != nil && string(before[term]) != string(now[term])
	})
	if changed == (domain.ClassTerms{}) {
		return
	}
	for _, e := range entries {
		if e.IsSplit() && e.Class == c.ID && changed.IssuePrice != nil {
			changed.IssuePrice = new(changed.IssuePrice.Div(e.Rule.Ratio()))
		}
	}
	im.Warnf(c.at(), "class %s has other terms than in the last package, which gives no date for that, so they hold from today", intake.Quote(string(c.object.Name)))
	im.warnIfNotAdded(c.item, "its terms", runAddition(im, commands.UpdateClass{Class: c.ID, ClassTerms: changed, EffectiveDate: im.Today()}))
}

func termsID(class string, terms domain.ClassTerms) string {
	return subID(class, fmt.Sprintf("terms-%.4x", sha256.Sum256(encode(terms))))
}

// termOf names the term that a member of [domain.ClassTerms] belongs to. Three make up participation.
func termOf(member string) string {
	if strings.HasPrefix(member, "participating") || strings.HasPrefix(member, "participation") {
		return "participation"
	}
	return member
}

// termMembersOf returns a value to compare for each term that is stated.
func termMembersOf(terms domain.ClassTerms) members {
	all, byTerm := merged(encode(terms)), members{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		byTerm[termOf(key)] = append(append(byTerm[termOf(key)], key...), all[key]...)
	}
	return byTerm
}

func termsWhere(terms domain.ClassTerms, wanted func(term string) bool) (some domain.ClassTerms) {
	all := merged(encode(terms))
	for key := range all {
		if !wanted(termOf(key)) {
			delete(all, key)
		}
	}
	_ = json.Unmarshal(encode(all), &some) // they have just been encoded
	return some
}

// warnIfNotAdded reports that something could not be added to what the ledger had. The rest of the import stands.
func (im *importer) warnIfNotAdded(t *item, what string, err error) {
	if err != nil && im.Err() == nil {
		im.Warnf(t.at(), "%s could not be added to the ledger: %s", what, detail(err))
	}
}
