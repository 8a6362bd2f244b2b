package commands_test

import "testing"

func TestTerminationsEnteredOutOfOrder(t *testing.T) {
	const (
		option = anOption + " on=2021-01-01"
		left   = option + "; leave on=2022-09-15"
		early  = anOption + " early_exercise=true on=2021-01-01"
		stock  = "issue units=4800 vesting={'months':48} on=2021-01-01"
		split  = "; issue holder=bob units=1 on=2021-01-01; split ratio_to=7 on="
	)
	checkShareRules(t, []shareRule{
		{"an exercise in the window, entered first", option + "; exercise units=1500 on=2022-11-01", "leave on=2022-09-15", ".forfeited=2800 o.units=500 c.ann=1500"},
		{"of more than had vested", option + "; exercise units=2200 on=2022-11-01", "leave on=2022-09-15", "!not_exercisable exercise of 2022-11-01"},
		{"after the window", option + "; exercise units=100 on=2023-01-01", "leave on=2022-09-15", "!not_exercisable exercise of 2023-01-01"},
		{"an exercise entered after the pool took the rest", left + "; grant id=o2 plan=p holder=bob units=4000 on=2023-01-01", "exercise units=1000 on=2022-12-01", "c.ann=1000 p.left=0"},
		{"but not more than the pool can spare", left + "; grant id=o2 plan=p holder=bob units=4000 on=2023-01-01", "exercise units=1001 on=2022-12-01", "!exceeds_pool"},
		{"a grant entered after it", "leave on=2022-09-15", "grant units=4800 vesting={'months':48} on=2021-01-01", "o.units=2000 o.status=expired"},
		{"restricted stock entered after it", "leave on=2022-09-15", stock, "c.ann.unvested=2800"},
		{"an acceleration entered after it", left, "accelerate units=800 on=2022-09-14", "o.units=2800 p.left=2200"},
		{"an early exercise entered after it", early + "; leave on=2022-09-15", "exercise units=2400 on=2021-02-01", "c.ann.unvested=400 o.units=0 p.left=2600"},
		{"a pause entered after it", left, "terms pause={'from':'2022-03-01','through':'2022-04-30'}", "o.units=1800 o.status=expired"},
		{"before a change of expiry", option + "; terms expires_on=2030-01-01 on=2022-10-01", "leave on=2022-09-15", "o.units=2000 o.status=active"},
		{"before a later grant", option + "; grant id=o2 units=48 vesting={'months':48} on=2024-01-01", "leave on=2022-09-15", ".forfeited=2800 o2.units=48 o2.status=active"},
		{"before a sale of what would not vest", stock + "; transfer units=3000 on=2024-01-01", "leave on=2022-09-15", "!insufficient_units transfer of 2024-01-01"},
		{"before a split in the window", option + "; " + stock + split + "2022-10-01", "leave on=2022-09-15", ".forfeited=2800 c.reserved=14000 c.ann.unvested=19600 p.left=21000"},
		{"before a split after it", option + split + "2024-01-01", "leave on=2022-09-15", ".forfeited=2800 o.status=expired c.reserved=0 p.left=35000"},
		{"before a recorded expiry", option + " expires_on=2024-06-30; expire", "leave on=2022-09-15", ".forfeited=2800 o.status=expired"},
		{"voided after its lapse was recorded", left + "; grant id=o2 holder=bob units=1800000000 on=2023-01-01; void entry_id=$4", "void entry_id=$3",
			"o.units=4800 o.status=active p.left=200"},
		{"not voided while another holder has its shares", left + "; grant id=o2 plan=p holder=bob units=4000 on=2023-01-01", "void entry_id=$3", "!exceeds_pool"},
		{"an extension entered after the lapse was recorded", left + "; expire", "terms expires_on=2030-01-01 on=2022-12-01", "o.units=2000 o.status=active p.left=3000"},
		{"before another, with no award between", left, "leave on=2022-03-01", "!out_of_order the termination of 2022-09-15 (entry $3)"},
		{"the same of a holder who has nothing", "leave on=2022-09-15", "leave on=2022-03-01", "!out_of_order the termination of 2022-09-15 (entry $1)"},
		{"with an award between", left, "leave on=2020-03-01", ".forfeited=0 o.units=2000"},
		{"again, after an award that was all exercised", "leave on=2020-01-01; grant units=9 on=2021-01-01; exercise units=9", "leave", ".forfeited=0"},
		{"an earlier date, by a restatement", left, "restate entry_id=$3 on=2022-03-01", "o.units=1400"},
		{"an extension dated after the lapse", left, "terms expires_on=2030-01-01", "!not_exercisable to extend it, give an effective_date on or before"},
		{"shares counted out of order", option + split + "2021-06-01; exercise shares=33095", "exercise shares=505 on=2024-01-01", "c.ann=33600 o.status=exercised"},
	})
}
