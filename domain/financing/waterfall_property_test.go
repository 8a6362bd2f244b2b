package financing_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
)

func byHolder(p financing.Proceeds) map[string]decimal.Decimal {
	paid := map[string]decimal.Decimal{}
	for _, h := range p.Holders {
		paid[h.Holder] = h.Amount.Decimal()
	}
	return paid
}

func randomCompany(rng *rand.Rand) *company {
	shares := func() string { return fmt.Sprint(100_000 + rng.IntN(3_000_000)) }
	price := func() string { return fmt.Sprintf("%d/100", 20+rng.IntN(400)) }
	c := founders().pool("1000000")
	for i := range rng.IntN(5) {
		terms := domain.ClassTerms{Seniority: ratio(fmt.Sprint(rng.IntN(3))), LiquidationMultiple: ratio(pick(rng, "1", "1", "1.5", "2"))}
		if terms.Participating = new(rng.IntN(3) == 0); *terms.Participating {
			terms.ParticipationCap = ratio(pick(rng, "0", "2.5", "4"))
		}
		c.series(fmt.Sprint("series", i), shares(), price(), terms).lastClass().ConversionRatio = *ratio(pick(rng, "1", "1", "4/3", "2"))
	}
	for i := range rng.IntN(3) {
		c.options(fmt.Sprint("options", i), shares(), price())
	}
	for i := range rng.IntN(3) {
		c.safe(fmt.Sprint("safe", i), fmt.Sprint(100_000+rng.IntN(900_000)), fmt.Sprint(5_000_000+rng.IntN(20_000_000)), "0", post)
	}
	return c
}

func float(r *domain.Ratio) float64 { return r.RoundHalfUp(18).InexactFloat64() }

// simulate is a second waterfall, in floats and by bisection, for stated choices: converts says which classes and SAFEs do.
func simulate(c *company, amount float64, converts map[string]bool) map[string]float64 {
	type holder struct{ rank, preference, shares, strike, most float64 }
	holders := map[string]holder{}
	counted, junior := 0.0, math.Inf(1)
	for _, h := range c.Holdings {
		held := holder{shares: h.Shares.InexactFloat64(), most: math.Inf(1)}
		for _, class := range c.Classes[1:] {
			if class.ClassID != h.Class {
				continue
			}
			invested := held.shares * float(class.IssuePrice)
			held.shares, junior = held.shares*float(&class.ConversionRatio), min(junior, float(class.Seniority))
			if converts[h.Holder] {
				break
			}
			if held.rank, held.preference = float(class.Seniority), invested*float(class.LiquidationMultiple); !*class.Participating {
				held.shares = 0
			} else if !class.ParticipationCap.IsZero() {
				held.most = invested * float(class.ParticipationCap)
			}
		}
		holders[h.Holder], counted = held, counted+held.shares
	}
	parts := 0.0
	part := func(i domain.Instrument) float64 {
		return i.Granted.InexactFloat64() / i.Terms.ValuationCap.Decimal().InexactFloat64()
	}
	for _, i := range c.Instruments {
		if i.Terms.Type == domain.InstrumentOption {
			holders[i.ID] = holder{shares: i.Reserved.InexactFloat64(), strike: float(&i.Strike), most: math.Inf(1)}
			counted += holders[i.ID].shares
		} else if converts[i.ID] {
			parts += part(i)
		}
	}
	for _, i := range c.Instruments {
		if converts[i.ID] {
			holders[i.ID] = holder{shares: part(i) * counted / (1 - parts), most: math.Inf(1)}
		} else if i.Terms.Type == domain.InstrumentSAFE {
			holders[i.ID] = holder{rank: min(junior, 2), preference: i.Granted.InexactFloat64(), most: math.Inf(1)}
		}
	}

	paid := map[string]float64{}
	left := amount
	for rank := 2.0; rank >= 0; rank-- {
		tier := 0.0
		for _, h := range holders {
			if h.rank == rank {
				tier += h.preference
			}
		}
		for id, h := range holders {
			if h.rank == rank && tier > 0 {
				paid[id] = h.preference * min(1, left/tier)
			}
		}
		left = max(0, left-tier)
	}
	gets := func(id string, price float64) float64 {
		return min(holders[id].most, paid[id]+holders[id].shares*max(0, price-holders[id].strike))
	}
	low, high := 0.0, 1000.0
	for range 60 {
		middle, total := (low+high)/2, 0.0
		for id := range holders {
			total += gets(id, middle)
		}
		if total > amount {
			high = middle
		} else {
			low = middle
		}
	}
	for id := range holders {
		paid[id] = gets(id, low)
	}
	return paid
}

// answered lets as many SAFEs convert as all gain by it, which is how they answer the classes' choices.
func answered(c *company, amount float64, converts map[string]bool) (best map[string]float64) {
	var safes []domain.Instrument
	for _, i := range c.Instruments {
		if i.Terms.Type == domain.InstrumentSAFE {
			safes = append(safes, i)
		}
	}
	most := -1
	for set := range 1 << len(safes) {
		count := 0
		for bit, i := range safes {
			if converts[i.ID] = set&(1<<bit) != 0; converts[i.ID] {
				count++
			}
		}
		paid := simulate(c, amount, converts)
		for _, i := range safes {
			if converts[i.ID] && paid[i.ID] <= i.Granted.InexactFloat64() {
				count = -1
			}
		}
		if count > most {
			best, most = paid, count
		}
	}
	return best
}

func TestPayoutsAddUpAndNoClassGainsByChangingAlone(t *testing.T) {
	const slack = 0.02
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 2))
		c := randomCompany(rng)
		w := must(c.Waterfall())(t)
		amounts := []decimal.Decimal{decimal.New(rng.Int64N(1e10), -2)}
		for _, b := range w.Breakpoints() {
			amounts = append(amounts, b.Amount.Decimal().Add(decimal.NewFromInt(pick[int64](rng, -5, 5, 20_000))))
		}
		for _, amount := range amounts {
			p := must(w.Pay(amount))(t)
			var holders, lines domain.Money
			converts := map[string]bool{}
			for _, h := range p.Holders {
				holders = holders.Add(h.Amount)
			}
			for _, class := range p.Classes {
				lines, converts[class.Class] = lines.Add(class.Amount), class.Converts
			}
			for _, i := range p.Instruments {
				lines = lines.Add(i.Amount)
			}
			if !holders.Decimal().Equal(amount) || !lines.Decimal().Equal(amount) {
				t.Fatalf("seed %d: of %s, holders get %s and classes %s", seed, amount, holders, lines)
			}
			want := answered(c, amount.InexactFloat64(), converts)
			for holder, got := range byHolder(p) {
				if math.Abs(got.InexactFloat64()-want[holder]) > slack {
					t.Fatalf("seed %d: at %s, %s gets %s, want %.2f", seed, amount, holder, got, want[holder])
				}
			}
			for _, class := range p.Classes[1:] {
				converts[class.Class] = !class.Converts
				if other := answered(c, amount.InexactFloat64(), converts)[class.Class]; other > want[class.Class]+slack {
					t.Fatalf("seed %d: at %s, %s gets %s and would get %.2f by the other choice", seed, amount, class.Class, class.Amount, other)
				}
				converts[class.Class] = class.Converts
			}
		}
	}
}

// If a breakpoint were missing, some holder's proceeds would not be a straight line between its neighbours.
func TestProceedsAreStraightBetweenBreakpoints(t *testing.T) {
	for seed := range uint64(60) {
		w := must(randomCompany(rand.New(rand.NewPCG(seed, 3))).Waterfall())(t)
		from := decimal.Zero
		for _, b := range append(w.Breakpoints(), financing.Breakpoint{Amount: domain.NewMoney(n("1e9"), 2)}) {
			low := from.Add(n("1"))
			half := b.Amount.Decimal().Sub(low).Sub(n("1")).Mul(n("0.5")).Truncate(2)
			from = b.Amount.Decimal()
			first, middle, last := byHolder(must(w.Pay(low))(t)), byHolder(must(w.Pay(low.Add(half)))(t)), byHolder(must(w.Pay(low.Add(half).Add(half)))(t))
			for holder := range first {
				if bend := first[holder].Add(last[holder]).Sub(middle[holder].Mul(n("2"))); bend.Abs().GreaterThan(n("0.04")) {
					t.Fatalf("seed %d: the proceeds of %s bend by %s between %s and %s", seed, holder, bend, low, b.Amount)
				}
			}
		}
	}
}
