package commands_test

import "testing"

func TestIssuingAndSupply(t *testing.T) {
	checkShareRules(t, []shareRule{
		{"up to the authorized number", "authorize authorized=1000", "issue units=1000", "c.issued=1000 roles.ann=[investor]"},
		{"and one more", "authorize authorized=1000; issue units=1000", "issue units=1", "!exceeds_authorized 1 more than the 1000 authorized"},
		{"grants count", "authorize authorized=1000; grant units=600", "issue units=401", "!exceeds_authorized 600 reserved"},
		{"treasury counts", "authorize authorized=10; issue units=10; buyback units=4", "issue units=1", "!exceeds_authorized"},
		{"no limit", "class id=u unlimited=true", "issue class=u units=1e20", "u.issued=100000000000000000000"},
		{"a limit again", "class id=u unlimited=true; issue class=u units=10", "authorize class=u authorized=9", "!exceeds_authorized"},
		{"no authorized number", "", "class id=u", "!invalid authorized must be above zero"},
		{"half a share", "", "issue units=0.5", "!invalid too many decimals"},
		{"no units", "", "issue units=0", "!invalid above zero"},
		{"a huge exponent", "", "issue units=1 price=1e900", "!invalid out of range"},
		{"an unknown holder", "", "issue holder=zed units=1", `!not_found holder "zed"`},
		{"an unknown class", "", "issue class=zed units=1", `!not_found class "zed"`},
		{"a fine price", "", "issue units=3000000 price=0.0000123456", "c.ann.cost=37.04 .amount=37.04"},
		{"too fine a price", "", "issue units=1 price=0.00000000001", "!invalid too many decimals"},
		{"price and cost", "", "issue units=1 price=1 cost=1", "!invalid not both"},
		{"a lot id that is held", "issue units=1 lot_id=A", "issue units=1 lot_id=A", `!invalid already has a lot "A"`},
		{"buy back", "issue units=10 price=1", "buyback units=4 price=5 pay_from=firm",
			"c.ann=6 c.issued=10 c.treasury=4 cash.ann=1020.00 cash.firm=980.00"},
		{"buy back and retire", "issue units=10", "buyback units=4 retire=true", "c.issued=6 c.treasury=0"},
		{"reissue", "issue units=10; buyback units=4", "issue holder=bob units=3 from_treasury=true", "c.bob=3 c.issued=10 c.treasury=1"},
		{"reissue too many", "issue units=10; buyback units=4", "issue units=5 from_treasury=true", "!insufficient_units 1 shares short"},
		{"cancel", "issue units=10", "cancel holder=ann units=4", "c.ann=6 c.issued=6"},
		{"cancel treasury", "issue units=10; buyback units=4", "cancel from_treasury=true units=4", "c.issued=6 c.treasury=0"},
		{"cancel nobody's", "issue units=10", "cancel units=4", "!invalid either holder or from_treasury"},
		{"convert", "class id=a authorized=100 converts_to=c; issue class=a units=12 price=1; ratio class=a conversion_ratio=6/5",
			"convert class=a units=9", "a.ann=3 a.issued=3 c.ann=10 c.ann.cost=9.00 .shares_issued=10"},
		{"convert past the authorized number", "authorize authorized=5; class id=a authorized=100 converts_to=c; issue class=a units=12",
			"convert class=a units=6", "!exceeds_authorized"},
		{"convert with no ratio", "issue units=1", "convert class=c units=1", "!invalid no conversion ratio"},
		{"convert as stated", "class id=a authorized=100; issue class=a units=12", "convert class=a units=12 into=c shares=7", "c.ann=7 a.ann=0"},
		{"convert in a circle", "class id=a authorized=100 converts_to=c", "ratio class=c converts_to=a conversion_ratio=1", "!invalid to itself"},
	})
}

func TestTransfersAndLots(t *testing.T) {
	const twoLots = "issue units=1000 lot_id=A price=1; issue units=500 lot_id=B price=2"
	const restricted = "issue units=48 lot_id=A vesting={'months':48,'cliff_months':12} on=2024-01-01"
	checkShareRules(t, []shareRule{
		{"oldest first", twoLots, "transfer units=1100 lot_id=C", "c.bob.lots=1100 c.ann.lots=400 c.ann.ids=B c.bob.ids=C c.bob.cost=1200.00"},
		{"lot ids are the entries'", "issue units=1000; issue units=500; transfer units=1100", "transfer units=1 to=cy", "c.ann.ids=$2 c.bob.ids=$3"},
		{"oldest by date", "issue units=5 lot_id=A; issue units=5 lot_id=B on=2024-01-01", "transfer units=5", "c.ann.ids=A"},
		{"named lots", twoLots, "transfer units=600 lots=['B','A'] balance_lot_id=D", "c.ann.lots=900 c.ann.ids=D c.ann.cost=900.00"},
		{"more than the named lot", twoLots, "transfer units=501 lots=['B']", "!insufficient_units have 500 shares"},
		{"a lot named twice", twoLots, "transfer units=600 lots=['B','B']", "!invalid named twice"},
		{"more than is held", twoLots, "transfer units=1501", "!insufficient_units has 1500 shares"},
		{"to oneself", twoLots, "transfer units=1 to=ann", "!invalid themselves"},
		{"of nothing", "issue units=4", "dividend per_share=0.001", "!invalid rounds to 0.00 for every holder"},
		{"to nobody", "", "transfer units=1 to=zed", "!not_found"},
		{"what is left keeps its cost", "issue units=10 price=100", "transfer units=3 price=150", "c.ann=7 c.ann.cost=700.00 c.bob.cost=450.00"},
		{"the parts of a cost add up", "issue units=3 cost=100; transfer units=1; transfer units=1", "transfer units=1", "c.bob.cost=100.00 c.ann.cost=0.00"},
		{"with payment", "issue units=10", "transfer units=4 price=25 pay_from=bob", "c.bob=4 cash.bob=900.00 cash.ann=1100.00"},
		{"with a payment that fails", "issue units=10", "transfer units=4 price=251 pay_from=bob", "!insufficient_funds"},
		{"with wallets and no price", "issue units=10", "transfer units=4 pay_from=bob", "!invalid no price"},
		{"with no wallet to pay from", "issue units=10", "transfer to=cy units=4 price=1 pay_to=ann", "!invalid pay_from is required"},
		{"its payment cannot be reversed alone", "issue units=10 price=1 pay_to=firm", "reverse entry_id=$1", "!not_reversible"},
		{"lots replaced", twoLots, "replace lots=['A','B'] into=[{'lot_id':'C','units':500},{'lot_id':'A','units':1000}]",
			"c.ann.ids=C,A c.ann.lots=500,1000 c.ann.cost=2000.00"},
		{"lots replaced by too few", twoLots, "replace lots=['A'] into=[{'lot_id':'C','units':999}]", "!invalid add up to 999"},
		{"vested shares", restricted, "transfer units=12", "c.ann=36 c.ann.unvested=36 c.bob.unvested=0"},
		{"unvested shares", restricted, "transfer units=13", "!insufficient_units only 12 have vested"},
		{"before the cliff", restricted, "transfer units=1 on=2024-12-31", "!insufficient_units only 0 have vested"},
		{"unvested shares go on vesting", restricted + "; transfer units=42 include_unvested=true; wait 365", "issue holder=cy units=1",
			"c.ann=6 c.ann.unvested=0 c.bob.unvested=24"},
		{"a buyback takes unvested shares first", restricted, "buyback units=36", "c.ann=12 c.ann.unvested=0"},
		{"vested early", restricted + "; vest units=6", "transfer units=18", "c.ann.unvested=30"},
		{"but not on earlier days", restricted + "; vest", "transfer units=1 on=2024-06-01", "!insufficient_units"},
		{"vesting on an event", "issue units=10 vesting={}", "vest units=11", "!insufficient_units only 10 unvested"},
		{"replaced lots stay restricted", restricted, "replace lots=['A'] into=[{'lot_id':'B','units':24},{'lot_id':'C','units':24}]", "c.ann.unvested=36"},
		{"half a vested share", "issue units=18 vesting={'months':48,'every_months':12,'allocation':'fractional'} on=2024-01-01; issue units=1",
			"transfer units=5", "c.ann.lots=14"},
	})
}

func TestBackDating(t *testing.T) {
	const locked = "issue units=10 vesting={} on=2024-01-01; "
	checkShareRules(t, []shareRule{
		{"a later lot does not free unvested shares", locked + "issue units=10 on=2024-06-01", "transfer units=4 on=2024-03-01",
			"!insufficient_units only 0 have vested"},
		{"nor if they have been bought back since", locked + "issue units=10 on=2024-06-01; buyback units=10 on=2024-07-01",
			"transfer units=4 on=2024-03-01", "!insufficient_units only 0 have vested"},
		{"nor for a later sale", locked + "issue units=5 on=2024-01-01; transfer units=3 on=2024-04-01; issue units=10 on=2024-06-01",
			"transfer units=4 on=2024-03-01", "!insufficient_units too little for the transfer of 2024-04-01"},
		{"but stands in for vested ones sold since", locked + "issue units=5 on=2024-01-01; issue units=10 on=2024-06-01; transfer units=5 on=2024-07-01",
			"transfer units=4 on=2024-03-01", "c.ann=16 c.ann.unvested=10 c.bob=9"},
		{"before the sender had the shares", "issue units=10 on=2024-06-01", "transfer units=1 on=2024-05-31",
			"!insufficient_units before the issuance of 2024-06-01 (entry $1)"},
		{"every later day is valid", "issue units=10 on=2024-01-01; transfer units=6 on=2024-06-01", "transfer units=4 on=2024-03-01", "c.ann=0"},
		{"a later day is not", "issue units=10 on=2024-01-01; transfer units=6 on=2024-06-01; issue units=50 on=2024-07-01",
			"transfer units=5 on=2024-03-01", "!insufficient_units the transfer of 2024-06-01 (entry $2)"},
		{"the entries of one day keep their order", "issue units=10 on=2024-01-01; transfer units=10 on=2024-06-01; issue units=50 on=2024-06-01",
			"transfer units=5 on=2024-03-01", "!insufficient_units the transfer of 2024-06-01 (entry $2)"},
		{"a voided entry does not count", "issue units=10 on=2024-01-01; transfer units=10 on=2024-06-01; void entry_id=$2",
			"transfer units=5 on=2024-03-01", "c.ann=5"},
		{"before more was authorized", "authorize authorized=10 on=2024-01-01; authorize authorized=99 on=2024-06-01",
			"issue units=11 on=2024-03-01", "!exceeds_authorized entry $2"},
		{"before the class was full", "authorize authorized=10 on=2024-01-01; issue units=8 on=2024-06-01; cancel holder=ann units=8",
			"issue units=3 on=2024-03-01", "!exceeds_authorized the issuance of 2024-06-01 (entry $2)"},
		{"before the class filled up", "authorize authorized=10 on=2024-01-01; issue units=8 on=2024-06-01",
			"issue units=3 on=2024-03-01", "!exceeds_authorized entry $2"},
		{"before the limit was lifted", "authorize authorized=10 on=2024-01-01; authorize unlimited=true", "issue units=11 on=2024-03-01", "!exceeds_authorized"},
		{"before the buyback", "issue units=10 on=2024-01-01; buyback units=5", "issue units=1 from_treasury=true on=2024-03-01", "!insufficient_units entry $2"},
		{"an authorization before another", "authorize authorized=99", "authorize authorized=10 on=2024-01-01", "c.authorized=99"},
		{"before the pool grew", "plan pool=10; pool pool=99", "grant plan=p units=11 on=2024-01-01", "!exceeds_pool entry $2"},
		{"before the pool granted", "plan pool=10; issue plan=p units=5", "pool returned=5 on=2024-01-01", "!invalid more than have left it"},
		{"an exercise of what had vested", "grant units=48 vesting={'months':48} on=2024-01-01; exercise units=8", "exercise units=4 on=2024-05-01", "c.ann=12"},
		{"an exercise of what had not", "grant units=48 vesting={'months':48} on=2024-01-01; exercise units=1", "exercise units=5 on=2024-05-01",
			"!not_exercisable only 4 vested"},
		{"an exercise that a later one needs", "grant units=48 vesting={'months':48} on=2024-01-01; exercise units=9", "exercise units=4 on=2024-05-01",
			"!not_exercisable entry $2"},
		{"an exercise before a repricing", "grant units=9 on=2024-01-01; reprice exercise_price=1", "exercise units=1 on=2024-05-01", ".cost=0.00 o.strike=1"},
		{"a repricing before an exercise", "grant units=9 on=2024-01-01; exercise units=1", "reprice exercise_price=1 on=2024-05-01", "c.ann.cost=1.00"},
		{"a conversion before its ratio", "class id=a authorized=9 converts_to=c; issue class=a units=9 on=2024-01-01; ratio class=a conversion_ratio=2",
			"convert class=a units=1 on=2024-05-01", ".shares_issued=1 a.ratio=2"},
		{"tomorrow", "", "issue units=1 on=2025-01-02", "!invalid in the future"},
	})
}

func TestShareCursors(t *testing.T) {
	const held = "issue units=10; issue holder=cy units=10; holder id=dee; grant units=5"
	checkShareRules(t, []shareRule{
		{"others' activity leaves a holding unchanged", held + "; transfer from=cy to=dee units=1; issue holder=cy units=1; grant id=o2 units=1",
			"transfer units=1 cursor=#4", "c.bob=1"},
		{"another class does too", held + "; class id=a authorized=9 converts_to=c; issue class=a units=1; split class=a ratio_to=2",
			"transfer units=1 cursor=#4", "c.bob=1"},
		{"the sender's holding", held + "; transfer to=cy units=1", "transfer units=1 cursor=#4", "!stale_cursor"},
		{"the receiver's holding", held + "; transfer from=cy units=1", "transfer units=1 cursor=#4", "!stale_cursor"},
		{"a split changes a holding", held + "; split ratio_to=2", "transfer units=1 cursor=#4", "!stale_cursor"},
		{"and an instrument", held + "; split ratio_to=2", "exercise units=1 cursor=#4", "!stale_cursor"},
		{"and the class", held + "; split ratio_to=2", "issue units=1 cursor=#4", "!stale_cursor"},
		{"another's issuance leaves an instrument unchanged", held + "; issue holder=cy units=1", "exercise units=1 cursor=#4", "c.ann=11"},
		{"but changes the class", held + "; issue holder=cy units=1", "issue units=1 cursor=#4", "!stale_cursor"},
		{"others' transfers do not", held + "; transfer from=cy units=1", "issue units=1 cursor=#4", "c.ann=11"},
		{"a split names every holding", held + "; transfer from=cy units=1", "split ratio_to=2 cursor=#4", "!stale_cursor"},
		{"a named wallet", held + "; withdraw wallet=bob amount=1", "transfer units=1 price=1 pay_from=bob cursor=#4", "!stale_cursor"},
		{"a correction's wallets", "issue units=1 price=1 pay_to=firm; withdraw wallet=firm amount=1", "void entry_id=$1 cursor=#1", "!stale_cursor"},
		{"but no other wallet", "issue units=1 price=1 pay_to=firm; withdraw wallet=bob amount=1", "void entry_id=$1 cursor=#1", "cash.ann=1000.00"},
		{"a correction", held + "; split ratio_to=2", "void entry_id=$2 cursor=#4", "!stale_cursor"},
		{"a repeat comes first", held + "; split ratio_to=2 cursor=#4", "split ratio_to=2 cursor=#4", ".replayed=true"},
	})
}

func TestDividends(t *testing.T) {
	checkShareRules(t, []shareRule{
		{"holders of the record date", "issue units=100 on=2024-01-01; transfer units=30 on=2024-02-01; transfer units=70 on=2024-04-01",
			"dividend per_share=0.125 record_date=2024-03-01", "cash.ann=1008.75 cash.bob=1003.75 cash.firm=987.50 .amount=12.50 .holders=2"},
		{"a total, to the cent", "update holder=cy wallet=bob; issue units=1; issue holder=bob units=1; issue holder=cy units=1",
			"dividend amount=100", "payout.ann=33.34 payout.bob=33.33 payout.cy=33.33 cash.firm=900.00"},
		{"after a split, and not on treasury", "issue units=10; buyback units=4; split ratio_to=2", "dividend per_share=1", ".amount=12.00"},
		{"of record before a split", "issue units=10 on=2024-01-01; split ratio_to=2", "dividend per_share=1 record_date=2024-12-31", ".amount=10.00"},
		{"more than there is", "issue units=1001", "dividend per_share=1", "!insufficient_funds"},
		{"to nobody", "issue units=1", "dividend per_share=1 record_date=2024-01-01", "!invalid nobody held"},
		{"a record date to come", "issue units=1", "dividend per_share=1 record_date=2025-01-02", "!invalid after the payment"},
	})
}

func TestHoldersAndContracts(t *testing.T) {
	const open = "update holder=ann roles=['agent']; contract purchase_amount=1000 total_due=1200"
	checkShareRules(t, []shareRule{
		{"an investor stays one", "issue units=1; transfer units=1", "update holder=ann roles=['agent']", "roles.ann=[agent,investor]"},
		{"even after a void", "issue units=1", "void entry_id=$1", "roles.ann=[investor]"},
		{"a grant makes none", "", "grant units=1", "roles.ann=[]"},
		{"an unknown role", "", "holder id=x roles=['boss']", "!invalid a role must be one of"},
		{"an unknown wallet", "", "holder id=x wallet=zed", "!not_found"},
		{"a rate of nothing", "", "holder id=x commission_rate=0", ".commission_rate=0"},
		{"the default rate", "", "holder id=x", ".commission_rate=0.05"},
		{"only an agent refers", "", "contract purchase_amount=1 total_due=2", "!invalid role agent"},
		{"a collection", open, "collect amount=200", ".remaining=1000.00 .status=active roles.bob=[customer]"},
		{"the last completes it", open + "; collect amount=200", "collect amount=1000", ".status=completed count.ContractClosed=1"},
		{"too much", open + "; collect amount=200", "collect amount=1000.01", "!invalid 1000.00 left"},
		{"a cancelled contract", open + "; close status=cancelled", "collect amount=1", "!contract_closed cancelled"},
	})
}
