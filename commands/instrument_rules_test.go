package commands_test

import (
	"testing"
)

func TestExercises(t *testing.T) {
	const vesting = "grant units=480 vesting={'start':'2021-01-30','months':48,'cliff_months':12} on=2021-01-30"
	checkShareRules(t, []shareRule{
		{"after 3-for-1", "issue holder=bob units=1; grant units=300000 exercise_price=0.10; split ratio_to=3", "exercise units=300000",
			".shares_issued=900000 .cost=30000.00 c.ann.cost=30000.00 c.reserved=0 o.status=exercised roles.ann=[investor]"},
		{"after 7-for-1", "issue holder=bob units=1; grant units=300000 exercise_price=0.10; split ratio_to=7", "exercise units=300000",
			".shares_issued=2100000 .cost=30000.00"},
		{"granted after a split that day", "issue units=1; split ratio_to=7; grant units=10", "exercise units=10", ".shares_issued=10"},
		{"cashless", "grant units=1000 exercise_price=1", "exercise units=1000 method=cashless", ".shares_issued=600 .shares_withheld=400 c.issued=600 .cost=0.00"},
		{"cashless at no rate", "grant units=1000", "exercise units=1000 method=cashless withholding_rate=0", ".shares_issued=1000"},
		{"cashless at 100%", "grant units=1000", "exercise units=1000 method=cashless withholding_rate=1", "!invalid below 1"},
		{"net", "grant units=1000 exercise_price=1", "exercise units=1000 method=net fair_value=3", ".shares_issued=666 .shares_withheld=334"},
		{"net under water", "grant units=1000 exercise_price=1", "exercise units=1 method=net fair_value=1", "!not_exercisable above the exercise price"},
		{"with payment", "grant units=100 exercise_price=2", "exercise units=100 pay_to=firm", "cash.ann=800.00 cash.firm=1200.00"},
		{"less than a share", "issue units=2; grant units=3; split ratio_from=2 ratio_to=1", "exercise units=1", "!fractional_shares"},
		{"stated past what the units deliver", "plan pool=100; grant plan=p units=100", "exercise units=1 shares=2", "!not_exercisable at most 1 shares"},
		{"stated with the fraction rounded up", "grant units=9 conversion_ratio=1.5", "exercise units=1 shares=2", "c.ann=2 c.reserved=12"},
		{"a warrant's units may be an estimate", "grant type=warrant units=100", "exercise units=100 shares=120", "c.ann=120 c.reserved=0"},
		{"but not in a plan", "plan pool=100; grant type=warrant plan=p units=100", "exercise units=100 shares=120", "!not_exercisable at most 100 shares"},
		{"as stated", "grant units=100 exercise_price=2", "exercise units=100 shares=70", ".shares_issued=70 .shares_withheld=30 c.reserved=0"},
		{"sent twice", "grant units=100; exercise units=10", "exercise units=10 method=cash", "c.ann=10 .entry_id=$2"},
		{"more than is left", "grant units=100; exercise units=60", "exercise units=41", "!not_exercisable 40 units exercisable"},
		{"before the cliff", vesting, "exercise units=1 on=2022-01-29", "!not_exercisable 0 units exercisable"},
		{"on the cliff", vesting, "exercise units=120 on=2022-01-30", "o.units=360"},
		{"past the cliff's units", vesting, "exercise units=121 on=2022-02-27", "!not_exercisable 120 units exercisable"},
		{"before the grant", vesting, "exercise units=1 on=2021-01-29", "!not_exercisable granted on 2021-01-30"},
		{"on the last day", "grant units=1 expires_on=2025-01-01", "exercise units=1", "c.ann=1"},
		{"the day after", "grant units=1 expires_on=2025-01-01; wait 1", "exercise units=1", "!not_exercisable expired after 2025-01-01"},
		{"early", "grant units=48 vesting={'months':48} early_exercise=true on=2024-01-01", "exercise units=20", "c.ann=20 c.ann.unvested=8"},
		{"an RSU", "grant type=rsu units=10", "exercise units=10", "c.ann=10 .cost=0.00"},
		{"a SAFE", "grant type=safe units=10", "exercise units=10", "!not_exercisable converted"},
		{"an unknown instrument", "", "exercise units=1", "!not_found"},
	})
}

func TestGrantsAndPools(t *testing.T) {
	const award = "plan pool=100; grant plan=p units=48 exercise_price=1 vesting={'months':48} on=2024-01-01"
	const lapsed = "authorize authorized=100 on=2020-01-01; plan pool=60; grant plan=p units=60 on=2020-01-01 expires_on=2024-06-30"
	checkShareRules(t, []shareRule{
		{"a grant reserves", "plan pool=100", "grant plan=p class= units=60", "c.reserved=60 p.left=40 o.status=active"},
		{"more than the pool", award, "grant id=o2 plan=p units=53", "!exceeds_pool 1 more than its pool of 100"},
		{"restricted stock draws on it too", award, "issue plan=p units=53", "!exceeds_pool"},
		{"and can return to it", "plan pool=100; issue plan=p units=50", "cancel holder=ann units=20 return_to_plan=p", "p.left=70"},
		{"what live awards hold cannot be returned", award + "; issue units=5", "cancel holder=ann units=5 return_to_plan=p", "!invalid not counting live awards"},
		{"withheld shares can", award + "; exercise units=10 method=cashless", "pool returned=4", "p.left=56"},
		{"another class's plan", "plan pool=9; class id=a authorized=9", "grant class=a plan=p units=1", "!invalid awards shares of class"},
		{"a pool below its grants", award, "pool pool=47", "!exceeds_pool"},
		{"an exercise leaves the pool as it is", award, "exercise units=12", "p.left=52 c.reserved=36"},
		{"forfeiting what is unvested", award, "forfeit unvested=true", "o.units=12 p.left=88 c.reserved=12"},
		{"nothing vests after that", award + "; forfeit unvested=true; wait 400", "exercise units=13", "!not_exercisable"},
		{"forfeiting out of the pool", award, "forfeit retire=true", "o.status=forfeited p.left=52 c.reserved=0"},
		{"forfeiting too many", award, "forfeit units=49", "!insufficient_units"},
		{"accelerated", award + "; accelerate units=10", "exercise units=22", "o.vested=22"},
		{"vesting that waits for an event", "grant units=9 vesting={}", "exercise units=1", "!not_exercisable 0 units exercisable"},
		{"accelerated in full", award, "accelerate", "o.vested=48 .units=36"},
		{"accelerated past the grant", award, "accelerate units=37", "!insufficient_units only 36 unvested"},
		{"repriced", award + "; reprice exercise_price=0.25", "exercise units=12", ".cost=3.00"},
		{"repriced to nothing", award, "reprice exercise_price=0", "o.strike=0"},
		{"transferred", award, "assign units=40", "o.units=8 o.vested=8 o2.units=40 o2.vested=4 o2.strike=1 p.left=52"},
		{"its new id is taken", award + "; assign", "grant id=o2 units=1", "!id_reused"},
		{"an expiry is recorded", lapsed, "expire", "o.units=0 o.status=expired c.reserved=0 p.left=60 .effective_date=2024-07-01"},
		{"but not before its time", award, "expire", "!invalid forfeit it"},
		{"an expiry makes room in the class", lapsed, "issue units=100", "c.issued=100 count.InstrumentExpired=1"},
		{"and in the pool", lapsed, "grant id=o2 plan=p units=60", "p.left=0 o.units=0"},
		{"but not for an earlier day", lapsed, "issue units=41 on=2024-06-30", "!exceeds_authorized"},
		{"and stands if the entry is voided", lapsed + "; issue units=100", "void entry_id=$4", "c.issued=0 o.units=0"},
		{"tranches of more than the grant", "", "grant units=5 vesting={'tranches':[{'date':'2025-01-01','units':6}]}", "!invalid add up to 6"},
		{"a cliff and no length", "", "grant units=5 vesting={'cliff_months':12}", "!invalid months is required"},
		{"a cap on an option", "", "grant units=5 valuation_cap=1", "!invalid for SAFEs and notes"},
	})
}

func TestConvertibles(t *testing.T) {
	const safe = "grant type=safe class= principal=25000 valuation_cap=5000000 discount=0.2"
	const note = "grant type=note units=500000 valuation_cap=8000000 discount=0.2 interest_rate=0.06 day_count=30/360 on=2023-07-01"
	checkShareRules(t, []shareRule{
		{"the cap is better", safe, "settle class=c price=5 capitalization=2000000", "c.ann=10000 .price=2.5 o.status=converted c.ann.cost=25000.00"},
		{"the discount is better", safe, "settle class=c price=5 capitalization=1200000", "c.ann=6250 .price=4"},
		{"a note", note, "settle price=2 capitalization=10000000", "c.ann=681250 .interest=45000.00"},
		{"a transferred note keeps its interest", note + "; assign on=2024-07-01", "settle instrument=o2 price=2 capitalization=10000000", "c.bob=681250"},
		{"actual days", "grant type=note units=36500 interest_rate=0.1 on=2024-01-01", "settle price=1", ".interest=3660.00"},
		{"post-money, 4m", "grant type=safe units=200000 valuation_cap=4000000", "settle capitalization=11764705", "c.ann=588235"},
		{"post-money, 8m", "grant type=safe units=800000 valuation_cap=8000000", "settle capitalization=11764705", "c.ann=1176470"},
		{"a part, as stated", safe, "settle class=c units=5000 shares=123", "c.ann=123 o.units=20000"},
		{"a cap needs the capitalization", safe, "settle class=c price=5", "!invalid capitalization"},
		{"no class", safe, "settle price=5 capitalization=1", "!invalid class is required"},
		{"twice", safe + "; settle class=c shares=1", "settle class=c shares=1", "!not_exercisable converted"},
		{"it reserves nothing, and may be paid for", "", "grant type=safe units=400 pay_to=firm", "c.reserved=0 cash.firm=1400.00"},
	})
}
