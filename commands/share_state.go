package commands

import (
	"slices"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// These must go up when the state, or the way that events are folded into it, changes.
const (
	holdingVersion = 1
	supplyVersion  = 1
	planVersion    = 1
)

var (
	shareEntryTypes = domain.ShareEntryTypes()
	splitTypes      = domain.SplitTypes()
	// lotTypes are the entries that can move a holder's lots. Splits are applied by their rule.
	lotTypes = domain.ShareEntryTypes(
		domain.KindTransfer, domain.KindIssuance, domain.KindBuyback, domain.KindReissue, domain.KindCancellation,
		domain.KindConversion, domain.KindReplacement, domain.KindShareVesting, domain.KindExercise,
		domain.KindInstrumentConversion, domain.KindVoid,
	)
	classDefinedType = domain.ClassDefined{}.EventType()
	planDefinedType  = domain.PlanDefined{}.EventType()
	classTermsTypes  = slices.Concat([]string{classDefinedType}, splitTypes, shareEntryTypes)
	planTypes        = slices.Concat([]string{planDefinedType}, shareEntryTypes)
)

func tagged(types []string, tags ...string) eventstore.Query {
	return eventstore.Query{{Types: types, Tags: tags}}
}

func splitsQuery(class string) eventstore.Query {
	return tagged(splitTypes, domain.ClassTermsTag(class))
}

func termsQuery(class string) eventstore.Query {
	return tagged(classTermsTypes, domain.ClassTermsTag(class))
}

func supplyQuery(class string) eventstore.Query {
	return tagged(shareEntryTypes, domain.ClassSupplyTag(class))
}

// classQuery selects what changes a class itself, which a transfer does not.
func classQuery(class string) eventstore.Query { return termsQuery(class).Or(supplyQuery(class)) }

func lotsQuery(class, holder string) eventstore.Query {
	return tagged(lotTypes, domain.HolderTag(holder), domain.ClassTag(class))
}

func holdingQuery(class, holder string) eventstore.Query {
	return lotsQuery(class, holder).Or(splitsQuery(class))
}

func planQuery(plan string) eventstore.Query { return tagged(planTypes, domain.PlanTag(plan)) }

// registerFold says what each shape of event does to a state. A shape that the
// projector's query cannot return needs no function.
type registerFold[S any] struct {
	entry func(S, domain.ShareEntry, mark) S
	split func(S, domain.ClassSplit, mark) S
	class func(S, domain.ClassDefined) S
	plan  func(S, domain.PlanDefined) S
}

func (f registerFold[S]) apply(state S, e eventstore.Event) (S, error) {
	switch {
	case e.Type == classDefinedType:
		defined, err := eventstore.Decode[domain.ClassDefined](e)
		return f.class(state, defined), err
	case e.Type == planDefinedType:
		defined, err := eventstore.Decode[domain.PlanDefined](e)
		return f.plan(state, defined), err
	case slices.Contains(splitTypes, e.Type):
		split, err := eventstore.Decode[domain.ClassSplit](e)
		if err != nil {
			return state, err
		}
		return f.split(state, split, mark{split.Kind(), e.Metadata.EntryID, split.Date}), nil
	}
	entry, err := eventstore.Decode[domain.ShareEntry](e)
	if err != nil {
		return state, err
	}
	return f.entry(state, entry, mark{entry.Kind, e.Metadata.EntryID, entry.Date}), nil
}

// shareClass is a class's terms.
type shareClass struct {
	domain.ClassDefined
	convertsTo      string
	conversionRatio domain.Ratio
	ratioSet, split mark
}

var classFold = registerFold[shareClass]{
	class: func(_ shareClass, e domain.ClassDefined) shareClass { return shareClass{ClassDefined: e} },
	split: func(c shareClass, _ domain.ClassSplit, m mark) shareClass { c.split = m; return c },
	entry: func(c shareClass, e domain.ShareEntry, m mark) shareClass {
		for _, move := range e.Conversions {
			if move.Class == c.ClassID {
				c.convertsTo, c.conversionRatio, c.ratioSet = move.Into, move.Ratio.To, m
			}
		}
		return c
	},
}

func loadClass(u *eventstore.Unit, id string) (shareClass, error) {
	class, err := eventstore.Project(u, eventstore.Projector[shareClass]{
		Key: domain.ClassTermsTag(id), Query: termsQuery(id), Apply: classFold.apply,
	})
	if err == nil && class.ClassID == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no class %q", id)
	}
	return class, err
}

// classOn returns a class and the effective date of an entry in it, which may
// be neither in the future nor before its last split.
func classOn(u *eventstore.Unit, id string, date domain.Date) (shareClass, domain.Date, error) {
	class, err := loadClass(u, id)
	if err != nil {
		return class, date, err
	}
	if date, err = effectiveDate(u, date); err != nil {
		return class, date, err
	}
	return class, date, class.split.checkNotBefore(date)
}

func (c shareClass) checkUnits(field string, units decimal.Decimal) error {
	if !domain.FitsScale(units, c.Decimals) {
		return domain.Refuse(domain.CodeInvalid, "%s %s has too many decimals: class %q has %d", field, units, c.ClassID, c.Decimals)
	}
	return nil
}

func (c shareClass) currency() domain.Currency {
	return domain.Currency{Code: c.Currency, Scale: c.Scale}
}

// The states below keep their latest effective date, so that only a back-dated
// entry has to read their history. Eased is the latest date of an entry that
// made room: see [timeline]. Their fields are exported for snapshots.

type datedHolding struct {
	Holding domain.Holding `json:"holding"`
	Latest  domain.Date    `json:"latest"`
}

var holdingFold = registerFold[datedHolding]{
	entry: func(h datedHolding, e domain.ShareEntry, _ mark) datedHolding {
		return datedHolding{h.Holding.Apply(e.Lots...), laterOf(h.Latest, e.Date)}
	},
	split: func(h datedHolding, s domain.ClassSplit, _ mark) datedHolding {
		return datedHolding{h.Holding.Apply(h.Holding.Split(s)...), h.Latest}
	},
}

func projectHolding(u *eventstore.Unit, class, holder string) (datedHolding, error) {
	return eventstore.Project(u, eventstore.Projector[datedHolding]{
		// The length keeps one pair of ids from spelling another.
		Key: "holding=" + strconv.Itoa(len(class)) + ":" + class + holder, Version: holdingVersion,
		Query:   holdingQuery(class, holder),
		Initial: func() datedHolding { return datedHolding{Holding: domain.Holding{Class: class, Holder: holder}} },
		Apply:   holdingFold.apply,
	})
}

// loadHolding returns the holding, perhaps empty, of a holder who exists.
func loadHolding(u *eventstore.Unit, class, holder string) (domain.Holding, error) {
	if _, err := loadHolder(u, holder); err != nil {
		return domain.Holding{}, err
	}
	h, err := projectHolding(u, class, holder)
	return h.Holding, err
}

type datedSupply struct {
	Supply     domain.Supply `json:"supply"`
	Latest     domain.Date   `json:"latest"`
	Eased      domain.Date   `json:"eased"`
	Authorized mark          `json:"authorized"`
}

func applySupply(s domain.Supply, class string, e domain.ShareEntry) domain.Supply {
	for _, move := range e.Supply {
		if move.Class == class {
			s = s.Apply(move)
		}
	}
	return s
}

func loadSupply(u *eventstore.Unit, class string) (datedSupply, error) {
	fold := registerFold[datedSupply]{entry: func(s datedSupply, e domain.ShareEntry, m mark) datedSupply {
		if e.Kind == domain.KindAuthorization {
			s.Authorized = m
		}
		if slices.ContainsFunc(e.Supply, domain.SupplyMove.MakesRoom) {
			s.Eased = laterOf(s.Eased, e.Date)
		}
		s.Supply, s.Latest = applySupply(s.Supply, class, e), laterOf(s.Latest, e.Date)
		return s
	}}
	return eventstore.Project(u, eventstore.Projector[datedSupply]{
		Key: domain.ClassSupplyTag(class), Version: supplyVersion, Query: supplyQuery(class), Apply: fold.apply,
	})
}

type datedPlan struct {
	Class   string      `json:"class"`
	Pool    domain.Pool `json:"pool"`
	Latest  domain.Date `json:"latest"`
	Eased   domain.Date `json:"eased"`
	Resized mark        `json:"resized"`
}

func applyPool(p domain.Pool, plan string, e domain.ShareEntry) domain.Pool {
	for _, move := range e.Plans {
		if move.Plan == plan {
			p = p.Apply(move)
		}
	}
	return p
}

func loadPlan(u *eventstore.Unit, id string) (datedPlan, error) {
	fold := registerFold[datedPlan]{
		plan: func(_ datedPlan, e domain.PlanDefined) datedPlan { return datedPlan{Class: e.Class} },
		entry: func(p datedPlan, e domain.ShareEntry, m mark) datedPlan {
			if e.Kind == domain.KindPool {
				p.Resized = m
			}
			pool := applyPool(p.Pool, id, e)
			if pool.Available().GreaterThan(p.Pool.Available()) {
				p.Eased = laterOf(p.Eased, e.Date)
			}
			p.Pool, p.Latest = pool, laterOf(p.Latest, e.Date)
			return p
		},
	}
	plan, err := eventstore.Project(u, eventstore.Projector[datedPlan]{
		Key: domain.PlanTag(id), Version: planVersion, Query: planQuery(id), Apply: fold.apply,
	})
	if err == nil && plan.Class == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no plan %q", id)
	}
	return plan, err
}

// planMoves returns the move that grants shares of a class from a plan, or
// below zero gives them back; and none if there is no plan.
func planMoves(u *eventstore.Unit, id, class string, shares decimal.Decimal) ([]domain.PlanMove, error) {
	if id == "" {
		return nil, nil
	}
	plan, err := loadPlan(u, id)
	if err == nil && plan.Class != class {
		err = domain.Refuse(domain.CodeInvalid, "plan %q awards shares of class %q, not of %q", id, plan.Class, class)
	}
	return []domain.PlanMove{{Plan: id, Granted: shares}}, err
}
