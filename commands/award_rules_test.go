package commands_test

import "testing"

func TestCountingInSharesAfterASplit(t *testing.T) {
	const option = "issue holder=bob units=42 on=2020-01-01; grant units=4800 exercise_price=1 on=2020-01-01"
	const vesting = "issue holder=bob units=42 on=2020-01-01; grant units=4800 vesting={'months':48} on=2024-01-01; split ratio_to=7"
	checkShareRules(t, []shareRule{
		{"10-for-1", option + "; split ratio_to=10", "exercise shares=505", ".shares_issued=505 .cost=50.50 c.reserved=47495 o.units=4749.5"},
		{"7-for-1", option + "; split ratio_to=7", "exercise shares=505", ".shares_issued=505 .cost=72.14 c.reserved=33095"},
		{"and then the rest", option + "; split ratio_to=7; exercise shares=505", "exercise shares=33095", "c.ann=33600 o.status=exercised"},
		{"but no more", option + "; split ratio_to=7; exercise shares=505", "exercise shares=33096", "!not_exercisable 33095 shares exercisable"},
		{"the rest by its units", option + "; split ratio_to=7; exercise shares=505", "exercise units=4727.857142857142857143", "c.ann=33600 o.status=exercised"},
		{"parts add up to whole units", option + "; split ratio_to=7; exercise shares=505; forfeit shares=3", "exercise shares=192", "o.units=4700"},
		{"3-for-2", option + "; split ratio_from=2 ratio_to=3", "exercise shares=1", "c.ann=1 c.reserved=7199"},
		{"1-for-7", option + "; split ratio_from=7 ratio_to=1; exercise shares=5", "exercise shares=680", "c.ann=685 o.status=exercised"},
		{"between two splits", option + "; split ratio_to=7; exercise shares=506", "split ratio_to=3 split_id=again", "c.reserved=99282"},
		{"cashless", option + "; split ratio_to=7", "exercise shares=505 method=cashless", ".shares_issued=303 .shares_withheld=202 c.reserved=33095"},
		{"forfeited", option + "; split ratio_to=7", "forfeit shares=505", ".shares=505 c.reserved=33095"},
		{"too many forfeited", option + "; split ratio_to=7", "forfeit shares=33601", "!insufficient_units 33600 shares"},
		{"transferred", option + "; split ratio_to=7; assign shares=505", "exercise instrument=o2 shares=505", "c.bob=799 c.reserved=33095 o2.status=exercised"},
		{"accelerated", vesting + "; accelerate shares=505", "exercise shares=8905", "c.ann=8905"},
		{"by no more", vesting + "; accelerate shares=505", "exercise shares=8906", "!not_exercisable 8905 shares exercisable"},
		{"a leaver keeps every vested share", vesting + "; accelerate shares=505; exercise shares=3", "leave", ".forfeited=24695 c.reserved=8902"},
		{"an amendment is in units", option + "; split ratio_to=7; exercise shares=505", "amend entry_id=$4 units=100", "c.ann=700 o.units=4700"},
		{"a part of a share", option, "exercise shares=1.5", "!invalid too many decimals"},
		{"no shares", option, "forfeit shares=0", "!invalid above zero"},
		{"both", option, "forfeit units=1 shares=1", "!invalid not both"},
		{"neither", option, "exercise", "!invalid units must be above zero"},
		{"of a SAFE", "grant type=safe units=10", "forfeit shares=1", "!invalid units are money"},
	})
}

func TestExercisesWithTaxOrAnotherPrice(t *testing.T) {
	const option = "grant units=1000 exercise_price=1"
	checkShareRules(t, []shareRule{
		{"net of tax", option, "exercise units=1000 method=net fair_value=3 withholding_rate=0.40",
			".shares_issued=400 .shares_withheld=600 .shares_withheld_for_tax=266 .cost=0.00"},
		{"amended", option + "; exercise units=1000 method=net fair_value=3 withholding_rate=0.40", "amend entry_id=$2 units=500", "c.ann=200"},
		{"cash takes no rate", option, "exercise units=1 withholding_rate=0.40", "!invalid withholding_rate"},
		{"another price", option, "exercise units=100 exercise_price=0.25 pay_to=firm", ".cost=25.00 c.ann.cost=25.00 cash.ann=975.00 o.strike=1"},
		{"for nothing", option, "exercise units=100 exercise_price=0", ".cost=0.00"},
		{"net at another price", option, "exercise units=1000 method=net fair_value=4 exercise_price=2", ".shares_issued=500"},
		{"which an amendment keeps", option + "; exercise units=100 exercise_price=0.25", "amend entry_id=$2 units=200", "c.ann.cost=50.00"},
		{"below zero", option, "exercise units=1 exercise_price=-1", "!invalid below zero"},
	})
}

func TestChangingTerms(t *testing.T) {
	const option = "grant units=4800 vesting={'months':48} expires_on=2025-06-30 on=2023-01-01"
	const note = "grant type=note principal=100000 interest_rate=0.10 on=2022-01-01"
	checkShareRules(t, []shareRule{
		{"a later expiry", option + "; terms expires_on=2030-01-01; wait 400", "exercise units=1", "c.ann=1"},
		{"an expiry that is past", option, "terms expires_on=2024-06-30", ".effective_date=2024-06-30 o.status=expired o.vested=1700"},
		{"dated after it", option, "terms expires_on=2024-06-30 on=2024-12-01", "!invalid cannot be later"},
		{"what has lapsed stays so", option + "; wait 400", "terms expires_on=2030-01-01", "!not_exercisable expired after"},
		{"a quicker schedule catches up", option, "terms vesting={'months':32}", "o.vested=3600"},
		{"a slower one takes nothing back", option, "terms vesting={'months':96} on=2024-01-15", "o.vested=1200"},
		{"unless it is dated from the grant", option, "terms vesting={'months':192} on=2023-01-01", "o.vested=600"},
		{"a bad schedule", option, "terms vesting={'months':48,'cliff_months':49}", "!invalid cliff_months"},
		{"a pause", option, "terms pause={'from':'2024-03-01','through':'2024-04-30'}", ".effective_date=2024-03-01 o.vested=2200"},
		{"with no end yet", option, "terms pause={'from':'2024-03-01'}", "o.vested=1300"},
		{"and then an end", option + "; terms pause={'from':'2024-03-01'}", "terms pause={'from':'2024-03-01','through':'2024-04-30'}", ".effective_date=2024-05-01 o.vested=2200"},
		{"a new schedule keeps it", option + "; terms pause={'from':'2024-03-01','through':'2024-04-30'}", "terms vesting={'months':24}", "o.vested=4400"},
		{"pauses that overlap", option + "; terms pause={'from':'2024-03-01'}", "terms pause={'from':'2024-05-01'}", "!invalid must start after"},
		{"a transfer needs its end", option + "; terms pause={'from':'2024-03-01'}", "assign", "!invalid paused with no end"},
		{"nothing to pause", "grant units=1", "terms pause={'from':'2025-01-01'}", "!invalid no vesting to pause"},
		{"after leaving", option + "; leave", "terms vesting={'months':12}", "!invalid ended on"},
		{"voided", option + "; terms vesting={'months':32}", "void entry_id=$2", "o.vested=2400"},
		{"nothing", option, "terms", "!invalid at least one"},
		{"an option has no maturity", option, "terms matures_on=2030-01-01", "!invalid for SAFEs and notes"},
		{"a note has no expiry", note, "terms expires_on=2030-01-01", "!invalid for options"},
		{"a maturity", note, "terms matures_on=2026-01-01", ".matures_on=2026-01-01"},
		{"before the note", note, "terms matures_on=2021-01-01", "!invalid before the investment"},
		{"compound interest converts", note + " compounding=annual", "settle class=c price=1", "c.ann=133100"},
		{"from a day on", note + "; terms compounding=annual on=2023-01-01", "settle class=c price=1", "c.ann=133100"},
		{"a new rate leaves past interest", note + "; terms interest_rate=0 on=2023-01-01", "settle class=c price=1", "c.ann=110000"},
		{"a plan's name and pool", "plan pool=5", "rename name=Other pool=9", ".name=Other .available=9 p.pool=9"},
		{"a class renamed out of order", "reclass name=Other; reclass name=Middle on=2024-06-01", "reclass name=Early on=2024-01-01", "c.name=Other .name=Other"},
		{"renamed out of order", "plan pool=5; rename name=Other", "rename name=Early on=2024-01-01", "p.name=Other"},
		{"a dividend with no wallets", "issue holder=cy units=100", "dividend pay_from= per_share=0.5", ".amount=50.00 payout.cy=50.00 cash.firm=1000.00"},
	})
}
