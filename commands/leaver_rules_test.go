package commands_test

import "testing"

// anOption is on 4,800 at 1.00 from the plan p, and vests monthly over four years with a cliff of one.
const anOption = "plan pool=5000; grant plan=p units=4800 exercise_price=1 vesting={'months':48,'cliff_months':12}"

func TestTerminations(t *testing.T) {
	const (
		option   = anOption + " on=2021-01-01"
		left     = option + "; leave on=2022-09-15"
		byReason = option + " termination_windows=[{'reason':'involuntary_death','period':1,'period_type':'years'}," +
			"{'reason':'involuntary_with_cause','period':0},{'reason':'voluntary_other','period':3,'period_type':'months'}] exercise_window_days=30"
		restricted = "issue units=1000 price=1 on=2020-01-01 lot_id=own; issue units=4800 price=0.01 vesting={'months':48,'cliff_months':12} on=2021-01-01 lot_id=rsa"
	)
	checkShareRules(t, []shareRule{
		{"unvested units go back", option, "leave on=2022-09-15", ".forfeited=2800 o.units=2000 o.vested=2000 o.status=expired p.left=3000"},
		{"what vests on the last day is kept", option, "leave on=2022-10-01", ".forfeited=2700"},
		{"before the cliff", option, "leave on=2021-12-31", ".forfeited=4800 o.status=forfeited p.left=5000"},
		{"the window's last day", left, "exercise units=2000 on=2022-12-14", "c.ann=2000"},
		{"the day after it", left, "exercise units=1 on=2022-12-15", "!not_exercisable expired after 2022-12-14"},
		{"nothing vests in the window", left, "exercise units=2001 on=2022-12-14", "!not_exercisable 2000 units exercisable"},
		{"lapsed units can be granted again", left, "grant id=o2 plan=p holder=bob units=5000 on=2022-12-15", "p.left=0"},
		{"but not in the window", left, "grant id=o2 plan=p holder=bob units=3001 on=2022-12-14", "!exceeds_pool"},
		{"the pool's reply counts them", left, "pool pool=6000", ".available=6000"},
		{"a stated window", option + "; leave on=2022-09-15 exercise_window_days=0", "exercise units=1 on=2022-09-16", "!not_exercisable expired after 2022-09-15"},
		{"an earlier expiry stands", option + " expires_on=2022-10-01; leave on=2022-09-15", "exercise units=1", "!not_exercisable expired after 2022-10-01"},
		{"a window by reason", byReason + "; leave on=2022-09-15 reason=INVOLUNTARY_DEATH", "exercise units=1", "!not_exercisable expired after 2023-09-15"},
		{"no reason is voluntary", byReason + "; leave on=2022-11-30", "exercise units=1", "!not_exercisable expired after 2023-02-28"},
		{"a reason with no window", byReason + "; leave on=2022-09-15 reason=involuntary_other", "exercise units=1", "!not_exercisable expired after 2022-10-15"},
		{"a misspelt reason", byReason, "leave reason=died", "!invalid depends on the reason"},
		{"any reason, where it chooses nothing", option, "leave reason=resigned on=2022-09-15", ".forfeited=2800"},
		{"a window below zero", option, "leave exercise_window_days=-1", "!invalid from 0 to"},
		{"two windows for one reason", "", "grant units=1 termination_windows=[{'reason':'voluntary_other'},{'reason':'voluntary_other'}]", "!invalid twice"},
		{"more time for a leaver", left + "; terms expires_on=2030-01-01 on=2022-12-01", "exercise units=2000", "c.ann=2000"},
		{"vested units can be passed on", left + "; assign on=2022-10-01; assign instrument=o2 to=cy new_instrument=o3 on=2022-11-01",
			"exercise instrument=o3 units=2000 on=2022-12-14", "c.cy=2000"},
		{"vested RSUs are owed", "grant type=rsu units=48 vesting={'months':48} on=2021-01-01; leave on=2022-01-01", "exercise units=12", "c.ann=12 o.units=0"},
		{"a warrant for service", "grant type=warrant units=48 vesting={'months':48} on=2021-01-01", "leave on=2022-01-01", ".forfeited=36 o.status=expired"},
		{"an investor's warrant and SAFE stay", "grant type=warrant units=48 on=2021-01-01; grant id=s type=safe units=9 on=2021-01-01", "leave on=2022-01-01",
			".awards=[] o.status=active s.status=active"},
		{"several classes", option + "; class id=b authorized=99; grant id=o2 class=b units=10 vesting={} on=2021-01-01; " +
			"issue class=b units=48 vesting={'months':48} on=2021-01-01", "leave on=2022-09-15", ".forfeited=2810 b.reserved=0 b.ann.unvested=28"},
		{"restricted stock stops", restricted, "leave on=2022-09-15",
			".repurchasable=[map[class:c·cost:28.00·lot_id:rsa·shares:2800]] c.ann.unvested=2800"},
		{"and a long schedule too", "issue units=1200 vesting={'months':1200} on=2021-01-01", "leave on=2022-09-15", "c.ann.unvested=1180"},
		{"and cannot be sold", restricted + "; leave on=2022-09-15", "transfer units=3001", "!insufficient_units only 3000 have vested"},
		{"and is bought back", restricted + "; leave on=2022-09-15", "buyback units=2800 take=unvested", "c.ann.lots=1000,2000 c.ann.unvested=0 c.ann.cost=1020.00"},
		{"after a split", option + "; issue holder=bob units=1 on=2021-01-01; split ratio_to=7 on=2022-01-01", "leave on=2022-09-15", ".forfeited=19600 c.reserved=14000"},
		{"a split in the window", left + "; issue holder=bob units=1 on=2022-09-15; split ratio_to=7 on=2022-10-01", "exercise shares=14000 on=2022-12-14", "o.units=0"},
		{"a fractional schedule keeps whole shares", "grant units=18 vesting={'months':4,'allocation':'fractional'} on=2024-01-01", "leave on=2024-02-01", ".forfeited=14"},
		{"twice", left, "leave", "!invalid left on 2022-09-15"},
		{"sent twice", option + "; leave termination_id=t on=2022-09-15", "leave termination_id=t on=2022-09-15", ".replayed=true .forfeited=2800"},
		{"granted again", left, "grant id=o2 units=48 vesting={'months':48} on=2024-01-01", "o2.vested=12 o2.status=active"},
		{"and leaving again", left + "; grant id=o2 units=48 vesting={'months':48} on=2024-01-01", "leave on=2024-12-01", ".forfeited=37 o.units=2000"},
		{"voided", option + "; " + restricted + "; leave on=2022-09-15", "void entry_id=$5", "o.units=4800 o.status=active c.ann.unvested=0 p.left=200"},
		{"voided and entered anew", left + "; void entry_id=$3", "leave on=2023-01-01", ".forfeited=2400"},
		{"not voided once the pool is used", left + "; grant id=o2 plan=p holder=bob units=3000 on=2022-10-01", "void entry_id=$3", "!exceeds_pool"},
		{"with nothing to stop", "", "leave", ".forfeited=0 .repurchasable=[]"},
		{"nobody", "", "leave holder=zed", "!not_found"},
	})
}

func TestEarlyExercisedSharesFollowTheirOption(t *testing.T) {
	const early = anOption + " early_exercise=true on=2023-01-01; exercise units=2400 on=2023-02-01 lot_id=x"
	const whole = anOption + " early_exercise=true on=2023-01-01; exercise units=4800 on=2023-02-01 lot_id=x"
	checkShareRules(t, []shareRule{
		{"leaving", early, "leave on=2024-03-15", ".forfeited=2400 c.ann.unvested=1000 o.vested=1400 .repurchasable=[map[class:c·cost:1000.00·lot_id:x·shares:1000]]"},
		{"forfeiting what is unvested", early, "forfeit unvested=true on=2024-03-15", ".units=2400 c.ann.unvested=1000 o.vested=1400"},
		{"with no units left to forfeit", whole, "forfeit unvested=true on=2024-03-15", ".units=0 c.ann.unvested=3400"},
		{"accelerated in full", early, "accelerate on=2023-06-01", "c.ann.unvested=0 o.vested=4800"},
		{"with no units left", whole, "accelerate on=2023-06-01", "c.ann.unvested=0"},
		{"in part", whole, "accelerate units=500 on=2023-06-01", "c.ann.unvested=1900 o.vested=2900"},
		{"a second lot starts sooner", early + "; exercise units=1200 on=2023-03-01", "accelerate units=500 on=2023-06-01", "c.ann.unvested=700"},
		{"after a split", whole + "; split ratio_to=10 on=2023-03-01", "accelerate shares=5005 on=2023-06-01", "c.ann.unvested=18995"},
		{"after leaving", early + "; leave on=2024-03-15", "accelerate units=400 on=2024-12-01", "c.ann.unvested=600"},
		{"a renamed lot", whole + "; replace lots=['x'] into=[{'lot_id':'y','units':'4800'}] on=2023-03-01", "accelerate on=2023-06-01", "c.ann.unvested=0"},
		{"other restricted stock is left alone", whole + "; issue units=10 vesting={} on=2023-03-01", "accelerate on=2023-06-01", "c.ann.unvested=10"},
		{"a pause", whole, "terms pause={'from':'2024-03-01','through':'2024-04-30'}", "c.ann.unvested=2600 o.vested=2200"},
		{"a new schedule", whole, "terms vesting={'months':32} on=2024-06-15", "c.ann.unvested=1200 o.vested=3600"},
		{"a void", whole + "; accelerate on=2023-06-01", "void entry_id=$4", "c.ann.unvested=2400"},
	})
}

func TestTakingVestedOrUnvestedShares(t *testing.T) {
	const lots = "issue units=1000 price=1 on=2024-01-01; issue units=4800 price=0.01 vesting={'months':48,'cliff_months':12} on=2024-06-01"
	const restrictedFirst = "issue units=48 vesting={'months':48} on=2024-01-01; issue units=10 on=2024-06-01"
	checkShareRules(t, []shareRule{
		{"unvested", lots, "buyback units=4800 take=unvested", "c.ann=1000 c.ann.cost=1000.00 c.ann.unvested=0"},
		{"cancelled", lots, "cancel holder=ann units=4800 take=unvested", "c.ann=1000 c.ann.cost=1000.00"},
		{"more than is unvested", lots, "buyback units=4801 take=unvested", "!insufficient_units only 4800 are unvested"},
		{"vested", restrictedFirst, "buyback units=20 take=vested", "c.ann.lots=36,2 c.ann.unvested=36"},
		{"more than is vested", restrictedFirst, "cancel holder=ann units=23 take=vested", "!insufficient_units only 22 have vested"},
		{"an amendment keeps the choice", lots + "; buyback units=100 take=unvested", "amend entry_id=$3 units=200", "c.ann.lots=1000,4600"},
		{"an unknown choice", lots, "buyback units=1 take=all", "!invalid take must be one of"},
	})
}
