package ocf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// class is a stock class, with what the format leaves to be inferred.
type class struct {
	*item
	decimals int32
	currency string
	defined  bool
	lost     bool // it, or a split of it, was refused, so its figures are unknown
	rounded  int  // how many of its splits may have been rounded

	splits     bool        // at some time
	firstSplit domain.Date // in the package
	lastSplit  domain.Date // so far
	lateRight  *item       // the step that gives it its conversion right, if that came after a split

	stated    domain.ClassTerms // by the package, from the beginning
	rounding  domain.Rounding   // so far
	roundings []datedRounding   // each change of it
}

func (c *class) step() decimal.Decimal { return decimal.New(1, -c.decimals) }

// define runs the commands for stakeholders and classes. It returns the plans and
// the conversion rights that must take their turn among the transactions, so
// that the splits from before their time leave them alone.
func (im *importer) define(objects, transactions []*item) []*item {
	known := im.Known()
	shareholders := map[string]bool{}
	for _, t := range transactions {
		if t.Type == stock.does("ISSUANCE") {
			shareholders[t.Holder] = true
		}
	}
	var classes []*class
	var plans []*item
	for _, t := range objects {
		switch t.Type {
		case typeStakeholder:
			im.runUndated(t, func() error { return im.registerHolder(t, shareholders[t.ID]) })
			im.holders[t.ID] = im.holders[t.ID] || !t.broken
		case typeVestingTerms:
			im.terms[t.ID] = nil
			im.runUndated(t, func() error { return im.defineTerms(t) })
		case typeClass:
			c := &class{item: t, decimals: t.hint.Decimals, currency: t.hint.Currency}
			im.classes[t.ID], classes = cmp.Or(im.classes[t.ID], c), append(classes, c)
		default:
			im.plans[t.ID], plans = cmp.Or(im.plans[t.ID], t), append(plans, t)
		}
	}
	im.placeClasses(classes, transactions)
	im.placePlans(plans, transactions)
	im.inferClasses(classes, transactions, known)
	steps := plans
	for _, c := range classes {
		im.defineClass(c)
		if c.lateRight != nil && !c.lost {
			steps = append(steps, c.lateRight)
			im.Expect(1)
		}
	}
	return steps
}

func sooner(a, b domain.Date) domain.Date {
	if a.IsZero() || b.Before(a) {
		return b
	}
	return a
}

// placeClasses dates each class by its approval, or its first use if that is sooner.
func (im *importer) placeClasses(classes []*class, transactions []*item) {
	for _, c := range classes {
		if !c.object.Approved.After(im.Today()) {
			c.Date = c.object.Approved
		}
	}
	for _, t := range transactions {
		if c := im.classes[t.Class]; c != nil && !t.broken {
			c.Date = sooner(c.Date, t.Date)
			if t.Type == typeSplit && t.hint.Fractions == "" {
				c.firstSplit = sooner(c.firstSplit, t.Date)
			}
		}
	}
}

// splitBefore reports whether the package splits the class before a day. Our own exports restate what a split changes.
func (c *class) splitBefore(day domain.Date) bool {
	return c != nil && !c.firstSplit.IsZero() && c.firstSplit.Before(day)
}

// runUndated runs the commands for a stakeholder, a class or vesting terms, none of which has a date.
func (im *importer) runUndated(t *item, run func() error) {
	im.commands, im.repeats = 0, 0
	if !t.broken {
		if err := run(); err != nil {
			im.reject(t, err)
		}
	}
	im.Unchanged += im.repeats
	im.Advance()
}

// placePlans gives each plan its class and its date: its approval, or its first use if that is sooner.
func (im *importer) placePlans(plans, transactions []*item) {
	for _, t := range plans {
		t.Date, t.place = t.object.Approved, -1
		if t.Date.After(im.Today()) {
			t.Date = im.Today()
		}
		if t.hint.Before != nil {
			t.Date, t.place = t.hint.Date, placeBefore(*t.hint.Before)
		}
	}
	firstUse := map[*item]domain.Date{}
	for _, t := range transactions {
		if plan := im.plans[t.Plan]; plan != nil && !t.broken {
			firstUse[plan] = sooner(firstUse[plan], t.Date)
			if slices.Contains(plan.object.Classes, t.Class) {
				plan.Class = cmp.Or(plan.Class, t.Class)
			}
		}
	}
	for _, t := range plans {
		if len(t.object.Classes) > 0 {
			t.Class = cmp.Or(t.Class, t.object.Classes[0])
		}
		used, undated := firstUse[t], t.Date.IsZero() && t.hint.Before == nil
		if !used.IsZero() && (used.Before(t.Date) || (undated && im.classes[t.Class].splitBefore(used))) {
			t.Date = used
		}
	}
}

// inferClasses finds each class's decimals and currency in its issuances.
func (im *importer) inferClasses(classes []*class, transactions []*item, known intake.Known) {
	var usual string
	for _, t := range transactions {
		for _, price := range []*money{t.SharePrice, t.ExercisePrice, t.Investment} {
			usual = cmp.Or(usual, price.currency())
		}
		subject := cmp.Or(im.issuances[t.Security], t)
		if c := im.classes[im.classOf(subject)]; c != nil && !strings.HasPrefix(t.Type, string(convertible)) {
			c.currency = cmp.Or(c.currency, t.SharePrice.currency(), t.ExercisePrice.currency())
			if t.Type != typeAcceleration {
				c.fit(t.size())
			}
		}
	}
	for _, c := range classes {
		c.currency = cmp.Or(c.currency, c.object.PricePerShare.currency(), c.object.ParValue.currency(), usual, known.Currency.Code)
		if limit := cmp.Or(c.object.Authorized, c.object.CurrentAuthorized); limit != nil {
			c.fit(&limit.shares)
		}
	}
	for _, plan := range im.plans {
		if c := im.classes[plan.Class]; c != nil {
			c.fit(plan.object.Pool)
		}
	}
	for _, old := range known.Classes { // a later export must define them as the first did
		if c := im.classes[old.ClassID]; c != nil {
			c.decimals, c.currency = old.Decimals, old.Currency
		}
	}
}

func (c *class) fit(shares *decimal.Decimal) {
	for shares != nil && !domain.FitsScale(*shares, c.decimals) {
		c.decimals++
	}
}

// currency returns the code of an amount that says something about its currency.
func (m *money) currency() string {
	if m == nil || m.Amount.IsZero() || m.Currency == noCurrency {
		return ""
	}
	return strings.ToUpper(strings.TrimSpace(m.Currency))
}

// defineClass first defines the class that this one converts to.
func (im *importer) defineClass(c *class) {
	if c.defined {
		return
	}
	c.defined = true
	var conversion right
	for _, r := range c.object.Rights {
		if r.Into != "" && r.Into != c.ID && conversion.Into == "" && !c.hint.Late {
			conversion = r
		}
	}
	if into := im.classes[conversion.Into]; into != nil {
		im.defineClass(into)
		if into.lost {
			conversion = right{}
		}
	}
	im.runUndated(c.item, func() (err error) {
		limit := cmp.Or(c.object.Authorized, c.object.CurrentAuthorized)
		if limit == nil {
			return invalid("initial_shares_authorized is required")
		}
		cmd := commands.DefineClass{
			ID: c.ID, Name: string(c.object.Name), Type: domain.ClassType(strings.ToLower(c.object.ClassType)),
			Decimals: c.decimals, Currency: c.currency, ConvertsTo: conversion.Into,
		}
		c.stated = c.object.classTerms(conversion, c.hint, c.currency)
		cmd.ClassTerms = c.stated
		cmd.Authorized, cmd.Unlimited = im.limitOf(c.item, c, limit)
		if conversion.Into != "" {
			cmd.ConversionRatio, err = cmp.Or(conversion.Mechanism.Ratio, conversion.Ratio).exact("the conversion right's ratio")
		}
		if len(c.object.Rights) > 1 || (len(c.object.Rights) == 1 && conversion.Into == "" && !c.hint.Late) {
			im.Warnf(c.at(), "the register has one conversion right a class, the first that names another class; the rest are only kept")
		}
		if err != nil {
			return err
		}
		if conversion.Into != "" && (c.hint.Before != nil || im.classes[conversion.Into].splitBefore(c.Date)) {
			return im.defineLate(c, cmd, conversion.Mechanism.Rounding)
		}
		if conversion.Into != "" {
			cmd.ConversionRounding = c.roundAs(conversion.Mechanism.Rounding, c.Date)
		}
		return runCommand(im, im.existing.asDefined(cmd))
	})
	c.lost = c.broken
}

// lateRightSuffix ends the id of the entry that gives a class its conversion right, after a split.
const lateRightSuffix = "/conversion-right"

// defineLate defines a class without its conversion right, whose ratio is in the shares of after a split.
func (im *importer) defineLate(c *class, cmd commands.DefineClass, rounding string) error {
	c.lateRight = &item{
		Type: typeRatio, ID: c.ID + lateRightSuffix, Date: c.Date, Class: c.ID, file: c.file, place: -1, hint: hint{Class: cmd.ConvertsTo},
		NewMechanism: &mechanism{Ratio: ratioOf(cmd.ConversionRatio), Rounding: rounding},
	}
	if c.hint.Before != nil {
		c.lateRight.Date, c.lateRight.place = c.hint.Date, placeBefore(*c.hint.Before)
	}
	plain := cmd
	plain.ConvertsTo, plain.ConversionRatio = "", domain.Ratio{}
	if err := runCommand(im, im.existing.asDefined(plain)); domain.CodeOf(err) != domain.CodeIDReused {
		return err
	}
	return runCommand(im, im.existing.asDefined(cmd)) // an earlier package had nothing to date the class by
}

func (im *importer) limitOf(t *item, c *class, limit *authorized) (shares decimal.Decimal, unlimited bool) {
	switch {
	case limit.unlimited, t.hint.Unlimited:
		return decimal.Zero, true
	case limit.shares.IsZero():
		im.Warnf(t.at(), "a class cannot have no authorized shares, so it has %s until that is changed", c.step())
		return c.step(), false
	}
	return limit.shares, false
}

func (im *importer) definePlan(t *item) error {
	if _, err := im.class(t.Class); err != nil {
		return err
	}
	pool := cmp.Or(t.object.Pool, t.object.CurrentPool)
	if pool == nil {
		return invalid("initial_shares_reserved is required")
	}
	cmd := commands.DefinePlan{ID: t.ID, Name: cmp.Or(im.existing.names[t.key()], t.object.PlanName, t.ID), Class: t.Class, Pool: *pool, EffectiveDate: t.Date}
	err := runCommand(im, cmd)
	if domain.CodeOf(err) == domain.CodeIDReused {
		cmd.EffectiveDate = domain.Date{} // an earlier package may have had nothing to date the plan by
		err = runCommand(im, cmd)
	}
	if err == nil && im.isRenamed(t) {
		im.warnIfNotAdded(t, "its name", runAddition(im, commands.UpdatePlan{ID: t.ID, Name: t.object.PlanName}))
	}
	return err
}
