package commands_test

import (
	"testing"
)

func TestCorrections(t *testing.T) {
	const sale = "issue units=10 price=1 lot_id=A; transfer units=4 price=25 pay_from=bob"
	checkShareRules(t, []shareRule{
		{"after 29 days", "issue units=10; wait 29", "amend entry_id=$1 units=12", "c.ann=12 c.issued=12"},
		{"after exactly 30", "issue units=10; wait 30", "amend entry_id=$1 units=12", "c.ann=12 .effective_date=2025-01-01"},
		{"after 31", "issue units=10; wait 31", "amend entry_id=$1 units=12", "!window_expired 31 days ago"},
		{"the days count from recording", "issue units=10 on=2020-01-01", "void entry_id=$1", "c.ann=0"},
		{"an amendment adds no days", "issue units=10; wait 20; amend entry_id=$1 units=9; wait 11", "void entry_id=$3", "!window_expired"},
		{"not the latest", "issue units=10; issue units=1", "void entry_id=$1", "!not_latest entry $2"},
		{"not the receiver's latest", sale + "; issue holder=bob units=1", "void entry_id=$2", `!not_latest holder "bob"`},
		{"nor if the later is in another class", "issue units=10; class id=a authorized=9; issue class=a units=1", "void entry_id=$1", "!not_latest"},
		{"another holder's entry is no matter", "issue units=10; issue holder=bob units=1", "void entry_id=$1", "c.ann=0 c.issued=1"},
		{"the one before becomes the latest", sale + "; void entry_id=$2", "void entry_id=$1", "c.ann=0 c.issued=0"},
		{"voided twice", "issue units=10; void entry_id=$1", "void entry_id=$1", "!not_latest voided already"},
		{"a void cannot be voided", "issue units=10; void entry_id=$1", "void entry_id=$2", "!not_latest voided already"},
		{"amended twice, by either id", "issue units=10; amend entry_id=$1 units=9; amend entry_id=$2 units=8", "void entry_id=$1",
			"c.ann=0 .corrected_entry_id=$1 .units=8 count.EntryVoided=3"},
		{"a void restores lots and money", sale, "void entry_id=$2", "c.ann.lots=10 c.ann.ids=A c.ann.cost=10.00 c.bob=0 cash.bob=1000.00 cash.ann=1000.00"},
		{"and the order of the lots", "issue units=1 lot_id=A; issue units=1 lot_id=B; transfer units=2; void entry_id=$3", "transfer units=1", "c.ann.ids=B"},
		{"and their vesting", "issue units=48 vesting={'months':48} on=2024-01-01; buyback units=48", "void entry_id=$2", "c.ann.unvested=36 c.treasury=0"},
		{"a refund that cannot be made", sale + "; withdraw wallet=ann amount=1050", "void entry_id=$2", "!insufficient_funds"},
		{"an amendment needs only the difference", sale + "; withdraw wallet=ann amount=1050", "amend entry_id=$2 price=20", "cash.bob=920.00 c.bob.cost=80.00"},
		{"more units at the old price", sale, "amend entry_id=$2 units=10", "c.ann=0 cash.bob=750.00 c.bob.ids=$2"},
		{"more units than there are", sale, "amend entry_id=$2 units=11", "!insufficient_units"},
		{"a total follows the units", "issue units=3 cost=100", "amend entry_id=$1 units=6", "c.ann.cost=200.00"},
		{"past the authorized number", "authorize authorized=10; issue units=10", "amend entry_id=$2 units=11", "!exceeds_authorized"},
		{"a cancellation whose room was used", "authorize authorized=10; issue units=10; cancel holder=ann units=5; issue holder=bob units=5",
			"void entry_id=$3", "!exceeds_authorized cannot be voided"},
		{"a buyback that was reissued", "issue units=10; buyback units=5; issue holder=bob units=2 from_treasury=true", "void entry_id=$2", "!insufficient_units"},
		{"which can still be amended", "issue units=10; buyback units=5; issue holder=bob units=2 from_treasury=true", "amend entry_id=$2 units=2", "c.treasury=0"},
		{"a forfeiture whose pool was used", "plan pool=10; grant plan=p units=10; forfeit; grant id=o2 holder=bob plan=p units=1", "void entry_id=$3", "!exceeds_pool"},
		{"a grant", "plan pool=10; grant plan=p units=10", "void entry_id=$2", "o.status=voided p.left=10 c.reserved=0"},
		{"which then cannot be exercised", "grant units=10; void entry_id=$1", "exercise units=1", "!not_exercisable voided"},
		{"a grant amended", "grant units=10 exercise_price=1; amend entry_id=$1 units=20 price=2", "exercise units=20", ".cost=40.00"},
		{"a SAFE amended", "grant type=safe units=100 pay_to=firm", "amend entry_id=$1 units=150", "o.units=150 cash.firm=1150.00"},
		{"an exercise", "grant units=10 exercise_price=1; exercise units=4 pay_to=firm", "void entry_id=$2", "o.units=10 c.issued=0 cash.ann=1000.00"},
		{"an exercise amended", "grant units=100; exercise units=10 method=cashless", "amend entry_id=$2 units=100", "c.ann=60 o.units=0"},
		{"a repricing", "grant units=10 exercise_price=1; reprice exercise_price=2", "void entry_id=$2", "o.strike=1"},
		{"an instrument's transfer", "grant units=10; assign", "void entry_id=$2", "o.units=10 o2.status=voided"},
		{"a conversion amended", "class id=a authorized=9 converts_to=c conversion_ratio=2; issue class=a units=9; convert class=a units=1",
			"amend entry_id=$3 units=4", "a.ann=5 c.ann=8"},
		{"a treasury cancellation", "issue units=5; buyback units=5; cancel from_treasury=true units=5", "amend entry_id=$3 units=1", "c.treasury=4"},
		{"what a split has adjusted", "issue units=10; split ratio_to=2", "void entry_id=$1", "!not_latest the split of 2025-01-01 (entry $2)"},
		{"what came after it that day", "issue units=10; split ratio_to=2; issue units=1", "void entry_id=$3", "c.ann=20"},
		{"a SAFE, which splits leave alone", "issue holder=bob units=1; grant type=safe units=9; split ratio_to=2", "void entry_id=$2", "o.status=voided"},
		{"a split", "issue units=10; split ratio_to=2", "void entry_id=$2", "!not_reversible never amended or voided"},
		{"a wallet entry", "withdraw wallet=ann amount=1", "void entry_id=$1", "!not_reversible not a share entry"},
		{"no such entry", "", "void entry_id=nothing", "!not_found"},
		{"nothing to change", "issue units=10", "amend entry_id=$1", "!invalid at least one"},
	})
}
