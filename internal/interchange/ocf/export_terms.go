package ocf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
)

// describeTerms states an instrument's final terms, and puts in the hint those that it was issued with.
func (x *exporter) describeTerms(t *item, i domain.Instrument) {
	final := x.withFinalTerms(i)
	t.issuedTerms, t.current = termsOf(final, t.Date, x.rates[i.ID]), members{}
	if x.changed[i.ID] {
		if opening := termsOf(i, t.Date, nil); string(encode(opening)) != string(encode(t.issuedTerms)) {
			t.hint.Opening = &opening
		}
	}
	switch terms := i.Terms; familyOf(i) {
	case convertible:
		x.describeInvestment(t, terms, final.Terms)
	case warrant:
		t.hint.Windows, t.hint.WindowDays = terms.TerminationWindows, terms.ExerciseWindowDays
	default:
		if terms.ExerciseWindowDays != nil {
			t.hint.Windows, t.hint.WindowDays = terms.TerminationWindows, terms.ExerciseWindowDays
		}
		if t.Windows != nil {
			t.current["termination_exercise_windows"] = encode(t.Windows)
		}
	}
}

// termsOf returns the members that state an instrument's terms. rates are those of a note that has had more than one.
func termsOf(i domain.Instrument, day domain.Date, rates []interestRate) (terms issuedTerms) {
	switch familyOf(i) {
	case convertible:
		return issuedTerms{Triggers: triggersOf(i, rates)}
	case warrant:
		terms.WarrantExpires = i.Terms.ExpiresOn
	default:
		terms.Expires, terms.EarlyExercise, terms.Windows = i.Terms.ExpiresOn, i.Terms.EarlyExercise, windowsFor(i.Terms)
	}
	terms.Vestings = plainVestings(i)
	if terms.Vestings != nil {
		return terms
	}
	if vesting := vestingInShares(i); vesting != nil {
		terms.Vestings = vestingsOf(day, vesting.Tranches, i.Reserved, i.Reserved)
	}
	return terms
}

// plainVestings returns the schedule of a whole grant that vests just as its rule says, as
// nearly all do, and else nil. It spares a large export several passes over each schedule.
func plainVestings(i domain.Instrument) []vesting {
	terms := i.Terms
	if terms.Vesting == nil || terms.Vesting.Months == 0 || terms.Rescheduled != nil || !terms.VestingEnded.IsZero() ||
		terms.Decimals > numericDecimals || len(i.Accelerated) > 0 || !i.Ratio.Equal(one) || !i.Reserved.Equal(i.Granted) {
		return nil
	}
	tranches := terms.Vesting.Schedule(i.Granted, terms.Decimals)
	if len(tranches) == 0 || tranches[0].Date.Before(terms.Date) {
		return nil
	}
	vestings := make([]vesting, len(tranches))
	for n, tranche := range tranches {
		vestings[n] = vesting{tranche.Date, tranche.Units}
	}
	return vestings
}

// windowsFor lists an award's windows. The format has no default window, so exercise_window_days is listed for each reason that lacks one.
func windowsFor(terms domain.InstrumentTerms) (windows []window) {
	if terms.TerminationWindows != nil {
		windows = []window{}
		for _, w := range *terms.TerminationWindows {
			windows = append(windows, window{strings.ToUpper(string(w.Reason)), whole(w.Period), strings.ToUpper(string(cmp.Or(w.PeriodType, domain.PeriodDays)))})
		}
	}
	if terms.ExerciseWindowDays == nil {
		return windows
	}
	for _, reason := range domain.TerminationReasons() {
		other := window{strings.ToUpper(string(reason)), whole(*terms.ExerciseWindowDays), "DAYS"}
		if !slices.ContainsFunc(windows, func(w window) bool { return w.Reason == other.Reason }) {
			windows = append(windows, other)
		}
	}
	return windows
}

const fixedPercent = "FIXED_PERCENT_OF_CAPITALIZATION_CONVERSION"

// triggersOf returns one trigger, and a second for a fixed percentage, which is a mechanism of its own.
func triggersOf(i domain.Instrument, rates []interestRate) []trigger {
	by := func(id string, m mechanism) trigger {
		return trigger{Type: "UNSPECIFIED", ID: id, Right: right{Type: "CONVERTIBLE_CONVERSION_RIGHT", Mechanism: m, Into: i.Class}}
	}
	triggers := []trigger{by(defaultTrigger, mechanismOf(i.Terms, rates))}
	if fixed := i.Terms.FixedPercentage; fixed != nil && !fixed.IsZero() {
		triggers = append(triggers, by("fixed-percentage", mechanism{Type: fixedPercent, Percent: new(fixed.RoundDown(numericDecimals))}))
	}
	return triggers
}

func mechanismOf(terms domain.InstrumentTerms, rates []interestRate) mechanism {
	m := mechanism{Type: "SAFE_CONVERSION", MFN: cmp.Or(terms.MFN, new(false)), Timing: strings.ToUpper(string(terms.Timing))}
	if terms.Type == domain.InstrumentNote {
		m = mechanism{
			Type: "CONVERTIBLE_NOTE_CONVERSION", MFN: terms.MFN,
			Rates: []interestRate{}, DayCount: "ACTUAL_365", Payout: "DEFERRED", Accrual: "DAILY", Compounding: "SIMPLE",
		}
	}
	if terms.DayCount == domain.Thirty360 {
		m.DayCount = "30_360"
	}
	if rates != nil {
		m.Rates = rates
	} else if !terms.InterestRate.IsZero() {
		m.Rates = []interestRate{{Rate: terms.InterestRate.RoundDown(numericDecimals), Start: cmp.Or(terms.InterestFrom, terms.Date)}}
	}
	if terms.Compounding != "" && terms.Compounding != domain.CompoundNever {
		m.Compounding, m.Accrual = "COMPOUNDING", strings.ToUpper(string(terms.Compounding))
	}
	if !terms.Discount.IsZero() {
		m.Discount = new(terms.Discount.RoundDown(numericDecimals))
	}
	if terms.ValuationCap.Sign() != 0 {
		m.Cap = moneyOf(terms.ValuationCap.Decimal(), terms.Currency)
	}
	if terms.ExitMultiple != nil {
		m.ExitMultiple = ratioOf(*terms.ExitMultiple)
	}
	return m
}

// describeInvestment adds what triggers cannot say, and brings imported triggers up to date.
func (x *exporter) describeInvestment(t *item, opening, final domain.InstrumentTerms) {
	if !fits(opening.Discount) || !fits(opening.InterestRate) {
		t.hint.Discount, t.hint.Interest = opening.Discount, opening.InterestRate
	}
	if fixed := opening.FixedPercentage; fixed != nil && !fits(*fixed) {
		t.hint.Percentage = fixed
	}
	t.hint.MaturesOn = opening.MaturesOn
	if opening.Type == domain.InstrumentNote {
		t.hint.Timing = opening.Timing
	}
	if opening.Compounding == domain.CompoundNever {
		t.hint.Compounding = opening.Compounding
	}
	if opening.DayCount == domain.Actual365 {
		t.hint.DayCount = opening.DayCount
	}
	if opening.MFN != nil && !*opening.MFN {
		t.hint.MFN = opening.MFN
	}
	kept := merged(x.kept(t))["conversion_triggers"]
	if kept == nil && !final.MaturesOn.IsZero() {
		t.Comments = append(t.Comments, "Matures on "+final.MaturesOn.String()+".")
	}
	if kept != nil && (t.hint.Opening != nil || opening.MaturesOn != final.MaturesOn) {
		before := cmp.Or(t.hint.Opening, &t.issuedTerms)
		t.hint.Opening, t.current["conversion_triggers"] = new(*before), updateTriggers(kept, before.Triggers, t.Triggers, final.MaturesOn)
	}
}

// updateTriggers makes in imported triggers the changes that there are between two lists of our own.
func updateTriggers(kept jsontext.Value, before, after []trigger, maturesOn domain.Date) jsontext.Value {
	find := func(triggers []trigger, mechanismType jsontext.Value) members {
		for _, t := range triggers {
			if m := merged(encode(t.Right.Mechanism)); string(m["type"]) == string(mechanismType) {
				return m
			}
		}
		return nil
	}
	var triggers []members
	_ = json.Unmarshal(kept, &triggers) // they have been found valid
	updated := map[string]bool{}
	for _, t := range triggers {
		right := merged(t["conversion_right"])
		m := merged(right["conversion_mechanism"])
		updated[string(m["type"])] = true
		from, to := find(before, m["type"]), find(after, m["type"])
		if from != nil && to == nil { // a fixed percentage that has gone
			m = merged(encode(after[0].Right.Mechanism))
		} else {
			m.change(from, to)
		}
		right["conversion_mechanism"] = m.object()
		t["conversion_right"] = right.object()
		if t["trigger_date"] != nil && !maturesOn.IsZero() {
			t["trigger_date"] = encode(maturesOn)
		}
	}
	for _, t := range after {
		if kind := encode(t.Right.Mechanism.Type); !updated[string(kind)] && !sameJSON(find(before, kind).object(), find(after, kind).object()) {
			t.ID += "-changed"
			triggers = append(triggers, merged(encode(t)))
		}
	}
	return encode(triggers)
}

// change sets the members that differ between from and to, and removes those that have gone.
func (m members) change(from, to members) {
	for key := range from {
		if to[key] == nil {
			delete(m, key)
		}
	}
	for key, value := range to {
		if string(value) != string(from[key]) {
			m[key] = value
		}
	}
}
