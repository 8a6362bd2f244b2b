package financing

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Closing is what a round comes to. Its share counts are the cap table's.
type Closing struct {
	// Price is that of a new share: a decimal, or a fraction such as 8/3. One of over 24 digits is given to 18 decimals.
	Price     domain.Ratio `json:"price"`
	PreMoney  domain.Money `json:"pre_money"`
	PostMoney domain.Money `json:"post_money"`
	// Raised is what the new shares cost. Each investment buys whole shares, so it can be a little less than was offered.
	Raised domain.Money `json:"raised"`
	// Pool is what all plans have left to award after the round. PoolIncrease of it was added to Plan.
	Pool               decimal.Decimal `json:"pool"`
	PoolBefore         decimal.Decimal `json:"pool_before"`
	PoolIncrease       decimal.Decimal `json:"pool_increase"`
	Plan               string          `json:"plan,omitzero"`
	FullyDiluted       decimal.Decimal `json:"fully_diluted"`
	FullyDilutedBefore decimal.Decimal `json:"fully_diluted_before"`
	// Issued has the investments, in order, and then the conversions, oldest first.
	Issued []Issue `json:"issued"`
	// Series are the classes made for SAFEs and notes that convert below the round's price.
	Series       []Series     `json:"series"`
	AntiDilution []Adjustment `json:"anti_dilution"`
	// Holders are in order of their stake after the round, largest first.
	Holders []Stake `json:"holders"`
}

// Issue is the shares for one investment, or for one SAFE or note.
type Issue struct {
	Holder     string          `json:"holder"`
	Instrument string          `json:"instrument,omitzero"`
	Class      string          `json:"class"`
	Shares     decimal.Decimal `json:"shares"`
	Price      domain.Ratio    `json:"price"`
	// Amount is what the shares cost, or the principal and interest that convert.
	Amount   domain.Money `json:"amount"`
	Interest domain.Money `json:"interest,omitzero"`
}

// Series is a class with the terms of the round's, but a lower issue price.
type Series struct {
	Class  string          `json:"class"`
	Name   string          `json:"name"`
	Price  domain.Ratio    `json:"price"`
	Shares decimal.Decimal `json:"shares"`
}

// Adjustment is what anti-dilution does to a class.
type Adjustment struct {
	Class           string       `json:"class"`
	ConversionPrice domain.Ratio `json:"conversion_price"`
	ConversionRatio domain.Ratio `json:"conversion_ratio"`
}

// Stake is a holder's fully diluted shares before and after a round. Percentages are rounded to four decimals.
type Stake struct {
	Holder        string          `json:"holder"`
	Before        decimal.Decimal `json:"before"`
	After         decimal.Decimal `json:"after"`
	PercentBefore decimal.Decimal `json:"percent_before"`
	PercentAfter  decimal.Decimal `json:"percent_after"`
	// ProRata is the holder's part of the new money, by their stake before the round.
	ProRata domain.Money `json:"pro_rata"`
}

// close rounds a solution to whole shares, and applies it to the company.
func (d *deal) close(s solution) (Closing, Company, error) {
	scale := d.series.Scale
	c := Closing{
		Price: shortened(s.price), PreMoney: domain.NewMoney(d.PreMoney, scale), PostMoney: domain.NewMoney(d.postMoney.RoundDown(scale), scale),
		Raised: d.currency().Zero(), PoolIncrease: s.poolAdded,
	}
	for _, in := range d.Investments {
		issue := Issue{Holder: in.Holder, Class: d.Class, Shares: d.sharesFor(in.Amount, s.price), Price: c.Price}
		if issue.Shares.IsZero() {
			return c, Company{}, errBuysNothing(in.Holder, domain.NewMoney(in.Amount, scale), s.price)
		}
		issue.Amount = domain.Cost(s.price, issue.Shares, scale)
		c.Issued, c.Raised = append(c.Issued, issue), c.Raised.Add(issue.Amount)
	}
	for at, convertible := range d.convertibles {
		issue := Issue{
			Holder: convertible.Holder, Instrument: convertible.ID, Price: shortened(s.conversions[at]), Amount: convertible.owed,
			Shares: d.sharesFor(convertible.owed.Decimal(), s.conversions[at]),
		}
		if issue.Shares.IsZero() {
			return c, Company{}, errBuysNothing(issue.Holder, issue.Amount, issue.Price)
		}
		if convertible.interest.Sign() != 0 {
			issue.Interest = convertible.interest
		}
		issue.Class = d.seriesFor(&c, issue)
		c.Issued = append(c.Issued, issue)
	}
	for at, p := range d.protected {
		if price := s.protected[at]; !price.Equal(p.price) {
			c.AntiDilution = append(c.AntiDilution, Adjustment{p.ClassID, shortened(price), shortened(p.ConversionRatio.Mul(p.price).Div(price))})
		}
	}
	if d.pool != nil {
		c.Plan = d.pool.Plan
	}
	if err := c.check(); err != nil {
		return c, Company{}, err
	}
	after, err := d.after(c).index()
	if err == nil {
		d.compare(&c, after)
	}
	return c, after.Company, err
}

// maxExactDigits bounds the fractions that a round records. Each round builds on those of the last, so they
// would double in length with every one. It leaves room for splits within the limits on a number.
const maxExactDigits = 24

// shortened returns a price or a ratio as it is recorded: exactly, or to 18 decimals if it is too long a fraction.
func shortened(exact domain.Ratio) domain.Ratio {
	if exact.Denom().NumDigits() <= maxExactDigits {
		return exact
	}
	return cmp.Or(domain.RatioOf(exact.RoundHalfUp(domain.MaxDecimals)), exact) // unless that would make it zero
}

func errBuysNothing(holder string, amount domain.Money, price domain.Ratio) error {
	return domain.Refuse(domain.CodeFractionalShares, "the %s of holder %q buys less than a share at a price of %s", amount, holder, shortPrice(price))
}

func (c Closing) check() error {
	for _, issue := range c.Issued {
		if err := cmp.Or(domain.CheckNumber("the number of shares", issue.Shares), domain.CheckRatio("a price", issue.Price)); err != nil {
			return err
		}
	}
	for _, adjusted := range c.AntiDilution {
		if err := domain.CheckRatio("a conversion ratio after the round", adjusted.ConversionRatio); err != nil {
			return err
		}
	}
	return domain.CheckNumber("the pool's increase", c.PoolIncrease)
}

// seriesFor returns the class that a conversion goes into, and counts it there.
// Conversions at one price share a series, and those at the round's price need none.
func (d *deal) seriesFor(c *Closing, issue Issue) string {
	if issue.Price.Equal(c.Price) {
		return d.Class
	}
	at := slices.IndexFunc(c.Series, func(s Series) bool { return s.Price.Equal(issue.Price) })
	for n := len(c.Series) + 1; at < 0; n++ {
		id, name := fmt.Sprintf("%s-%d", d.Class, n), fmt.Sprintf("%s-%d", d.series.Name, n)
		if d.isFree(id, name) && !slices.ContainsFunc(c.Series, func(s Series) bool { return s.Class == id }) {
			at, c.Series = len(c.Series), append(c.Series, Series{Class: id, Name: name, Price: issue.Price})
		}
	}
	c.Series[at].Shares = c.Series[at].Shares.Add(issue.Shares)
	return c.Series[at].Class
}

// isFree reports whether a series can have an id: no class has it, or only the same series of a round that was voided.
func (d *deal) isFree(id, name string) bool {
	p, same := d.class[id], d.series.ClassDefined
	same.ClassID, same.Name = id, name
	return p == nil || p.Withdrawn && p.ClassDefined == same
}

type holdingKey struct{ holder, class string }

// after returns the company with a closing applied.
func (d *deal) after(c Closing) Company {
	after := Company{Day: d.Day, Holdings: slices.Clone(d.Holdings), Pools: slices.Clone(d.Pools)}
	for _, class := range d.Classes {
		if slices.ContainsFunc(c.Series, func(s Series) bool { return s.Class == class.ClassID }) {
			continue
		}
		if class.ClassID == d.Class {
			class.IssuePrice, class.UnpaidDividend = &c.Price, domain.Ratio{}
		}
		for _, adjusted := range c.AntiDilution {
			if adjusted.Class == class.ClassID {
				class.ConversionRatio = adjusted.ConversionRatio
			}
		}
		after.Classes = append(after.Classes, class)
	}
	for _, series := range c.Series {
		class := d.series.Class
		class.ClassID, class.Name = series.Class, series.Name
		class.IssuePrice, class.ConversionPrice, class.UnpaidDividend = &series.Price, nil, domain.Ratio{}
		after.Classes = append(after.Classes, class)
	}
	slices.SortFunc(after.Classes, func(a, b Class) int { return cmp.Compare(a.ClassID, b.ClassID) })
	held := map[holdingKey]int{} // a holder may have several issues in one class
	for _, issue := range c.Issued {
		at, seen := held[holdingKey{issue.Holder, issue.Class}]
		if !seen {
			at, after.Holdings = len(after.Holdings), append(after.Holdings, Holding{Holder: issue.Holder, Class: issue.Class})
			held[holdingKey{issue.Holder, issue.Class}] = at
		}
		after.Holdings[at].Shares = after.Holdings[at].Shares.Add(issue.Shares)
	}
	for _, award := range d.awards() {
		after.Instruments = append(after.Instruments, *award)
	}
	for at, pool := range after.Pools {
		if pool.Plan == c.Plan {
			after.Pools[at].Unissued = pool.Unissued.Add(c.PoolIncrease)
		}
	}
	return after
}

// compare gives a closing each holder's stake before and after, and the totals.
func (d *deal) compare(c *Closing, after register) {
	var was, is map[string]decimal.Decimal
	was, c.PoolBefore, c.FullyDilutedBefore = d.stakes()
	is, c.Pool, c.FullyDiluted = after.stakes()
	percent := func(part, whole decimal.Decimal) decimal.Decimal { return part.Shift(2).DivRound(whole, 4) }
	for holder, shares := range is {
		stake := Stake{Holder: holder, Before: was[holder], After: shares, ProRata: d.currency().Zero()}
		if stake.After.IsPositive() {
			stake.PercentAfter = percent(stake.After, c.FullyDiluted)
		}
		if stake.Before.IsPositive() {
			stake.PercentBefore = percent(stake.Before, c.FullyDilutedBefore)
			proRata := d.money.Times(stake.Before).Div(domain.RatioOf(c.FullyDilutedBefore))
			stake.ProRata = domain.NewMoney(proRata.RoundDown(d.series.Scale), d.series.Scale)
		}
		c.Holders = append(c.Holders, stake)
	}
	slices.SortFunc(c.Holders, func(a, b Stake) int { return cmp.Or(b.After.Cmp(a.After), cmp.Compare(a.Holder, b.Holder)) })
}

// stakes counts as the cap table does: a holder's shares of a class, their awards
// of it and each pool are converted and rounded apart.
func (r register) stakes() (byHolder map[string]decimal.Decimal, pools, total decimal.Decimal) {
	byHolder = make(map[string]decimal.Decimal, len(r.Holdings))
	add := func(holder, class string, shares decimal.Decimal) {
		shares = r.class[class].asConverted(shares)
		byHolder[holder], total = byHolder[holder].Add(shares), total.Add(shares)
	}
	for _, h := range r.Holdings {
		add(h.Holder, h.Class, h.Shares)
	}
	awarded := map[holdingKey]decimal.Decimal{}
	for _, award := range r.awards() {
		of := holdingKey{award.Holder, award.Class}
		awarded[of] = awarded[of].Add(award.Reserved)
	}
	for of, shares := range awarded {
		add(of.holder, of.class, shares)
	}
	for _, pool := range r.Pools {
		pools = pools.Add(r.class[pool.Class].asConverted(pool.Unissued))
	}
	return byHolder, pools, total.Add(pools)
}

// shortPrice prints a price for people, to at most six decimals.
func shortPrice(price domain.Ratio) string { return price.RoundHalfUp(6).String() }
