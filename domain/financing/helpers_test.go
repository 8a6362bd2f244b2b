package financing_test

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
)

var day = domain.NewDate(2026, 6, 30)

func n(text string) decimal.Decimal { return decimal.RequireFromString(text) }

func ratio(text string) *domain.Ratio {
	r, err := domain.ParseRatio("test", text)
	if err != nil {
		panic(err)
	}
	return &r
}

// company builds a register that has the class "common".
type company struct{ financing.Company }

func newCompany() *company {
	c := &company{financing.Company{Day: day}}
	c.Classes = []financing.Class{{ClassDefined: domain.ClassDefined{ClassID: "common", Name: "Common", Type: domain.ClassCommon, Currency: "USD", Scale: 2}}}
	return c
}

func (c *company) holds(holder, class, shares string) *company {
	c.Holdings = append(c.Holdings, financing.Holding{Holder: holder, Class: class, Shares: n(shares)})
	return c
}

func (c *company) preferred(id string, terms domain.ClassTerms) *company {
	c.Classes = append(c.Classes, financing.Class{
		ClassDefined: domain.ClassDefined{ClassID: id, Name: id, Type: domain.ClassPreferred, Currency: "USD", Scale: 2},
		ClassTerms:   terms, ConvertsTo: "common", ConversionRatio: *ratio("1"),
	})
	return c
}

// series adds a preferred class whose one holder has its name.
func (c *company) series(id, shares, price string, terms domain.ClassTerms) *company {
	terms.IssuePrice = ratio(price)
	return c.preferred(id, terms).holds(id, id, shares)
}

func (c *company) lastClass() *financing.Class { return &c.Classes[len(c.Classes)-1] }

func (c *company) award(holder, class, shares, strike string) *company {
	c.Instruments = append(c.Instruments, domain.Instrument{
		ID: holder, Holder: holder, Class: class, Granted: n(shares), Reserved: n(shares), Ratio: *ratio("1"), Strike: *ratio(strike),
		Terms: domain.InstrumentTerms{Type: domain.InstrumentOption, Currency: "USD", Scale: 2},
	})
	return c
}

func (c *company) options(holder, shares, strike string) *company {
	return c.award(holder, "common", shares, strike)
}

func (c *company) pool(unissued string) *company {
	c.Pools = append(c.Pools, financing.Pool{Plan: "plan", Class: "common", Unissued: n(unissued)})
	return c
}

// safe adds a SAFE, a day after the last, whose holder has its name.
func (c *company) safe(id, principal, valuationCap, discount string, terms domain.ConvertibleTerms) *company {
	c.Instruments = append(c.Instruments, domain.Instrument{ID: id, Holder: id, Granted: n(principal), Terms: domain.InstrumentTerms{
		Type: domain.InstrumentSAFE, Date: day.AddDays(len(c.Instruments) - 365), Currency: "USD", Scale: 2,
		ValuationCap: domain.NewMoney(n(valuationCap), 2), Discount: *ratio(discount), ConvertibleTerms: terms,
	}})
	return c
}

// note adds a note that has run for a year.
func (c *company) note(id, principal, valuationCap, rate string, terms domain.ConvertibleTerms) *company {
	c.safe(id, principal, valuationCap, "0", terms)
	last := &c.Instruments[len(c.Instruments)-1].Terms
	last.Type, last.InterestRate, last.Date = domain.InstrumentNote, *ratio(rate), day.AddDays(-365)
	return c
}

func (c *company) raise(r financing.Round) (financing.Closing, error) {
	closing, _, err := c.Raise(r)
	return closing, err
}

var (
	plain = domain.ClassTerms{}
	post  = domain.ConvertibleTerms{Timing: domain.PostMoney}
	pre   = domain.ConvertibleTerms{Timing: domain.PreMoney}
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}
