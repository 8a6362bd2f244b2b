package console_test

import (
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func grant(s *site, id string, units int64) {
	run(s, commands.GrantInstrument{
		ID: id, Type: domain.InstrumentOption, Holder: "bob", Class: "common", Units: decimal.New(units, 0), ExercisePrice: domain.NewRatio(1, 1),
		Vesting: &domain.Vesting{Months: 48}, EffectiveDate: domain.NewDate(2020, 1, 1),
	})
}

func TestATerminationsRowHasTheSharesForfeited(t *testing.T) {
	s := newSite(t, company)
	grant(s, "large", 4800)
	grant(s, "small", 480)
	run(s, commands.TerminateHolder{Holder: "bob", EffectiveDate: domain.NewDate(2021, 1, 1)})
	s.get(home + "/entries").says("Termination Bob Example 3,960 forfeited")
	s.get(home + "/instruments/small").says("Termination Bob Example 360 forfeited")
}

func TestAnExpiredOptionIsExercisedOnAnEarlierDayOrExtended(t *testing.T) {
	s := newSite(t, company)
	grant(s, "o", 4800)
	run(s, commands.TerminateHolder{Holder: "bob", EffectiveDate: domain.NewDate(2021, 1, 1)})
	s.form("exercise").says("expired, its last day was 1 Apr 2021")
	page := s.get(home+"/instruments/o").want(200, ">Expired<")
	page.follow("Exercise on an earlier day").submit("shares=200&method=cash&effective_date=2021-02-01").want(200, "Option exercise of 200 shares")
	page.follow("Extend").want(200, `name="effective_date" value="2021-04-01"`).submit("expires_on=2099-01-01&effective_date=2021-04-01").want(200).
		says("Exercisable 1,000", "Option terms Last day 1 Jan 2099")
}

func TestAnOptionThatWasExercisedEarlyInFullCanBeAccelerated(t *testing.T) {
	s := newSite(t, company)
	s.record("option", "id=o&holder=bob&class=common&units=48&exercise_price=1&vesting.months=48&early_exercise=yes")
	s.record("exercise?instrument=o", "shares=48&method=cash").follow("Accelerate").submit("").want(200, "Recorded.")
	s.get(home + "/holders/bob").says("All have vested")
}

func TestTheVestingOfRestrictedStockIsPaused(t *testing.T) {
	s := newSite(t, company)
	s.record("issue", "holder=bob&class=common&units=4,800&effective_date=2020-01-01&vesting.months=48")
	s.record("pause-stock", "holder=bob&class=common&pause.from=2021-03-01&pause.through=2021-03-10").
		says("Pause of vesting of 3,500 Common (Bob Example)", "1 Feb 2021 100 1,300 11 Mar 2021 100 1,400")
	s.get(home + "/entries").says("Pause of vesting Paused from 1 Mar 2021 through 10 Mar 2021")
}

func TestAnExerciseAfterASplitIsCorrectedInAnyNumberOfShares(t *testing.T) {
	s := newSite(t, company)
	grant(s, "o", 4800)
	run(s, commands.SplitClass{Class: "common", RatioFrom: decimal.New(5, 0), RatioTo: decimal.New(7, 0)})
	entry := home + "/entries/" + s.record("exercise?instrument=o", "shares=1,000&method=cash").entry()
	s.get(entry).follow("Amend").submit("units=1,100").want(200, "Option exercise of 1,100 shares", "785.71 USD")
	s.get(entry).follow("Restate").submit("units=1,200&reason=Typo").want(200, "857.14 USD")
}

func TestATerminationNamesWhoHasTheUnvestedShares(t *testing.T) {
	s := newSite(t, company)
	s.record("issue", "holder=bob&class=common&units=48&effective_date=2020-01-01&vesting.months=48")
	s.record("transfer", "from=bob&to=ann&class=common&units=48&include_unvested=yes&effective_date=2020-01-02")
	s.record("terminate?holder=bob", "effective_date=2021-01-01").says("CS-3 Ann Example Common 36").lacks("forfeited", "left to exercise")
}

func TestAnExitDoesNotGiveRSUsAnExercisePrice(t *testing.T) {
	s := newSite(t, company)
	s.record("rsu", "holder=bob&class=common&units=105")
	s.get(home + "/exit?amount=1,000").says("RSUs and other free awards on Common 500.00 USD")
}
