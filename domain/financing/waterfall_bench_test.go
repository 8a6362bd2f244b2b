package financing_test

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/domain"
)

// manyCaps has so many SAFEs of each timing, all with different caps.
func manyCaps(preMoney, postMoney int) *company {
	c := young()
	for i := range preMoney + postMoney {
		terms := pre
		if i >= preMoney {
			terms = post
		}
		c.safe(fmt.Sprint("safe", i), fmt.Sprint(1000+i), fmt.Sprint(8_000_000+i*13_577), "0", terms)
	}
	return c
}

func BenchmarkWaterfallOf100Caps(b *testing.B) {
	c := manyCaps(50, 50)
	for b.Loop() {
		if _, err := c.Waterfall(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkRoundOf1000Caps(b *testing.B) {
	c := manyCaps(500, 500).preferred("new", plain)
	for b.Loop() {
		if _, err := c.raise(round("5000000", "20000000", "0.15")); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWaterfallOf20ClassesAnd10000Holders(b *testing.B) {
	c := newCompany()
	for i := range 19 {
		terms := domain.ClassTerms{IssuePrice: ratio(fmt.Sprint(1+i/3, ".37")), Participating: new(i%4 == 0), ParticipationCap: ratio("3")}
		c.preferred(fmt.Sprint("series", i), terms).lastClass().ConversionRatio = domain.NewRatio(int64(97+i), 97)
	}
	for i := range 10_000 {
		c.holds(fmt.Sprint("holder", i), c.Classes[i%20].ClassID, fmt.Sprint(1000+i))
	}
	for b.Loop() {
		w, err := c.Waterfall()
		if err == nil {
			_, err = w.Pay(n("250000000"))
		}
		if err != nil || len(w.Breakpoints()) == 0 {
			b.Fatal(err)
		}
	}
}
