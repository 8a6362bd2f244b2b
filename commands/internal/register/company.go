package register

import (
	"cmp"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
)

// CompanyQuery selects everything that a cap table is made of.
func CompanyQuery() eventstore.Query {
	return eventstore.OfType(slices.Concat(classTermsTypes, []string{planDefinedType})...)
}

// LoadTerms returns the history of a class's terms.
func LoadTerms(u *eventstore.Unit, class string) (classterms.History, error) {
	fold := registerFold[classterms.History]{
		class: func(h classterms.History, _ domain.ClassDefined) classterms.History { return h },
		split: func(h classterms.History, s domain.ClassSplit, m mark) classterms.History {
			return h.WithSplit(m.EntryID, s)
		},
		entry: func(h classterms.History, e domain.ShareEntry, m mark) classterms.History {
			return h.WithEntry(m.EntryID, e)
		},
	}
	return eventstore.Project(u, eventstore.Projector[classterms.History]{Query: TermsQuery(class), Apply: fold.apply})
}

// companySums is the sum of the moves dated up to a day.
type companySums struct {
	day         domain.Date
	classes     map[string]*financing.Class
	supply      map[string]domain.Supply
	pools       map[string]*financing.Pool
	holdings    map[classAndHolder]decimal.Decimal
	instruments map[string]domain.Instrument
	issued      map[string]map[domain.Date]decimal.Decimal // by class and day
	terms       classterms.History
}

type classAndHolder struct{ class, holder string }

var companyFold = registerFold[*companySums]{
	class: func(s *companySums, e domain.ClassDefined) *companySums {
		s.classes[e.ClassID], s.issued[e.ClassID] = &financing.Class{ClassDefined: e}, map[domain.Date]decimal.Decimal{}
		return s
	},
	plan: func(s *companySums, e domain.PlanDefined) *companySums {
		s.pools[e.PlanID] = &financing.Pool{Plan: e.PlanID, Class: e.Class}
		return s
	},
	split: func(s *companySums, split domain.ClassSplit, m mark) *companySums {
		s.terms = s.terms.WithSplit(m.EntryID, split)
		return s
	},
	entry: (*companySums).add,
}

func (s *companySums) add(e domain.ShareEntry, m mark) *companySums {
	if e.Date.After(s.day) {
		return s
	}
	s.terms = s.terms.WithEntry(m.EntryID, e)
	if e.ClassName != "" {
		s.classes[e.Class].Name = e.ClassName
	}
	for _, move := range e.Lots {
		of := classAndHolder{move.Class, move.Holder}
		s.holdings[of] = s.holdings[of].Add(move.Units)
		s.issued[move.Class][e.Date] = s.issued[move.Class][e.Date].Add(move.Units)
	}
	for _, move := range e.Instruments {
		s.instruments[move.Instrument] = s.instruments[move.Instrument].Apply(move)
	}
	for _, move := range e.Supply {
		s.supply[move.Class] = s.supply[move.Class].Apply(move)
	}
	for _, move := range e.Plans {
		s.pools[move.Plan].Unissued = s.pools[move.Plan].Unissued.Add(move.Pool).Sub(move.Granted)
	}
	for _, move := range e.Conversions {
		s.classes[move.Class].ConvertsTo, s.classes[move.Class].ConversionRatio = move.Into, move.Ratio.To
	}
	return s
}

// Company returns the whole register, as a round or an exit needs it.
func (r *Register) Company() (financing.Company, error) { return r.companyUntil("") }

// CompanyAtExit is [Register.Company] as it was known when proceeds were first
// paid, so that shares which are cancelled after an exit still get its later payments.
func (r *Register) CompanyAtExit() (financing.Company, error) {
	return r.companyUntil(domain.ProceedsPaid{}.EventType())
}

// companyUntil leaves out what was recorded after the first event of a type, if one is given.
func (r *Register) companyUntil(eventType string) (financing.Company, error) {
	query, ended := CompanyQuery(), false
	if eventType != "" {
		query = query.Or(eventstore.OfType(eventType))
	}
	sums, err := eventstore.Project(r.Unit(), eventstore.Projector[*companySums]{
		Query: query,
		Initial: func() *companySums {
			ended = false
			return &companySums{
				day: r.Day(), classes: map[string]*financing.Class{}, pools: map[string]*financing.Pool{},
				holdings: map[classAndHolder]decimal.Decimal{}, instruments: map[string]domain.Instrument{},
				supply: map[string]domain.Supply{}, issued: map[string]map[domain.Date]decimal.Decimal{},
			}
		},
		Apply: func(s *companySums, e eventstore.Event) (*companySums, error) {
			ended = ended || e.Type == eventType
			if ended {
				return s, nil
			}
			return companyFold.apply(s, e)
		},
	})
	if err != nil {
		return financing.Company{}, err
	}
	return sums.company(), nil
}

func (s *companySums) company() financing.Company {
	c := financing.Company{Day: s.day}
	for _, id := range slices.Sorted(maps.Keys(s.classes)) {
		class := *s.classes[id]
		class.ClassTerms = s.terms.Terms(id, s.day)
		class.Withdrawn = s.supply[id].Authorized.IsZero() && !s.supply[id].Unlimited
		if first := s.firstIssued(id); !first.IsZero() {
			class.UnpaidDividend = s.terms.UnpaidDividend(id, first, s.day)
		}
		c.Classes = append(c.Classes, class)
	}
	for of, shares := range s.holdings {
		if shares.IsPositive() {
			c.Holdings = append(c.Holdings, financing.Holding{Class: of.class, Holder: of.holder, Shares: shares})
		}
	}
	slices.SortFunc(c.Holdings, func(a, b financing.Holding) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.Holder, b.Holder))
	})
	for _, id := range slices.Sorted(maps.Keys(s.instruments)) {
		i := s.instruments[id]
		if i.Status(s.day) == domain.StatusActive {
			c.Instruments = append(c.Instruments, i)
		} else if pool := s.pools[i.Terms.Plan]; pool != nil {
			pool.Unissued = pool.Unissued.Add(i.Reserved) // it has lapsed, though no entry may say so yet
		}
	}
	for _, id := range slices.Sorted(maps.Keys(s.pools)) {
		c.Pools = append(c.Pools, *s.pools[id])
	}
	return c
}

// firstIssued returns the first day at whose end a class had shares outstanding, if it has had any.
func (s *companySums) firstIssued(class string) (first domain.Date) {
	for day, shares := range s.issued[class] {
		if shares.IsPositive() && (first.IsZero() || day.Before(first)) {
			first = day
		}
	}
	return first
}
