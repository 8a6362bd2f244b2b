package register

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
)

// Class is a class's terms.
type Class struct {
	domain.ClassDefined
	// ConvertsTo is the class that a share converts to, if any, and ConversionRatio how many it gives.
	ConvertsTo      string
	ConversionRatio domain.Ratio
	Rounding        domain.Rounding

	latest   domain.Date // of its terms
	splits   []split     // those that no void has undone, in the order they were recorded
	lastRule int64       // the position of the last split, voided or not
}

// split is a split that has been recorded.
type split struct {
	mark
	rule domain.ClassSplit
}

var classFold = registerFold[Class]{
	class: func(_ Class, e domain.ClassDefined) Class { return Class{ClassDefined: e} },
	split: func(c Class, rule domain.ClassSplit, m mark) Class {
		c.splits, c.lastRule = append(slices.Clip(c.splits), split{m, rule}), m.Position
		return c
	},
	entry: func(c Class, e domain.ShareEntry, m mark) Class {
		if e.UndoesSplit() {
			c.splits = slices.DeleteFunc(slices.Clone(c.splits), func(s split) bool { return s.Original == m.Original })
		}
		c.latest = laterOf(c.latest, e.Date)
		return c.after(e)
	},
}

func (c Class) after(e domain.ShareEntry) Class {
	for _, move := range e.Conversions {
		if move.Class != c.ClassID {
			continue
		}
		if c.ConvertsTo, c.ConversionRatio, c.Rounding = move.Into, move.Ratio.To, move.Rounding; move.Ratio.To.IsZero() {
			c.ConvertsTo = ""
		}
	}
	return c
}

// Converting returns the move that gives the class another conversion ratio, and keeps its rounding.
func (c Class) Converting(into string, ratio domain.Ratio) domain.ConversionMove {
	return domain.ConversionMove{
		Class: c.ClassID, Into: into, Ratio: domain.RatioChange{From: c.ConversionRatio, To: ratio},
		Rounding: c.Rounding, FormerRounding: c.Rounding,
	}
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

// LastSplit returns the day of the class's last split, if it has had one.
func (c Class) LastSplit() (day domain.Date) {
	for _, s := range c.splits {
		day = laterOf(day, s.Date)
	}
	return day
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

// CheckCurrency refuses to carry a cost in another currency into the class.
func (c Class) CheckCurrency(code string) error {
	if c.Currency != code {
		return domain.Refuse(domain.CodeCurrencyMismatch, "class %q is priced in %s, so nothing in %s can convert to it", c.ClassID, c.Currency, code)
	}
	return nil
}

// classesConvertingTo returns the classes that have ever had a ratio into a class.
func classesConvertingTo(u *eventstore.Unit, class string) ([]string, error) {
	fold := registerFold[[]string]{entry: func(ids []string, e domain.ShareEntry, _ mark) []string {
		for _, move := range e.Conversions {
			if move.Into == class && !slices.Contains(ids, move.Class) {
				ids = append(slices.Clip(ids), move.Class)
			}
		}
		return ids
	}}
	tag := domain.ConvertsToTag(class)
	return eventstore.Project(u, eventstore.Projector[[]string]{Key: tag, Query: tagged(shareEntryTypes, tag), Apply: fold.apply})
}

// Authorization returns the entry that gives a class a new authorized number.
func Authorization(class string, before domain.Supply, authorized decimal.Decimal, unlimited bool) domain.ShareEntry {
	move := domain.SupplyMove{Class: class, Authorized: authorized.Sub(before.Authorized)}
	switch {
	case unlimited && !before.Unlimited:
		move.Unlimited = +1
	case !unlimited && before.Unlimited:
		move.Unlimited = -1
	}
	return domain.ShareEntry{Kind: domain.KindAuthorization, Class: class, Units: authorized, Supply: []domain.SupplyMove{move}}
}

// ConversionWarning returns the [classterms.ConversionWarning] of the class that a class converts to, if any, as of today.
func ConversionWarning(u *eventstore.Unit, id string) (string, error) {
	class, err := LoadClass(u, id)
	if err != nil || class.ConvertsTo == "" {
		return "", err
	}
	into, errClass := LoadClass(u, class.ConvertsTo)
	supply, errSupply := supplyToday(u, class.ConvertsTo)
	converting, errConverting := classesConvertingTo(u, class.ConvertsTo)
	if err := cmp.Or(errClass, errSupply, errConverting); err != nil {
		return "", err
	}
	var from []classterms.Convertible
	for _, id := range converting {
		class, errClass := LoadClass(u, id)
		supply, errSupply := supplyToday(u, id)
		if err := cmp.Or(errClass, errSupply); err != nil {
			return "", err
		}
		if class.ConvertsTo == into.ClassID {
			from = append(from, classterms.Convertible{Shares: supply.Outstanding().Add(supply.Reserved), Ratio: class.ConversionRatio, Rounding: class.Rounding})
		}
	}
	if classterms.ConversionWarning(into.ClassDefined, supply, from) == "" {
		return "", nil
	}
	lapsed, err := lapsedInstruments(u, into.ClassID, Today(u))
	for _, i := range lapsed {
		supply.Reserved = supply.Reserved.Sub(i.Reserved)
	}
	return classterms.ConversionWarning(into.ClassDefined, supply, from), err
}

func supplyToday(u *eventstore.Unit, class string) (domain.Supply, error) {
	d, err := loadTotals(u, supplyOf(class))
	return d.Now.supply(), err
}
