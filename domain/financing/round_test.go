package financing_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
)

func round(money, preMoney, poolTarget string) financing.Round {
	return financing.Round{
		Class: "new", PreMoney: n(preMoney), PoolTarget: *ratio(poolTarget),
		Investments: []financing.Investment{{Holder: "fund", Amount: n(money)}},
	}
}

func rounded(r financing.Round, decimals int32, direction financing.Rounding) financing.Round {
	r.PriceDecimals, r.PriceRounding = &decimals, direction
	return r
}

func young() *company {
	return newCompany().holds("founder", "common", "6000000").options("staff", "500000", "0.1").pool("1000000")
}

func funded(protection domain.AntiDilution) *company {
	return newCompany().holds("founder", "common", "6000000").options("staff", "500000", "0.1").pool("1500000").
		series("seed", "2000000", "2.5", domain.ClassTerms{AntiDilution: protection})
}

func fiveSAFEs() *company {
	return newCompany().holds("founder", "common", "9000000").options("staff", "250000", "0.1").pool("750000").
		safe("fixed", "125000", "0", "0", domain.ConvertibleTerms{FixedPercentage: ratio("0.07")}).
		safe("mfn", "375000", "0", "0", domain.ConvertibleTerms{Timing: domain.PostMoney, MFN: new(true)}).
		safe("third", "750000", "10000000", "0", post).safe("fourth", "475000", "10000000", "0", post).
		safe("fifth", "500000", "13000000", "0", post)
}

// figures names what a closing came to, so that a case can list only what is known of it.
func figures(c financing.Closing) map[string]string {
	all := map[string]string{"price": c.Price.String(), "pool": c.Pool.String(), "total": c.FullyDiluted.String(), "raised": c.Raised.String()}
	for _, issue := range c.Issued {
		all[issue.Holder], all[issue.Holder+" price"], all[issue.Holder+" class"] = issue.Shares.String(), issue.Price.String(), issue.Class
	}
	for _, adjusted := range c.AntiDilution {
		all["conversion price"], all["ratio"] = adjusted.ConversionPrice.RoundHalfUp(6).String(), adjusted.ConversionRatio.String()
	}
	for _, stake := range c.Holders {
		all[stake.Holder+" stake"] = fmt.Sprintf("%s%% to %s%%, pro rata %s", stake.PercentBefore, stake.PercentAfter, stake.ProRata)
	}
	return all
}

// The published answers are from spillpoint's cases, 1984 Ventures' cap-table and Y Combinator's guide to the post-money SAFE.
func TestRounds(t *testing.T) {
	increased := rounded(round("5000000", "15000000", "0"), 4, "")
	increased.PoolIncrease = n("1695000")
	type want = map[string]string
	for name, c := range map[string]struct {
		company *company
		round   financing.Round
		want    want
	}{
		"a pool of 15%": {young(), round("5000000", "20000000", "0.15"), want{
			"price": "2.5", "fund": "2000000", "pool": "1500000", "total": "10000000", "founder stake": "80% to 60%, pro rata 4000000.00",
		}},
		"a pool is never shrunk": {young(), round("5000000", "20000000", "0.10"), want{"price": "8/3", "fund": "1875000", "pool": "1000000"}},
		"the discount wins": {young().safe("angel", "600000", "18000000", "0.2", post), round("5000000", "20000000", "0.12"), want{
			"price": "2.5", "angel": "300000", "angel price": "2", "angel class": "new-1", "pool": "1200000", "total": "10000000",
		}},
		"a pre-money SAFE": {
			newCompany().holds("founder", "common", "8000000").options("staff", "500000", "0.1").pool("1500000").safe("angel", "1000000", "8000000", "0.2", pre),
			round("5000000", "20000000", "0.15"),
			want{"price": "505/306", "angel": "1346534", "fund": "3029702", "pool": "2272277", "raised": "4999998.40"},
		},
		"broad-based":  {funded("broad"), round("3000000", "12000000", "0"), want{"price": "552/473", "fund": "2570652", "conversion price": "2.190476"}},
		"narrow-based": {funded("narrow"), round("3000000", "12000000", "0"), want{"price": "81/74", "fund": "2740740", "conversion price": "1.6875"}},
		"full ratchet": {funded("full_ratchet"), round("3000000", "12000000", "0"), want{"price": "0.875", "fund": "3428571", "conversion price": "0.875", "ratio": "20/7"}},
		"an up round":  {funded("full_ratchet"), round("3000000", "30000000", "0"), want{"price": "3", "ratio": ""}},
		"five SAFEs, exactly": {fiveSAFEs(), round("4000000", "25000000", "0.1"), want{
			"fixed": "956887", "mfn": "512618", "third": "1025236", "fourth": "649316", "fifth": "525762", "fund": "2338429", "pool": "1695361",
			"fixed class": "new-1", "mfn class": "new-2", "fourth class": "new-2", "fifth class": "new-3",
		}},
		"five SAFEs, rounded up": {fiveSAFEs(), rounded(round("4000000", "25000000", "0.1"), 5, financing.RoundUp), want{"price": "1.71056", "total": "16953545"}},
		"a stated increase": {
			newCompany().holds("founder", "common", "9250000").options("staff", "650000", "0.1").pool("100000").
				safe("first", "200000", "4000000", "0", post).safe("second", "800000", "8000000", "0", post),
			increased, want{"price": "1.1144", "first": "588235", "second": "1176470", "total": "17946424"},
		},

		// Owed 550,000, at a cap price of 7.5M ÷ 7.5M shares. Then 20M ÷ 8.05M shares.
		"a note's cap leaves out the new pool": {young().note("lender", "500000", "7500000", "0.1", domain.ConvertibleTerms{}), round("5000000", "20000000", "0"), want{
			"lender": "550000", "lender price": "1", "price": "400/161",
		}},
		"a cap above the round's price": {young().safe("angel", "1000000", "90000000", "0", post), round("4000000", "16000000", "0"), want{
			"price": "2", "angel": "500000", "angel class": "new",
		}},
		"an MFN ignores earlier SAFEs": {
			young().safe("early", "1000000", "4000000", "0", post).safe("mfn", "1000000", "0", "0", domain.ConvertibleTerms{MFN: new(true)}),
			round("4000000", "40000000", "0"), want{"mfn class": "new"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := figures(must(c.company.preferred("new", plain).raise(c.round))(t))
			for figure, want := range c.want {
				if got[figure] != want {
					t.Errorf("%s is %q, want %q", figure, got[figure], want)
				}
			}
		})
	}
}

func TestRoundRefusals(t *testing.T) {
	usual := round("5000000", "20000000", "0")
	for name, c := range map[string]struct {
		company *company
		round   financing.Round
		code    domain.Code
		names   string
	}{
		"a cap with no timing":        {young().safe("angel", "1", "100", "0", domain.ConvertibleTerms{}), usual, financing.CodeMissingTerm, "timing"},
		"anti-dilution with no price": {young().preferred("seed", domain.ClassTerms{AntiDilution: "broad"}).holds("a", "seed", "1"), usual, financing.CodeMissingTerm, "issue_price"},
		"SAFEs for everything":        {young().safe("angel", "5000000", "5000000", "0", post), usual, domain.CodeInvalid, "no price fits"},
		"a pool for the rest":         {young(), round("5000000", "20000000", "0.8"), domain.CodeInvalid, "no price fits"},
		"a ratchet with no bottom":    {funded("full_ratchet"), round("1000000", "5000000", "0"), domain.CodeInvalid, "no price fits"},
		"a class with shares":         {young().holds("a", "new", "1"), usual, domain.CodeInvalid, "no shares yet"},
		"no shares":                   {newCompany(), usual, domain.CodeInvalid, "no shares"},
		"no plan":                     {newCompany().holds("a", "common", "1"), round("1", "1", "0.1"), domain.CodeInvalid, "plan"},
		"too little money":            {young(), round("1", "20000000", "0"), domain.CodeFractionalShares, "the 1.00 of holder"},
		"a price of nothing":          {young(), rounded(round("100", "20000", "0"), 2, ""), domain.CodeInvalid, "price_decimals"},
		"a part of a cent":            {young(), round("100.001", "20000", "0"), domain.CodeInvalid, "decimals"},
	} {
		_, err := c.company.preferred("new", plain).raise(c.round)
		if domain.CodeOf(err) != c.code || !strings.Contains(err.Error(), c.names) {
			t.Errorf("%s: got %v, want %s naming %q", name, err, c.code, c.names)
		}
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// The solver's answer is checked against the definitions, which hold to within the shares lost to rounding down.
func TestRoundsMeetTheirDefinitions(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		c := funded(pick[domain.AntiDilution](rng, "", "broad", "narrow", "full_ratchet"))
		caps := map[string]int{}
		for i := range rng.IntN(6) {
			id, principal, valuation := fmt.Sprint("c", i), fmt.Sprint(1000*(50+rng.IntN(400))), 1_000_000*(6+rng.IntN(30))
			if caps[id] = valuation; rng.IntN(3) == 0 {
				c.note(id, principal, fmt.Sprint(valuation), "0.06", pick(rng, post, pre))
			} else {
				c.safe(id, principal, fmt.Sprint(valuation), pick(rng, "0", "0.15"), pick(rng, post, pre))
			}
		}
		r := round(fmt.Sprint(100_000*(5+rng.IntN(50))), fmt.Sprint(1_000_000*(15+rng.IntN(30))), pick(rng, "0", "0.1", "0.2"))
		closing := must(c.preferred("new", plain).raise(r))(t)
		near := func(what string, got, want domain.Ratio) {
			if got.Sub(want).RoundUp(0).Abs().GreaterThan(n("10")) {
				t.Errorf("seed %d: %s is %s, want about %s", seed, what, got.RoundDown(2), want.RoundDown(2))
			}
		}
		total, pool := domain.RatioOf(closing.FullyDiluted), domain.RatioOf(closing.Pool)
		near("the total", total, domain.RatioOf(closing.PostMoney.Decimal()).Div(closing.Price))
		if target := r.PoolTarget.Mul(total); target.Cmp(*ratio("1500000")) > 0 {
			near("the pool", pool, target)
		} else {
			near("the pool", pool, *ratio("1500000"))
		}
		withAll := *ratio("10000000")
		for _, issue := range closing.Issued[1:] {
			withAll = withAll.Add(domain.RatioOf(issue.Shares))
		}
		for _, issue := range closing.Issued[1:] {
			terms := c.Instruments[1+int(issue.Instrument[1]-'0')].Terms
			shares := withAll
			if terms.Timing == domain.PreMoney {
				if shares = *ratio("10000000"); terms.Type == domain.InstrumentSAFE {
					shares = ratio("8500000").Add(pool)
				}
			}
			price := closing.Price.Mul(ratio("1").Sub(terms.Discount))
			if capped := domain.NewRatio(int64(caps[issue.Instrument]), 1).Div(shares); capped.Cmp(price) < 0 {
				price = capped
			}
			near(issue.Instrument, domain.RatioOf(issue.Shares), domain.RatioOf(issue.Amount.Decimal()).Div(price))
		}
	}
}
