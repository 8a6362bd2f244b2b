package financing_test

import (
	"strings"
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/internal/classterms"
)

func founders() *company {
	return newCompany().holds("A", "common", "6000000").holds("B", "common", "2000000")
}

func senior(rank string) domain.ClassTerms { return domain.ClassTerms{Seniority: ratio(rank)} }

func withDividends() *company {
	c := founders().series("seed", "2000000", "1.5", plain)
	terms := domain.ClassTerms{IssuePrice: ratio("1.5"), DividendRate: ratio("0.08")}
	history := classterms.History{}.WithEntry("1", domain.ShareEntry{Class: "seed", Terms: &terms})
	c.lastClass().UnpaidDividend = history.UnpaidDividend("seed", day.AddDays(-1461), day)
	return c
}

func quillfern() *company {
	c := newCompany().holds("Founder A", "common", "5500000").holds("others", "common", "5250000").
		options("D", "200000", "0.10").options("C", "700000", "0.25").pool("1950000").
		preferred("a", domain.ClassTerms{IssuePrice: ratio("1"), Seniority: ratio("3"), ParticipationCap: ratio("2.5")}).
		holds("Fund U", "a", "3000000").holds("T", "a", "500000").
		preferred("seed", domain.ClassTerms{IssuePrice: ratio("1.2"), Seniority: ratio("2"), ParticipationCap: ratio("1")}).
		holds("Fund U", "seed", "300000").holds("T", "seed", "2460416")
	c.lastClass().ConversionRatio = *ratio("6/5")
	return c
}

// The published answers are from spillpoint's cases. They round each figure alone, and ours add up, so one may differ by a cent.
func TestWaterfalls(t *testing.T) {
	type paid = map[string]string
	participating := domain.ClassTerms{Participating: new(true)}
	capped := domain.ClassTerms{Participating: new(true), ParticipationCap: ratio("3")}
	redeemable := founders().series("seed", "2000000", "1.5", plain)
	redeemable.lastClass().ConvertsTo = ""
	for name, c := range map[string]struct {
		company     *company
		breakpoints string
		at          map[string]paid
	}{
		"plain": {founders().series("seed", "2000000", "1.5", plain), "3000000 15000000", map[string]paid{
			"0": {"seed": "0"}, "5000000": {"seed": "3000000", "A": "1500000"}, "20000000": {"seed": "4000000", "A": "12000000"},
		}},
		"participating": {founders().series("seed", "2000000", "1.5", participating), "3000000", map[string]paid{
			"20000000": {"seed": "6400000", "A": "10200000"},
		}},
		"capped": {founders().series("seed", "2000000", "1.5", capped), "3000000 33000000 45000000", map[string]paid{
			"40000000": {"seed": "9000000", "A": "23250000"}, "60000000": {"seed": "12000000", "A": "36000000"},
		}},
		"stacked": {founders().series("a", "1000000", "2", senior("1")).series("b", "1000000", "4", senior("2")), "4000000 6000000 22000000 40000000", map[string]paid{
			"5000000": {"a": "1000000", "b": "4000000"}, "30000000": {"a": "2888888.89", "b": "4000000", "A": "17333333.33"},
		}},
		"ranked equally": {founders().series("a", "1000000", "2", plain).series("b", "1000000", "4", plain), "6000000 22000000 40000000", map[string]paid{
			"5000000": {"a": "1666666.67", "b": "3333333.33"},
		}},
		"options": {founders().options("x", "400000", "0.25").options("y", "600000", "1").options("z", "1000000", "3"), "2000000 8300000 26300000", map[string]paid{
			"10000000": {"A": "7133333.33", "x": "375555.56", "y": "113333.33", "z": "0"},
		}},
		"dividends": {withDividends(), "3960657.53 19803287.67", map[string]paid{"15000000": {"seed": "3960657.53", "A": "8279506.85"}}},
		"a post-money SAFE": {
			newCompany().holds("A", "common", "6000000").holds("B", "common", "3000000").options("x", "500000", "5").pool("1000000").
				safe("safe", "1000000", "10000000", "0", post),
			"1000000 9526315.79 50277777.78",
			map[string]paid{"5000000": {"safe": "1000000"}, "20000000": {"safe": "2099447.51", "A": "11933701.66"}},
		},
		"Quillfern": {quillfern(), "", map[string]paid{
			"2000000": {"Fund U": "1714285.71", "Founder A": "0"}, "5000000": {"Fund U": "3163018.91", "Founder A": "0"},
			"15000000": {"Fund U": "5019901.15", "Founder A": "3043152.11"}, "40000000": {"Fund U": "8256571.47", "Founder A": "11558730.78"},
			"60000000": {"Fund U": "10954919.91", "Founder A": "17932160.56"},
		}},

		// Owed 1.1M, doubled. At its cap of 1.00 it is 1.1M shares, which pay more above 2.00: 11.1M shares × 2.
		"a note": {
			founders().series("seed", "2000000", "1.5", plain).note("note", "1000000", "10000000", "0.1", domain.ConvertibleTerms{ExitMultiple: ratio("2")}),
			"2200000 5200000 17200000 22200000",
			map[string]paid{"3000000": {"note": "2200000", "seed": "800000"}, "33300000": {"note": "3300000", "A": "18000000"}},
		},
		"a SAFE ranks with the junior class": {
			founders().series("a", "1000000", "2", senior("1")).series("b", "1000000", "4", senior("2")).safe("safe", "1000000", "0", "0.2", post),
			"4000000 7000000 23000000 41000000", map[string]paid{"5500000": {"b": "4000000", "a": "1000000", "safe": "500000"}},
		},
		// The warrant is in the money once a Seed share gets 0.50, and then follows the class.
		"a warrant for preferred": {
			founders().series("seed", "2000000", "1.5", plain).award("bank", "seed", "1000000", "0.5"), "1000000 4000000 16000000",
			map[string]paid{"2500000": {"seed": "2000000", "bank": "500000"}, "21500000": {"seed": "4000000", "bank": "1500000"}},
		},
		"no right to convert": {redeemable, "3000000", map[string]paid{"83000000": {"seed": "3000000", "A": "60000000"}}},
	} {
		t.Run(name, func(t *testing.T) {
			w := must(c.company.Waterfall())(t)
			var amounts []string
			for _, b := range w.Breakpoints() {
				if amounts = append(amounts, b.Amount.Decimal().String()); b.Reason == "" {
					t.Errorf("the breakpoint at %s has no reason", b.Amount)
				}
			}
			if got := strings.Join(amounts, " "); c.breakpoints != "" && got != c.breakpoints {
				t.Errorf("the breakpoints are %s, want %s", got, c.breakpoints)
			}
			for amount, want := range c.at {
				got := byHolder(must(w.Pay(n(amount)))(t))
				for holder, due := range want {
					if paid, listed := got[holder]; !listed || paid.Sub(n(due)).Abs().GreaterThan(n("0.01")) {
						t.Errorf("at %s, %s gets %s, want %s", amount, holder, paid, due)
					}
				}
			}
		})
	}
}

func TestAtATieAClassDoesNotConvert(t *testing.T) {
	capped := domain.ClassTerms{ParticipationCap: ratio("3")}
	for tie, c := range map[string]*company{
		"15000000": founders().series("seed", "2000000", "1.5", plain), "45000000": founders().series("seed", "2000000", "1.5", capped),
	} {
		w := must(c.Waterfall())(t)
		at, above := must(w.Pay(n(tie)))(t), must(w.Pay(n(tie).Add(n("0.01"))))(t)
		if at.Classes[1].Converts || !above.Classes[1].Converts {
			t.Errorf("at %s it converts: %t; a cent above: %t", tie, at.Classes[1].Converts, above.Classes[1].Converts)
		}
	}
}

func TestBreakpointsGiveTheirReasons(t *testing.T) {
	c := founders().series("Seed", "2000000", "1.5", domain.ClassTerms{ParticipationCap: ratio("3")}).options("x", "1000", "0.25").
		safe("safe", "100000", "9000000", "0", post)
	var got []string
	for _, b := range must(c.Waterfall())(t).Breakpoints() {
		got = append(got, b.Reason)
	}
	want := `The preference of Seed and SAFEs is paid in full
Options and warrants on Common at 0.25 come into the money
Converting to common pays more for SAFEs capped at 9000000
Seed reaches its participation cap
Converting to common pays more for Seed`
	if strings.Join(got, "\n") != want {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestWaterfallRefusals(t *testing.T) {
	euros := founders().series("seed", "1", "1", plain)
	euros.lastClass().Currency = "EUR"
	for names, c := range map[string]struct {
		company *company
		code    domain.Code
	}{
		"issue_price":        {founders().preferred("seed", plain).holds("x", "seed", "1"), financing.CodeMissingTerm},
		"participating":      {founders().series("seed", "1", "1", domain.ClassTerms{ParticipationUnknown: true}), financing.CodeMissingTerm},
		"timing":             {founders().safe("safe", "1", "100", "0", domain.ConvertibleTerms{}), financing.CodeMissingTerm},
		"EUR":                {euros, domain.CodeCurrencyMismatch},
		"all of the company": {founders().safe("safe", "100", "100", "0", post), domain.CodeInvalid},
		"nobody holds":       {newCompany(), domain.CodeInvalid},
	} {
		if _, err := c.company.Waterfall(); domain.CodeOf(err) != c.code || !strings.Contains(err.Error(), names) {
			t.Errorf("got %v, want %s naming %q", err, c.code, names)
		}
	}
}

// At 7,550,000 the choices go round in a circle. Late gains by converting while Early does not (8.08 a share against 8),
// then Early gains by joining it (3.15 against 3), then Late gains by going back, and then so does Early (2.98).
func TestAnExitValueWithNoStableChoicesIsRefused(t *testing.T) {
	c := newCompany().holds("founder", "common", "100000").series("early", "900000", "3", plain).series("late", "200000", "8", plain)
	w := must(c.safe("safe", "2000000", "4000000", "0", post).Waterfall())(t)
	if _, err := w.Pay(n("7550000")); domain.CodeOf(err) != domain.CodeInvalid || !strings.Contains(err.Error(), "from 7500000.00 to 7600000.00") {
		t.Errorf("got %v, want a refusal that names the range", err)
	}
	for amount, want := range map[string]string{"7500000": "2700000.00", "7600100": "2700045.00"} {
		if got := must(w.Pay(n(amount)))(t).Classes[1].Amount; got.String() != want {
			t.Errorf("at %s Early gets %s, want %s", amount, got, want)
		}
	}
	if got := w.Breakpoints()[1]; got.Amount.String() != "7500000.00" || !strings.Contains(got.Reason, "stable") {
		t.Errorf("the second breakpoint is %v, want the start of the range", got)
	}
}
