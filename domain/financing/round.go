package financing

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Limits on one round.
const (
	maxInvestments   = 1000
	maxConvertibles  = 1000
	maxPriceDecimals = 10
)

// Rounding is the direction in which a round's prices are rounded.
type Rounding string

// The directions. Nearest rounds a half up.
const (
	RoundNearest Rounding = "nearest"
	RoundUp      Rounding = "up"
	RoundDown    Rounding = "down"
)

// Round is the terms of a priced round. Every SAFE and note converts in it.
type Round struct {
	// Class is a preferred class that has no shares yet.
	Class string `json:"class"`
	// PreMoney values all shares after the round but the new investors': those of
	// SAFEs and notes, the enlarged pool and anti-dilution are counted in it.
	PreMoney    decimal.Decimal `json:"pre_money"`
	Investments []Investment    `json:"investments"`
	// Plan is the one whose pool grows. It can be left out if there is only one.
	Plan string `json:"plan,omitzero"`
	// PoolTarget is the unissued pool's least part of the company after the round: 0.15 is 15%.
	// PoolIncrease, instead, is the shares to add.
	PoolTarget   domain.Ratio    `json:"pool_target,omitzero"`
	PoolIncrease decimal.Decimal `json:"pool_increase,omitzero"`
	// PriceDecimals rounds every price, to the nearest unless PriceRounding says otherwise. Without it they are exact.
	PriceDecimals *int32   `json:"price_decimals,omitempty"`
	PriceRounding Rounding `json:"price_rounding,omitzero"`
}

// Investment is the new money that one holder puts in.
type Investment struct {
	Holder string          `json:"holder"`
	Amount decimal.Decimal `json:"amount"`
}

// check refuses a round that is wrong whatever the company.
func (r Round) check() error {
	err := cmp.Or(
		domain.CheckID("class", r.Class), domain.CheckPositive("pre_money", r.PreMoney),
		domain.CheckRatio("pool_target", r.PoolTarget), domain.CheckNotNegative("pool_increase", r.PoolIncrease),
	)
	switch decimals := stated(r.PriceDecimals, 0); {
	case err != nil:
		return err
	case len(r.Investments) == 0 || len(r.Investments) > maxInvestments:
		return domain.Refuse(domain.CodeInvalid, "investments must list from 1 to %d holders with their amounts, not %d", maxInvestments, len(r.Investments))
	case r.PoolTarget.Sign() < 0 || r.PoolTarget.Cmp(one) >= 0:
		return domain.Refuse(domain.CodeInvalid, "pool_target must be at least 0 and below 1, as 0.15 is for 15%%, not %s", r.PoolTarget)
	case !r.PoolTarget.IsZero() && !r.PoolIncrease.IsZero():
		return domain.Refuse(domain.CodeInvalid, "give pool_target or pool_increase, but not both")
	case decimals < 0 || decimals > maxPriceDecimals:
		return domain.Refuse(domain.CodeInvalid, "price_decimals must be from 0 to %d, not %d", maxPriceDecimals, decimals)
	case r.PriceRounding != "" && r.PriceDecimals == nil:
		return domain.Refuse(domain.CodeInvalid, "price_rounding needs price_decimals")
	case r.PriceRounding != "" && r.PriceRounding != RoundNearest && r.PriceRounding != RoundUp && r.PriceRounding != RoundDown:
		return domain.Refuse(domain.CodeInvalid, "price_rounding must be nearest, up or down, not %.40q", r.PriceRounding)
	}
	for _, in := range r.Investments {
		if err := cmp.Or(domain.CheckID("an investment's holder", in.Holder), domain.CheckPositive("an investment's amount", in.Amount)); err != nil {
			return err
		}
	}
	return nil
}

// Raise works out a priced round. It leaves c alone, and returns the company as it would be after.
func (c Company) Raise(round Round) (closing Closing, after Company, err error) {
	if err := round.check(); err != nil {
		return closing, after, err
	}
	r, err := c.index()
	if err != nil {
		return closing, after, err
	}
	d, err := newDeal(r, round)
	if err != nil {
		return closing, after, err
	}
	s, err := d.solve()
	if err == nil && round.PriceDecimals != nil {
		s, err = d.solveRounded()
	}
	if err != nil {
		return closing, after, err
	}
	return d.close(s)
}

// deal is a round together with what it needs to know of the company. Its share
// counts are as converted to common.
type deal struct {
	register
	Round
	series       *position // the class that the round issues
	pool         *Pool     // the one that grows, if any
	convertibles []convertible
	protected    []protection

	money, postMoney domain.Ratio
	before, oldPool  domain.Ratio // the shares and awards before the round, and the unissued pools
}

func newDeal(r register, round Round) (d *deal, err error) {
	d = &deal{register: r, Round: round, series: r.class[round.Class], before: r.issued(), oldPool: r.unissued()}
	switch {
	case d.series == nil:
		return nil, errNoClass(round.Class)
	case d.series.Withdrawn:
		return nil, domain.Refuse(domain.CodeInvalid, "class %q is a series of a round that was voided, so no round can issue it", round.Class)
	case d.series.Type != domain.ClassPreferred:
		return nil, domain.Refuse(domain.CodeInvalid, "a round issues a preferred class, and class %q is %s", round.Class, d.series.Type)
	case !d.series.shares.IsZero():
		return nil, domain.Refuse(domain.CodeInvalid, "a round issues a class that has no shares yet, and class %q has %s", round.Class, d.series.shares)
	case d.before.IsZero():
		return nil, domain.Refuse(domain.CodeInvalid, "there are no shares on %s to divide the pre-money valuation by", r.Day)
	}
	if _, err := d.currency().Amount("pre_money", round.PreMoney); err != nil {
		return nil, err
	}
	for _, in := range round.Investments {
		if _, err := d.currency().Amount("an investment's amount", in.Amount); err != nil {
			return nil, err
		}
		d.money = d.money.Add(domain.RatioOf(in.Amount))
	}
	d.postMoney = d.money.Add(domain.RatioOf(round.PreMoney))
	if d.convertibles, err = r.convertibles(d.series.Currency); err != nil {
		return nil, err
	}
	if len(d.convertibles) > maxConvertibles {
		return nil, domain.Refuse(domain.CodeLimitExceeded, "%d SAFEs and notes would convert; the limit is %d", len(d.convertibles), maxConvertibles)
	}
	return d, cmp.Or(d.findPool(), d.findProtected())
}

func (d *deal) currency() domain.Currency {
	return domain.Currency{Code: d.series.Currency, Scale: d.series.Scale}
}

func (d *deal) findPool() error {
	for at, pool := range d.Pools {
		if pool.Plan == d.Plan || d.Plan == "" && len(d.Pools) == 1 {
			d.pool = &d.Pools[at]
		}
	}
	grows := !d.PoolTarget.IsZero() || !d.PoolIncrease.IsZero()
	switch {
	case d.pool == nil && d.Plan != "":
		return domain.Refuse(domain.CodeNotFound, "there is no plan %q", d.Plan)
	case grows && len(d.Pools) == 0:
		return domain.Refuse(domain.CodeInvalid, "there is no plan whose pool could grow; define one first, with a pool of 0 if need be")
	case grows && d.pool == nil:
		return domain.Refuse(domain.CodeInvalid, "there are %d plans, so give the plan whose pool is to grow", len(d.Pools))
	case d.pool != nil && !domain.FitsScale(d.PoolIncrease, d.class[d.pool.Class].Decimals):
		return domain.Refuse(domain.CodeInvalid, "pool_increase %s has more decimals than class %q", d.PoolIncrease, d.pool.Class)
	}
	return nil
}

// leastPool is the unissued pool after the round, unless a target raises it.
func (d *deal) leastPool() domain.Ratio {
	if d.pool == nil {
		return d.oldPool
	}
	return d.oldPool.Add(d.class[d.pool.Class].common.Times(d.PoolIncrease))
}

// protection is a class with anti-dilution.
type protection struct {
	*position
	price   domain.Ratio // its conversion price: the issue price of what converts to one common share
	counted domain.Ratio // its shares and awards, as converted
	base    domain.Ratio // the A of the weighted average
}

func (d *deal) findProtected() error {
	var preferred domain.Ratio
	for _, p := range d.classes {
		if p.Type == domain.ClassPreferred {
			preferred = preferred.Add(p.common.Times(p.shares))
		}
	}
	for _, p := range d.classes {
		if p == d.series || p.isEmpty() || cmp.Or(p.AntiDilution, domain.AntiDilutionNone) == domain.AntiDilutionNone {
			continue
		}
		price, err := p.issuePrice("its anti-dilution")
		switch {
		case err != nil:
			return err
		case len(p.into) == 0:
			return domain.Refuse(CodeMissingTerm, "class %q has anti_dilution and no converts_to, so there is no ratio to adjust", p.ClassID)
		case p.Currency != d.series.Currency:
			return domain.Refuse(domain.CodeCurrencyMismatch, "the anti-dilution of class %q is in %s, and the round is in %s", p.ClassID, p.Currency, d.series.Currency)
		case d.convertedThrough(p):
			return domain.Refuse(domain.CodeInvalid, "class %q has anti_dilution and another class converts to it, which a round cannot work out", p.ClassID)
		case price.IsZero():
			continue // no round can be cheaper than that
		}
		protected := protection{position: p, price: price.Div(p.common), counted: p.common.Times(p.shares.Add(p.awards)), base: d.before}
		if p.AntiDilution == domain.AntiDilutionNarrow {
			protected.base = preferred
		}
		d.protected = append(d.protected, protected)
	}
	return nil
}

func (d *deal) convertedThrough(p *position) bool {
	for _, other := range d.classes {
		if other.ConvertsTo == p.ClassID && (other == d.series || !other.isEmpty()) {
			return true
		}
	}
	return false
}

// newPrice returns the conversion price after a round that sells so many shares for so much money at a price.
func (p protection) newPrice(price, money, shares domain.Ratio) domain.Ratio {
	switch {
	case price.Cmp(p.price) >= 0:
		return p.price
	case p.AntiDilution == domain.AntiDilutionFullRatchet:
		return price
	}
	return smaller(p.price, p.price.Mul(p.base).Add(money).Div(p.base.Add(shares)))
}
