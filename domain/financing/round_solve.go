package financing

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// solution is a round's prices, from which everything else follows.
type solution struct {
	price       domain.Ratio   // of a share of the round's class
	conversions []domain.Ratio // the price of such a share to each convertible
	protected   []domain.Ratio // the new conversion price of each protected class
	poolAdded   decimal.Decimal
}

// A round has two unknowns: total, the fully diluted shares after it, and
// capitalization, the shares that a post-money cap is divided by. Every other
// count is the largest of a few linear functions of those two. For example a
// SAFE of 1M, with 20% off and a post-money cap of 10M, in a round at 25M
// post-money, gets the larger of total ÷ 20 and capitalization ÷ 10.
type unknowns struct{ total, capitalization domain.Ratio }

// linear is a count of shares: fixed + perTotal × total + perCapitalization × capitalization.
type linear struct{ fixed, perTotal, perCapitalization domain.Ratio }

func (l linear) at(x unknowns) domain.Ratio {
	return l.fixed.Add(l.perTotal.Mul(x.total)).Add(l.perCapitalization.Mul(x.capitalization))
}

func (l linear) plus(other linear) linear {
	return linear{l.fixed.Add(other.fixed), l.perTotal.Add(other.perTotal), l.perCapitalization.Add(other.perCapitalization)}
}

func (l linear) times(by domain.Ratio) linear {
	return linear{l.fixed.Mul(by), l.perTotal.Mul(by), l.perCapitalization.Mul(by)}
}

// largestAt returns whichever is larger at x, and at a tie l.
func (l linear) largestAt(x unknowns, other linear) linear {
	if other.at(x).Cmp(l.at(x)) > 0 {
		return other
	}
	return l
}

// solve finds the round's exact prices. It starts below the answer, picks the
// function that is largest there for each count, solves the two linear equations
// that result, and repeats until the picks hold. The counts only grow, so it ends.
func (d *deal) solve() (solution, error) {
	x := unknowns{d.before, d.before}
	for {
		total, capitalization := d.equations(x)
		// The equations are total = e + a × total + b × capitalization, and
		// capitalization = f + c × total + d × capitalization. Cramer's rule solves them.
		keptOfTotal, keptOfCapitalization := one.Sub(total.perTotal), one.Sub(capitalization.perCapitalization)
		determinant := keptOfTotal.Mul(keptOfCapitalization).Sub(total.perCapitalization.Mul(capitalization.perTotal))
		if determinant.Sign() <= 0 || keptOfCapitalization.Sign() <= 0 {
			return solution{}, d.errOversold()
		}
		next := unknowns{
			total.fixed.Mul(keptOfCapitalization).Add(total.perCapitalization.Mul(capitalization.fixed)).Div(determinant),
			capitalization.fixed.Mul(keptOfTotal).Add(capitalization.perTotal.Mul(total.fixed)).Div(determinant),
		}
		if next.total.Equal(x.total) && next.capitalization.Equal(x.capitalization) {
			exact := func(price domain.Ratio) domain.Ratio { return price }
			return d.pricesAt(d.postMoney.Div(x.total), x, d.poolAt(x).at(x), exact), nil
		}
		x = next
	}
}

func (d *deal) errOversold() error {
	return domain.Refuse(domain.CodeInvalid,
		"at a pre_money of %s the new money, SAFEs, notes, pool and anti-dilution would take all of the company, so no price fits", d.PreMoney)
}

// equations returns what the two unknowns add up to, by the functions that are largest at x.
func (d *deal) equations(x unknowns) (total, capitalization linear) {
	pool := d.poolAt(x)
	perMoney := linear{perTotal: one.Div(d.postMoney)} // the shares that a unit of new money buys
	var converted linear
	for _, c := range d.convertibles {
		var best linear
		for _, o := range c.offers {
			best = best.largestAt(x, perMoney.times(one.Div(one.Sub(o.discount))))
			if o.basis != noCap {
				best = best.largestAt(x, d.capShares(o.basis, pool).times(one.Div(o.cap)))
			}
		}
		converted = converted.plus(best.times(c.amount()))
	}
	total = linear{fixed: d.before}.plus(pool).plus(converted).plus(perMoney.times(d.money))
	for _, p := range d.protected {
		total = total.plus(linear{}.largestAt(x, p.sharesGained(perMoney, d.money)))
	}
	return total, linear{fixed: d.before.Add(d.oldPool)}.plus(converted)
}

func (d *deal) poolAt(x unknowns) linear {
	return linear{fixed: d.leastPool()}.largestAt(x, linear{perTotal: d.PoolTarget})
}

// capShares returns the shares that a cap is divided by, given the pool after the round.
func (d *deal) capShares(basis capBasis, pool linear) linear {
	switch basis {
	case postMoney:
		return linear{perCapitalization: one}
	case preMoneySAFE:
		return linear{fixed: d.before}.plus(pool)
	default:
		return linear{fixed: d.before.Add(d.oldPool)}
	}
}

// sharesGained is counted × (old conversion price ÷ new - 1), which is below zero if the round is not cheaper.
func (p protection) sharesGained(perMoney linear, money domain.Ratio) linear {
	growth := perMoney.times(p.price)
	if p.AntiDilution != domain.AntiDilutionFullRatchet {
		growth = linear{fixed: p.base}.plus(perMoney.times(money)).times(one.Div(p.base.Add(money.Div(p.price))))
	}
	return growth.plus(linear{fixed: domain.NewRatio(-1, 1)}).times(p.counted)
}

// pricesAt returns the prices that follow from that of a common share, the unknowns and the pool after the round.
func (d *deal) pricesAt(commonPrice domain.Ratio, x unknowns, pool domain.Ratio, round func(domain.Ratio) domain.Ratio) solution {
	perShare := d.series.common
	s := solution{price: round(commonPrice.Mul(perShare))}
	for _, c := range d.convertibles {
		best := s.price
		for _, o := range c.offers {
			best = smaller(best, s.price.Mul(one.Sub(o.discount)))
			if o.basis != noCap {
				best = smaller(best, o.cap.Div(d.capShares(o.basis, linear{fixed: pool}).at(x)).Mul(perShare))
			}
		}
		if c.fixedPercentage().IsZero() { // at a rounded price it would buy another percentage
			best = round(best)
		}
		s.conversions = append(s.conversions, best)
	}
	for _, p := range d.protected {
		price := p.price
		if common := s.price.Div(perShare); !common.IsZero() && common.Cmp(price) < 0 {
			price = smaller(price, round(p.newPrice(common, d.money, d.money.Div(common))))
		}
		s.protected = append(s.protected, price)
	}
	if d.pool != nil {
		class := d.class[d.pool.Class]
		s.poolAdded = pool.Sub(d.oldPool).Div(class.common).RoundDown(class.Decimals)
	}
	return s
}

// maxRoundedSteps bounds [deal.solveRounded]. Each step closes the gap by the
// part of the company that the old shares keep, so an ordinary round takes about 25.
const maxRoundedSteps = 1000

// solveRounded finds prices with the round's decimals, as a spreadsheet does: it
// divides the pre-money valuation and the caps by share counts, works out whole
// shares at those prices and counts again, from below, until the counts stand still.
func (d *deal) solveRounded() (solution, error) {
	x, pool := unknowns{d.before.Add(d.leastPool()), d.before.Add(d.oldPool)}, d.leastPool()
	preMoneyShares := x.total
	for range maxRoundedSteps {
		s := d.pricesAt(domain.RatioOf(d.PreMoney).Div(preMoneyShares), x, pool, d.roundPrice)
		if s.hasZeroPrice() {
			return s, domain.Refuse(domain.CodeInvalid, "a price rounds to zero with price_decimals %d; give more decimals", *d.PriceDecimals)
		}
		next, bought := d.count(s)
		nextPool := d.wholePool(d.poolAt(next).at(next))
		if next.total.Equal(x.total) && next.capitalization.Equal(x.capitalization) && nextPool.Equal(pool) {
			return s, nil
		}
		x, pool, preMoneyShares = next, nextPool, next.total.Sub(bought)
	}
	return solution{}, domain.Refuse(domain.CodeInvalid,
		"rounded prices did not settle in %d steps, because the round leaves almost nothing to the old shares; leave out price_decimals", maxRoundedSteps)
}

func (d *deal) roundPrice(price domain.Ratio) domain.Ratio {
	switch d.PriceRounding {
	case RoundUp:
		return domain.RatioOf(price.RoundUp(*d.PriceDecimals))
	case RoundDown:
		return domain.RatioOf(price.RoundDown(*d.PriceDecimals))
	default:
		return domain.RatioOf(price.RoundHalfUp(*d.PriceDecimals))
	}
}

// wholePool rounds down the part of a pool that the round adds.
func (d *deal) wholePool(pool domain.Ratio) domain.Ratio {
	if d.pool == nil {
		return pool
	}
	class := d.class[d.pool.Class]
	return d.oldPool.Add(class.common.Times(pool.Sub(d.oldPool).Div(class.common).RoundDown(class.Decimals)))
}

func (s solution) hasZeroPrice() bool {
	for _, prices := range [][]domain.Ratio{{s.price}, s.conversions, s.protected} {
		for _, price := range prices {
			if price.IsZero() {
				return true
			}
		}
	}
	return false
}

// count adds up the whole shares that some prices give, and says how many of them the new money bought.
func (d *deal) count(s solution) (x unknowns, bought domain.Ratio) {
	var converted decimal.Decimal
	for at, c := range d.convertibles {
		converted = converted.Add(d.sharesFor(c.owed.Decimal(), s.conversions[at]))
	}
	for _, in := range d.Investments {
		bought = bought.Add(d.series.common.Times(d.sharesFor(in.Amount, s.price)))
	}
	capitalization := d.before.Add(d.oldPool).Add(d.series.common.Times(converted))
	total := capitalization.Add(bought)
	if d.pool != nil {
		total = total.Add(d.class[d.pool.Class].common.Times(s.poolAdded))
	}
	for at, p := range d.protected {
		total = total.Add(p.counted.Mul(p.price.Div(s.protected[at]).Sub(one)))
	}
	return unknowns{total, capitalization}, bought
}

// sharesFor returns the shares of the round's class that some money buys, rounded down.
func (d *deal) sharesFor(money decimal.Decimal, price domain.Ratio) decimal.Decimal {
	return domain.RatioOf(money).Div(price).RoundDown(d.series.Decimals)
}
