package register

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
		domain.KindTermination, domain.KindAcceleration, domain.KindForfeiture, domain.KindTermsChange,
	)
	classDefinedType = domain.ClassDefined{}.EventType()
	planDefinedType  = domain.PlanDefined{}.EventType()
	classTermsTypes  = slices.Concat([]string{classDefinedType}, splitTypes, shareEntryTypes)
	planTypes        = slices.Concat([]string{planDefinedType}, shareEntryTypes)
)

func tagged(types []string, tags ...string) eventstore.Query {
	return eventstore.Query{{Types: types, Tags: tags}}
}

// SplitsQuery selects the splits of a class.
func SplitsQuery(class string) eventstore.Query {
	return tagged(splitTypes, domain.ClassTermsTag(class))
}

// TermsQuery selects a class's definition, splits and conversion ratio.
func TermsQuery(class string) eventstore.Query {
	return tagged(classTermsTypes, domain.ClassTermsTag(class))
}

func supplyQuery(class string) eventstore.Query {
	return tagged(shareEntryTypes, domain.ClassSupplyTag(class))
}

// ClassQuery selects what changes a class itself, which a transfer does not.
func ClassQuery(class string) eventstore.Query { return TermsQuery(class).Or(supplyQuery(class)) }

// LotsQuery selects the entries that move a holder's lots of a class.
func LotsQuery(class, holder string) eventstore.Query {
	return tagged(lotTypes, domain.HolderTag(holder), domain.ClassTag(class))
}

// HoldingQuery selects what changes a holding, splits included.
func HoldingQuery(class, holder string) eventstore.Query {
	return LotsQuery(class, holder).Or(SplitsQuery(class))
}

// PlanQuery selects a plan's definition and what changes its pool.
func PlanQuery(plan string) eventstore.Query { return tagged(planTypes, domain.PlanTag(plan)) }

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

// Class is a class's terms.
type Class struct {
	domain.ClassDefined
	// ConvertsTo is the class that a share converts to, if any, and ConversionRatio how many it gives.
	ConvertsTo      string
	ConversionRatio domain.Ratio
	ratioSet, split mark
}

var classFold = registerFold[Class]{
	class: func(_ Class, e domain.ClassDefined) Class { return Class{ClassDefined: e} },
	split: func(c Class, _ domain.ClassSplit, m mark) Class { c.split = m; return c },
	entry: func(c Class, e domain.ShareEntry, m mark) Class {
		for _, move := range e.Conversions {
			if move.Class == c.ClassID {
				c.ConvertsTo, c.ConversionRatio, c.ratioSet = move.Into, move.Ratio.To, m
			}
		}
		return c
	},
}

// LoadClass returns the terms that a class has after all its entries.
func LoadClass(u *eventstore.Unit, id string) (Class, error) {
	class, err := eventstore.Project(u, eventstore.Projector[Class]{
		Key: domain.ClassTermsTag(id), Query: TermsQuery(id), Apply: classFold.apply,
	})
	if err == nil && class.ClassID == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no class %q", id)
	}
	return class, err
}

// CheckUnits refuses a number of shares with more decimals than the class has.
func (c Class) CheckUnits(field string, units decimal.Decimal) error {
	if !domain.FitsScale(units, c.Decimals) {
		return domain.Refuse(domain.CodeInvalid, "%s %s has too many decimals: class %q has %d", field, units, c.ClassID, c.Decimals)
	}
	return nil
}

// PriceCurrency returns the currency of the class's prices and costs.
func (c Class) PriceCurrency() domain.Currency {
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
		Query:   HoldingQuery(class, holder),
		Initial: func() datedHolding { return datedHolding{Holding: domain.Holding{Class: class, Holder: holder}} },
		Apply:   holdingFold.apply,
	})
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
		Key: domain.PlanTag(id), Version: planVersion, Query: PlanQuery(id), Apply: fold.apply,
	})
	if err == nil && plan.Class == "" {
		err = domain.Refuse(domain.CodeNotFound, "there is no plan %q", id)
	}
	return plan, err
}

// PlanMoves returns the move that grants shares of a class from a plan, or
// below zero gives them back; and none if there is no plan.
func (r *Register) PlanMoves(id, class string, shares decimal.Decimal) ([]domain.PlanMove, error) {
	if id == "" {
		return nil, nil
	}
	plan, err := r.Plan(id)
	if err == nil && plan.Class != class {
		err = domain.Refuse(domain.CodeInvalid, "plan %q awards shares of class %q, not of %q", id, plan.Class, class)
	}
	return []domain.PlanMove{{Plan: id, Granted: shares}}, err
}

// CheckCurrency refuses to carry a cost in another currency into the class.
func (c Class) CheckCurrency(code string) error {
	if c.Currency != code {
		return domain.Refuse(domain.CodeCurrencyMismatch, "class %q is priced in %s, so nothing in %s can convert to it", c.ClassID, c.Currency, code)
	}
	return nil
}

// LastSplit returns the day of the class's last split, if it has had one.
func (c Class) LastSplit() domain.Date { return c.split.Date }
