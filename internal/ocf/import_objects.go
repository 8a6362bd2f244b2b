package ocf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/intake"
)

// class is a stock class, with what the format leaves to be inferred.
type class struct {
	*item
	decimals int32
	currency string
	defined  bool
	lost     bool // it, or a split of it, was refused, so its figures are unknown
	rounded  int  // how many of its splits may have been rounded

	lastSplit domain.Date
}

func (c *class) step() decimal.Decimal { return decimal.New(1, -c.decimals) }

// define runs the commands for stakeholders and classes, and returns the plans,
// which take their turn among the transactions so that earlier splits leave them alone.
func (im *importer) define(objects, transactions []*item) (plans []*item) {
	known := im.Known()
	names := map[string]string{}
	for _, holder := range known.Holders {
		names[holder.HolderID] = holder.Name
	}
	var classes []*class
	for _, t := range objects {
		switch t.Type {
		case typeStakeholder:
			im.holders[t.ID] = cmp.Or(im.holders[t.ID], t)
			im.settle(t, func() error { return im.registerHolder(t, names) })
		case typeVestingTerms:
			im.terms[t.ID] = nil
			im.settle(t, func() (err error) { im.terms[t.ID], err = newGraph(t.object); return err })
		case typeClass:
			c := &class{item: t, decimals: t.hint.Decimals, currency: t.hint.Currency}
			im.classes[t.ID], classes = cmp.Or(im.classes[t.ID], c), append(classes, c)
		default:
			im.plans[t.ID], plans = cmp.Or(im.plans[t.ID], t), append(plans, t)
		}
	}
	im.placePlans(plans, transactions)
	im.inferClasses(classes, transactions, known)
	for _, c := range classes {
		im.defineClass(c)
	}
	return plans
}

// settle runs what an object needs, outside the order of days.
func (im *importer) settle(t *item, run func() error) {
	if im.commands, im.repeats = 0, 0; !t.broken {
		if err := run(); err != nil {
			im.reject(t, err)
		}
	}
	im.Unchanged += im.repeats
	im.Advance()
}

func (im *importer) registerHolder(t *item, names map[string]string) error {
	name := string(t.object.Name)
	old, exists := names[t.ID]
	switch {
	case !exists:
		return do(im, commands.RegisterHolder{ID: t.ID, Name: name})
	case old == name, string(t.details) == string(im.shelf.items[t.key()].details): // a name changed here since stands
		im.repeats++
		return nil
	}
	im.Warnf(t.at(), "the ledger knew this holder as %s, and now as %s", intake.Quote(old), intake.Quote(name))
	return do(im, commands.UpdateHolder{Holder: t.ID, Name: name})
}

// placePlans gives each plan its class and its date: its approval, or its first use if that is sooner.
func (im *importer) placePlans(plans, transactions []*item) {
	for _, t := range plans {
		if t.Date, t.place = t.object.Approved, -1; t.Date.After(im.Today()) {
			t.Date = im.Today()
		}
		if t.hint.Before != nil {
			t.Date, t.place = t.hint.Date, placeBefore(*t.hint.Before)
		}
	}
	for _, t := range transactions {
		if plan := im.plans[t.Plan]; plan != nil && !t.broken {
			if t.Date.Before(plan.Date) {
				plan.Date = t.Date
			}
			if slices.Contains(plan.object.Classes, t.Class) {
				plan.Class = cmp.Or(plan.Class, t.Class)
			}
		}
	}
	for _, t := range plans {
		if len(t.object.Classes) > 0 {
			t.Class = cmp.Or(t.Class, t.object.Classes[0])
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
	return m.Currency
}

// defineClass first defines the class that this one converts to.
func (im *importer) defineClass(c *class) {
	if c.defined {
		return
	}
	c.defined = true
	var conversion right
	for _, r := range c.object.Rights {
		if r.Into != "" && r.Into != c.ID && conversion.Into == "" {
			conversion = r
		}
	}
	if into := im.classes[conversion.Into]; into != nil {
		if im.defineClass(into); into.lost {
			conversion = right{}
		}
	}
	im.settle(c.item, func() (err error) {
		limit := cmp.Or(c.object.Authorized, c.object.CurrentAuthorized)
		if limit == nil {
			return invalid("initial_shares_authorized is required")
		}
		cmd := commands.DefineClass{
			ID: c.ID, Name: string(c.object.Name), Type: domain.ClassType(strings.ToLower(c.object.ClassType)),
			Decimals: c.decimals, Currency: c.currency, ConvertsTo: conversion.Into,
		}
		if cmd.Authorized, cmd.Unlimited = im.limitOf(c.item, c, limit); conversion.Into != "" {
			cmd.ConversionRatio, err = cmp.Or(conversion.Mechanism.Ratio, conversion.Ratio).exact("the conversion right's ratio")
		}
		if len(c.object.Rights) > 1 || (len(c.object.Rights) == 1 && conversion.Into == "") {
			im.Warnf(c.at(), "the register has one conversion right a class, the first that names another class; the rest are only kept")
		}
		if err != nil {
			return err
		}
		return do(im, cmd)
	})
	c.lost = c.broken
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
	return do(im, commands.DefinePlan{ID: t.ID, Name: cmp.Or(t.object.PlanName, t.ID), Class: t.Class, Pool: *pool, EffectiveDate: t.Date})
}

func missing(what, id string) error {
	if id == "" {
		return invalid("it names no %s", what)
	}
	return domain.Refuse(domain.CodeNotFound, "the package has no %s %s", what, intake.Quote(id))
}

func (im *importer) class(id string) (*class, error) {
	switch c := im.classes[id]; {
	case c == nil:
		return nil, missing("stock class", id)
	case c.lost:
		return nil, errFollowOn
	default:
		return c, nil
	}
}

func (im *importer) checkHolder(id string) error {
	return checkObject(im.holders[id], "stakeholder", id)
}

func (im *importer) checkPlan(id string) error {
	if plan := im.plans[id]; plan != nil && !plan.broken {
		_, err := im.class(plan.Class)
		return err
	}
	return checkObject(im.plans[id], "stock plan", id)
}

func checkObject(t *item, what, id string) error {
	switch {
	case t == nil:
		return missing(what, id)
	case t.broken:
		return errFollowOn
	}
	return nil
}

// planOf returns the plan that an issuance draws on. Exports often leave plans out.
func (im *importer) planOf(t *item) (string, error) {
	if t.Plan != "" && im.plans[t.Plan] == nil {
		im.Warnf(t.at(), "the package has no stock plan %s, so this is recorded outside any plan", intake.Quote(t.Plan))
	}
	if im.plans[t.Plan] == nil {
		return "", nil
	}
	return t.Plan, im.checkPlan(t.Plan)
}

// classOf returns the class that an issuance names, itself or through its plan or its triggers.
func (im *importer) classOf(t *item) string {
	id := cmp.Or(t.hint.Class, t.Class)
	if plan := im.plans[t.Plan]; plan != nil {
		id = cmp.Or(id, plan.Class)
	}
	for _, trigger := range t.ExerciseTriggers {
		id = cmp.Or(id, trigger.Right.Into)
	}
	return id
}

// commonClass returns the class of an award that names none: the only common one.
func (im *importer) commonClass(t *item) (id string, err error) {
	for _, c := range im.classes {
		if strings.EqualFold(c.object.ClassType, "COMMON") {
			if id != "" {
				return "", invalid("it names no stock class, and the package has several common ones")
			}
			id = c.ID
		}
	}
	if id != "" {
		im.Warnf(t.at(), "it names no stock class, so it reserves shares of %s, the only common one", intake.Quote(id))
	}
	return id, nil
}
