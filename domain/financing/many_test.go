package financing_test

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/domain"
)

func TestAnExitCanFollowARoundOfHundredsOfCaps(t *testing.T) {
	closing, after, err := manyCaps(100, 100).preferred("new", plain).Raise(round("5000000", "20000000", "0.15"))
	if err != nil || len(closing.Series) != 200 {
		t.Fatalf("%d series, %v", len(closing.Series), err)
	}
	// Short of the preferences, each series gets the same part of its own. At 5M and 219,900, it is all.
	paid := byHolder(must(must(after.Waterfall())(t).Pay(n("5219900")))(t))
	for i := range 200 {
		if short := n(fmt.Sprint(1000 + i)).Sub(paid[fmt.Sprint("safe", i)]); short.IsNegative() || short.GreaterThan(n("2")) {
			t.Errorf("safe%d is %s short of its money, which is more than a share", i, short)
		}
	}
}

func TestAWaterfallRefusesTooManyCaps(t *testing.T) {
	for _, c := range []*company{manyCaps(51, 50), manyCaps(1201, 0)} {
		if _, err := c.Waterfall(); domain.CodeOf(err) != domain.CodeLimitExceeded {
			t.Errorf("%d caps: got %v", len(c.Instruments), err)
		}
	}
}
