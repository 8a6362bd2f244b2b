package financing_test

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/domain"
)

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
