package commands_test

import "testing"

// founder has 4,800 restricted shares, of which 100 vest each month from February 2023. Today 2,400 have.
const founder = "issue units=4800 price=1 vesting={'months':48} on=2023-01-01 lot_id=f"

func TestUnvestedSharesVestByTheirFirstHoldersService(t *testing.T) {
	const (
		gift     = "transfer units=4800 include_unvested=true lot_id=g on=2023-06-15"
		gave     = founder + "; " + gift
		own      = "issue holder=bob units=48 vesting={'months':48} on=2023-01-01 lot_id=b"
		assigned = anOption + " on=2023-01-01; assign units=4000 on=2023-06-15"
	)
	checkShareRules(t, []shareRule{
		{"the giver leaves", gave, "leave on=2024-01-15",
			"c.bob.unvested=3600 .repurchasable=[map[class:c·cost:3600.00·holder:bob·lot_id:g·shares:3600]]"},
		{"the receiver's own go on", gave + "; " + own, "leave on=2024-01-15", "c.bob.unvested=3624"},
		{"the receiver leaves", gave + "; " + own, "leave holder=bob on=2024-01-15", "c.bob.unvested=2436"},
		{"after the giver", gave + "; leave on=2024-01-15", "leave holder=bob on=2024-02-15", ".repurchasable=[]"},
		{"passed on again", gave + "; transfer from=bob to=cy units=4800 include_unvested=true on=2023-07-01", "leave on=2024-01-15", "c.cy.unvested=3600"},
		{"a renamed balance", gave + "; transfer from=bob to=cy units=1 balance_lot_id=rest on=2023-07-01", "leave on=2024-01-15", "c.bob.unvested=3600"},
		{"the gift is entered late", founder + "; leave on=2024-01-15", gift, "c.bob.unvested=3600"},
		{"so is a second", gave + "; leave on=2024-01-15", "transfer from=bob to=cy units=4800 include_unvested=true on=2023-07-01", "c.cy.unvested=3600"},
		{"and a split", gave + "; leave on=2024-01-15", "split ratio_to=7 on=2023-09-01", "c.bob.unvested=25200"},
		{"bought back from the receiver", gave + "; leave on=2024-01-15", "buyback holder=bob units=3600 take=unvested", "c.bob=1200 c.bob.unvested=0"},
		{"the termination is voided", gave + "; leave on=2024-01-15", "void entry_id=$3", "c.bob.unvested=2400"},
		{"an early vesting is voided", gave + "; vest holder=bob on=2023-07-01; cancel holder=bob units=4800 on=2023-08-01; leave on=2024-01-15; " +
			"restate entry_id=$4 void=true", "restate entry_id=$3 void=true", "c.bob.unvested=3600"},
		{"merged with another's", gave + "; " + own + "; replace holder=bob lots=['g','b'] into=[{'lot_id':'m','units':'4848'}] on=2023-07-01",
			"leave on=2024-01-15", "!invalid mixes unvested shares"},
		{"a transferred option", assigned, "leave on=2024-01-15", ".forfeited=3600 o.units=800 o2.units=400 o2.status=expired"},
		{"whose receiver leaves", assigned, "leave holder=bob on=2024-01-15", ".forfeited=0 o2.status=active"},
		{"whose forfeiture is voided", assigned + "; forfeit instrument=o2 on=2023-07-01; leave on=2024-01-15", "restate entry_id=$4 void=true", "o2.units=400"},
	})
}

func TestEarlyExercisedSharesFollowTheirOptionAnywhere(t *testing.T) {
	const (
		whole     = anOption + " early_exercise=true on=2023-01-01; exercise units=4800 on=2023-02-01 lot_id=x"
		converted = whole + "; class id=b authorized=999999; convert class=c into=b units=4800 shares=9600 include_unvested=true on=2023-03-01"
		merged    = whole + "; issue units=480 vesting={'months':48} on=2023-01-01 lot_id=f; replace lots=['x','f'] into=[{'lot_id':'m','units':'5280'}] on=2023-03-01"
		gave      = whole + "; transfer units=1800 include_unvested=true on=2023-03-01"
		pause     = "terms pause={'from':'2024-03-01','through':'2024-04-30'}"
	)
	checkShareRules(t, []shareRule{
		{"converted", converted, "accelerate units=500 on=2023-06-01", "b.ann.unvested=3800"},
		{"converted and paused", converted, pause, "b.ann.unvested=5200"},
		{"converted and split", converted + "; split class=b ratio_to=7 on=2023-04-01", "accelerate units=500 on=2023-06-01", "b.ann.unvested=26600"},
		{"the conversion is entered late", whole + "; class id=b authorized=999999; accelerate units=500 on=2023-06-01",
			"convert class=c into=b units=4800 shares=9600 include_unvested=true on=2023-03-01", "b.ann.unvested=3800"},
		{"merged", merged, "accelerate on=2023-06-01", "c.ann.unvested=240"},
		{"merged and paused", merged, pause, "c.ann.unvested=2840"},
		{"merged, and paused with no end", merged + "; terms pause={'from':'2024-03-01'}", pause, "c.ann.unvested=2840"},
		{"merged and forfeited", merged, "forfeit unvested=true on=2024-03-15", "c.ann.unvested=3640"},
		{"merged with vested stock", whole + "; issue units=2 vesting={'months':1} on=2023-01-01 lot_id=f; " +
			"replace lots=['x','f'] into=[{'lot_id':'m','units':'4802'}] on=2023-03-01", "accelerate on=2023-06-01", "c.ann.unvested=0"},
		{"merged, and some bought back", merged + "; buyback units=50 take=unvested on=2023-04-01", "accelerate on=2023-06-01", "!invalid cannot be told apart"},
		{"transferred", gave, "accelerate units=1000 on=2023-06-01", "c.ann.unvested=0 c.bob.unvested=1400"},
		{"transferred and paused", gave, pause, "c.ann.unvested=800 c.bob.unvested=1800"},
		{"a buyback is voided", whole + "; buyback units=4800 on=2023-03-01; accelerate on=2023-06-01", "restate entry_id=$4 void=true", "c.ann=4800 c.ann.unvested=0"},
	})
}

func TestChangingWhenRestrictedStockVests(t *testing.T) {
	const leave = "vest pause={'from':'2024-03-01','through':'2024-04-30'}"
	const early = anOption + " early_exercise=true on=2023-01-01; exercise units=4800 on=2023-02-01 lot_id=x"
	checkShareRules(t, []shareRule{
		{"a pause", founder, leave, ".effective_date=2024-02-29 .units=3500 c.ann.unvested=2600"},
		{"before a split", founder + "; split ratio_to=7 on=2024-06-01", leave, "c.ann.unvested=18200"},
		{"before leaving", founder + "; leave on=2024-06-15", leave, "c.ann.unvested=3300"},
		{"before a sale that needed the shares", founder + "; transfer units=1700 on=2024-06-15", leave, "!insufficient_units the transfer of 2024-06-15"},
		{"twice", founder + "; " + leave, leave, "!invalid already paused"},
		{"with no end", founder, "vest pause={'from':'2024-03-01'}", "!invalid needs from and through"},
		{"that ends before it starts", founder, "vest pause={'from':'2024-03-01','through':'2024-02-01'}", "!invalid cannot end before"},
		{"dated too late", founder, leave + " on=2024-03-01", "!invalid must be earlier"},
		{"voided", founder + "; " + leave, "void entry_id=$2", "c.ann.unvested=2400"},
		{"the issuance is restated", founder + "; " + leave, "restate entry_id=$1 units=480", "c.ann.unvested=260"},
		{"a new schedule", founder, "vest vesting={'months':18} on=2024-01-01", "c.ann.unvested=1200"},
		{"leaves earlier days alone", founder + "; vest vesting={'months':1} on=2024-01-01", "transfer units=1201 on=2024-01-31", "!insufficient_units only 1200 have vested"},
		{"one that waits for an event", founder, "vest vesting={} on=2024-01-01", "c.ann.unvested=3600"},
		{"with units", founder, leave + " units=5", "!invalid only one of"},
		{"an option's shares are left alone", founder + "; " + early, leave, "c.ann.unvested=5000"},
		{"and refused by name", early, leave + " lots=['x']", "!invalid change the terms of that"},
		{"a pause by restatement", founder, "restate entry_id=$1 vesting={'months':48,'pauses':[{'from':'2024-03-01','through':'2024-04-30'}]}", "c.ann.unvested=2600"},
		{"a schedule by restatement", founder + "; leave on=2024-01-15", "restate entry_id=$1 vesting={'months':24}", "c.ann.unvested=2400"},
	})
}

func TestExercisingUnitsInStepsLosesNoShare(t *testing.T) {
	const (
		ten = "plan pool=10; grant plan=p units=10 exercise_price=3 on=2024-01-01; issue holder=bob units=2 on=2024-01-01; split ratio_from=2 ratio_to=3 on=2024-02-01"
		one = ten + "; exercise units=1 on=2024-03-01"
	)
	checkShareRules(t, []shareRule{
		{"half a share is carried", ten, "exercise units=1", ".shares_issued=1 o.units=9 c.reserved=14 p.left=0"},
		{"and issued with the next half", one, "exercise units=3", ".shares_issued=5 .cost=10.00 c.reserved=9"},
		{"but not before", one, "exercise units=2", ".shares_issued=3 c.reserved=11"},
		{"all in steps", one + "; exercise units=3 on=2024-04-01; exercise units=3 on=2024-05-01", "exercise units=3", "c.ann=15 c.ann.cost=30.00 o.status=exercised c.reserved=0"},
		{"the rest in shares", one, "exercise shares=14", "c.ann=15 o.units=0"},
		{"all but one of them", one + "; exercise shares=13", "exercise shares=1", "c.ann=15 o.units=0"},
		{"and no more", one, "exercise shares=15", "!not_exercisable 14 shares exercisable"},
		{"through another split", one + "; split ratio_to=10 on=2024-04-01", "exercise units=9", "c.ann=150"},
		{"past a forfeiture", one + "; forfeit units=2", "exercise units=7", "c.ann=12 p.left=3"},
		{"stated, and rounded up", ten, "exercise units=1 shares=2", "c.reserved=13"},
	})
}
