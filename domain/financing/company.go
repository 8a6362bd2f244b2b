package financing

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// CodeMissingTerm refuses a calculation that needs a term which has not been stated.
const CodeMissingTerm domain.Code = "missing_term"

// Company is the register at the end of a day.
type Company struct {
	Day     domain.Date
	Classes []Class
	// Holdings are those with shares.
	Holdings []Holding
	// Instruments are the live ones, SAFEs and notes included.
	Instruments []domain.Instrument
	Pools       []Pool
}

// Class is a share class with its terms on the company's day.
type Class struct {
	domain.ClassDefined
	domain.ClassTerms
	ConvertsTo      string
	ConversionRatio domain.Ratio
	// UnpaidDividend is the cumulative dividend owed on one share.
	UnpaidDividend domain.Ratio
	// Withdrawn marks a series whose round was voided. The next round on the same class may use its id again.
	Withdrawn bool
}

// Holding is one holder's shares of one class.
type Holding struct {
	Holder, Class string
	Shares        decimal.Decimal
}

// Pool is the shares that a plan has left to award.
type Pool struct {
	Plan, Class string
	Unissued    decimal.Decimal
}

var one = domain.NewRatio(1, 1)

// position is a class with what there is of it.
type position struct {
	Class
	// into is the classes that it converts through, in order. The last converts to none.
	into []*position
	// common is the shares that one share comes to when it has converted all the way.
	common domain.Ratio
	shares decimal.Decimal // outstanding
	awards decimal.Decimal // that options, warrants and RSUs would deliver
}

// register is a company, indexed by class.
type register struct {
	Company
	classes []*position
	class   map[string]*position
}

func (c Company) index() (register, error) {
	r := register{Company: c, class: make(map[string]*position, len(c.Classes))}
	for _, class := range c.Classes {
		r.class[class.ClassID] = &position{Class: class, common: one}
		r.classes = append(r.classes, r.class[class.ClassID])
	}
	for _, p := range r.classes {
		for from := p; from.ConvertsTo != "" && from.ConversionRatio.Sign() > 0; from = p.into[len(p.into)-1] {
			if r.class[from.ConvertsTo] == nil || len(p.into) == len(r.classes) {
				return r, domain.Refuse(domain.CodeInvalid, "class %q converts to a class that is missing, or to itself", p.ClassID)
			}
			p.into, p.common = append(p.into, r.class[from.ConvertsTo]), p.common.Mul(from.ConversionRatio)
		}
	}
	for _, h := range c.Holdings {
		p := r.class[h.Class]
		if p == nil {
			return r, errNoClass(h.Class)
		}
		p.shares = p.shares.Add(h.Shares)
	}
	for _, i := range r.awards() {
		p := r.class[i.Class]
		if p == nil {
			return r, errNoClass(i.Class)
		}
		p.awards = p.awards.Add(i.Reserved)
	}
	for _, pool := range c.Pools {
		if r.class[pool.Class] == nil {
			return r, errNoClass(pool.Class)
		}
	}
	return r, nil
}

func errNoClass(id string) error {
	return domain.Refuse(domain.CodeNotFound, "there is no class %q", id)
}

// awards returns the options, warrants and RSUs that would deliver shares.
func (r register) awards() (awards []*domain.Instrument) {
	for at := range r.Instruments {
		if i := &r.Instruments[at]; !i.Terms.Type.IsConvertible() && i.Reserved.IsPositive() {
			awards = append(awards, i)
		}
	}
	return awards
}

// issued returns all shares and awards, as converted and with their fractions.
func (r register) issued() (total domain.Ratio) {
	for _, p := range r.classes {
		total = total.Add(p.common.Times(p.shares.Add(p.awards)))
	}
	return total
}

// unissued returns what is left in the pools, as converted.
func (r register) unissued() (total domain.Ratio) {
	for _, pool := range r.Pools {
		total = total.Add(r.class[pool.Class].common.Times(pool.Unissued))
	}
	return total
}

func (p *position) isEmpty() bool { return p.shares.IsZero() && p.awards.IsZero() }

// asConverted returns some of the class's shares as the cap table counts them: rounded down at each conversion.
func (p *position) asConverted(shares decimal.Decimal) decimal.Decimal {
	from := p
	for _, into := range p.into {
		shares, from = from.ConversionRatio.Times(shares).RoundDown(into.Decimals), into
	}
	return shares
}

// issuePrice returns the class's issue price. need says what it is for, in the refusal.
func (c Class) issuePrice(need string) (domain.Ratio, error) {
	if c.IssuePrice == nil {
		return domain.Ratio{}, domain.Refuse(CodeMissingTerm, "class %q has no issue_price, which %s rests on", c.ClassID, need)
	}
	return *c.IssuePrice, nil
}

// stated returns a term, or its default.
func stated[T any](term *T, otherwise T) T {
	if term == nil {
		return otherwise
	}
	return *term
}

func larger(a, b domain.Ratio) domain.Ratio {
	if b.Cmp(a) > 0 {
		return b
	}
	return a
}

func smaller(a, b domain.Ratio) domain.Ratio {
	if b.Cmp(a) < 0 {
		return b
	}
	return a
}
