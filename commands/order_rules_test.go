package commands_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tallystick/tallystick/eventstore"
)

func TestLaterEntriesAreWorkedOutAgain(t *testing.T) {
	const (
		twoLots  = "issue units=100 price=1 on=2024-01-01; issue units=100 price=10 on=2024-06-01; transfer units=100 on=2024-09-01"
		option   = "grant units=4800 exercise_price=1 vesting={'months':48,'cliff_months':12} on=2022-01-01"
		recorded = "issue units=9 on=2024-01-01; dividend per_share=1 pay_from="
		split    = "issue units=100 price=1 on=2024-01-01; split ratio_to=10 on=2024-06-01"
	)
	checkShareRules(t, []shareRule{
		{"a gift before another", twoLots, "transfer to=cy units=50 on=2024-03-01", "c.cy.cost=50.00 c.bob.cost=550.00 c.ann.cost=500.00 c.ann.lots=50"},
		{"and the gifts that followed from it", twoLots + "; transfer from=bob to=cy units=100 on=2024-10-01", "transfer to=cy units=50 on=2024-03-01", "c.cy.cost=600.00"},
		{"an older lot", "issue units=9 price=2 on=2024-06-01; transfer units=9 on=2024-09-01", "issue units=9 price=1 on=2024-01-01", "c.bob.cost=9.00 c.ann.cost=18.00"},
		{"what comes out the same is left alone", twoLots, "issue units=1 on=2024-08-01", "count.SharesTransferred=1"},
		{"a named lot that is gone", "issue units=9 lot_id=A on=2024-01-01; issue units=9 on=2024-02-01; transfer units=9 lots=['A']",
			"transfer units=1 on=2024-03-01", "!insufficient_units the transfer of 2025-01-01 (entry $3)"},
		{"a forfeiture before an exercise", option + "; exercise units=2000 on=2023-10-01", "forfeit unvested=true on=2023-03-15",
			"!not_exercisable the exercise of 2023-10-01 (entry $2)"},
		{"an acceleration before a forfeiture", option + "; forfeit unvested=true on=2023-03-15", "accelerate units=600 on=2023-02-01", "o.units=2000"},
		{"an exercise before an expiry", "grant units=9 expires_on=2024-06-01 on=2024-01-01; expire", "exercise units=9 on=2024-03-01", "o.status=exercised c.reserved=0"},
		{"a grant that lapsed before the pool filled", "plan pool=9; grant plan=p units=9 on=2024-06-01", "grant id=old plan=p units=9 expires_on=2024-02-01 on=2024-01-01",
			"old.status=expired p.left=0"},
		{"a change of holders of record", "issue units=9 on=2024-01-01; dividend per_share=1 record_date=2024-06-01", "transfer units=1 on=2024-06-01",
			"!out_of_order the dividend of 2025-01-01 (entry $2)"},
		{"but not after the record date", "issue units=9 on=2024-01-01; dividend per_share=1 record_date=2024-06-01", "transfer units=1 on=2024-06-02", "c.bob=1"},
		{"a void before a dividend", "issue units=9 on=2024-01-01; dividend per_share=1", "void entry_id=$1", "!out_of_order entry $2"},
		{"a ratio before a conversion", "class id=a authorized=9 converts_to=c; issue class=a units=9 on=2024-01-01; convert class=a units=1",
			"ratio class=a conversion_ratio=2 on=2024-05-01", "c.ann=2"},
		{"a split before an exercise of shares", option + "; issue holder=bob units=1 on=2022-01-01; exercise shares=500", "split ratio_to=10 on=2023-06-01", "c.ann=500 c.ann.cost=50.00 o.units=4750"},
		{"or of units that a wallet paid for", option + "; issue holder=bob units=1 on=2022-01-01; exercise units=500 pay_to=firm", "split ratio_to=10 on=2023-06-01",
			"c.ann=5000 c.ann.cost=500.00 cash.firm=1500.00"},
		{"but not if it would have paid less", option + "; issue holder=bob units=1 on=2022-01-01; exercise shares=500 pay_to=firm", "split ratio_to=10 on=2023-06-01",
			`!out_of_order (entry $3): it would come to 50.00, and wallet "ann" paid 500.00`},
		{"a dividend that was only recorded", recorded, "transfer units=2 on=2024-06-01", "payout.ann=7.00 payout.bob=2.00 cash.ann=1000.00"},
		{"twice", recorded + "; transfer units=2 on=2024-06-01", "restate entry_id=$1 units=20", "payout.ann=18.00 payout.bob=2.00 .rederived=1"},
		{"and then voided", recorded + "; transfer units=2 on=2024-06-01", "restate entry_id=$2 void=true", "payout.ann=0.00 payout.bob=0.00"},
		{"one that nobody would be left to get", recorded, "void entry_id=$1", "!out_of_order nobody held shares"},
		{"a total that wallets got in the same parts", "issue units=9 on=2024-01-01; dividend amount=5", "split ratio_to=2 on=2024-06-01", "payout.ann=5.00 cash.ann=1005.00"},
		{"cash in lieu that was only recorded", "issue units=5 on=2024-01-01; split ratio_from=2 ratio_to=3 fractions=cash cash_price=1", "transfer units=1 on=2024-03-01",
			"c.ann=6 c.bob=1 payout.ann=0.00 payout.bob=0.50"},
		{"an issuance before a split", split, "issue holder=bob units=7 on=2024-03-01", "c.bob=70 c.issued=1070"},
		{"a grant before a split", split + "; plan pool=100 on=2024-01-01", "grant plan=p units=7 exercise_price=1 on=2024-03-01", "o.ratio=10 o.strike=0.1 p.pool=1000 p.left=930"},
		{"a fraction that the split rejects", "issue units=4 on=2024-01-01; split ratio_from=2 ratio_to=3", "transfer units=1 on=2024-03-01", "!fractional_shares entry $2"},
		{"or paid no cash for", "issue units=4 on=2024-01-01; split ratio_from=2 ratio_to=3 fractions=cash cash_price=1 pay_from=firm", "transfer units=1 on=2024-03-01", "!out_of_order cash in lieu"},
		{"a split that ends what is forfeited later", "issue units=1 on=2024-01-01; grant units=9 expires_on=2024-01-27 on=2024-01-01; forfeit units=7 on=2024-02-22",
			"split ratio_to=2 on=2024-02-12", "!not_exercisable the forfeiture of 2024-02-22 (entry $3)"},
		{"a ratio given after a split", split + "; class id=a authorized=9 converts_to=c conversion_ratio=10; issue class=a units=9 on=2022-01-01",
			"convert class=a units=1 on=2024-05-01", ".shares_issued=1 a.ratio=10 c.ann=1010"},
	})
}

func TestRestatements(t *testing.T) {
	const (
		old    = "issue units=100 price=1 pay_to=firm on=2024-01-01; transfer units=40 on=2024-03-01; split ratio_to=10 on=2024-06-01; wait 90"
		option = "grant units=48 exercise_price=1 vesting={'months':48} on=2024-01-01; exercise units=6 on=2024-07-01"
	)
	checkShareRules(t, []shareRule{
		{"units, across a split", old, "restate entry_id=$1 units=90", "c.ann=500 c.bob=400 cash.firm=1090.00 .units=90"},
		{"a price, which a gift passed on", old, "restate entry_id=$1 price=2", "c.bob.cost=80.00 cash.ann=800.00 .rederived=1"},
		{"a cost", old, "restate entry_id=$1 cost=50", "c.ann.cost=30.00"},
		{"too few for a later entry", old, "restate entry_id=$1 units=39", "!insufficient_units the transfer of 2024-03-01 (entry $2)"},
		{"a void", old, "restate entry_id=$2 void=true", "c.ann=1000 c.bob=0"},
		{"a void that a later entry depends on", old, "restate entry_id=$1 void=true", "!insufficient_units entry $2"},
		{"a date after the split", old, "restate entry_id=$2 on=2024-07-01", "c.ann=960 c.bob=40"},
		{"a date after what depends on it", old, "restate entry_id=$1 on=2024-04-01", "!insufficient_units entry $2"},
		{"a receiver", old, "restate entry_id=$2 to=cy", "c.bob=0 c.cy=400 roles.cy=[investor]"},
		{"a holder, who then pays", "issue units=9 price=1 pay_to=firm", "restate entry_id=$1 holder=bob", "c.bob=9 c.ann=0 cash.ann=1000.00 cash.bob=991.00"},
		{"a grant's holder", option, "restate entry_id=$1 holder=bob", "c.bob=6 c.ann=0"},
		{"its price", option, "restate entry_id=$1 price=2", "c.ann.cost=12.00 o.strike=2"},
		{"but not if that was paid", option + " pay_to=firm", "restate entry_id=$1 price=2", "!out_of_order entry $2"},
		{"an exercise, in shares after a split", option + "; split ratio_to=7; exercise shares=5", "restate entry_id=$4 shares=11", "c.ann=53 c.reserved=283"},
		{"or by an amendment", option + "; split ratio_to=7; exercise shares=5", "amend entry_id=$4 shares=11", "c.ann=53 c.reserved=283"},
		{"the shares that an exercise stated", option + " shares=5", "restate entry_id=$2 shares=4", "c.ann=4 o.units=42"},
		{"a forfeiture, in shares", option + "; split ratio_to=7; forfeit unvested=true", "restate entry_id=$4 shares=4", "c.reserved=290"},
		{"shares of an issuance", "issue units=9", "amend entry_id=$1 shares=4", "!invalid amend the units"},
		{"its vesting", option, "restate entry_id=$1 vesting={'months':12}", "o.vested=48"},
		{"to too slow a schedule", option, "restate entry_id=$1 vesting={'months':96}", "!not_exercisable entry $2"},
		{"its date, and so its start", option, "restate entry_id=$1 on=2023-01-01", "o.vested=24"},
		{"a split voided", old, "restate entry_id=$3 void=true", "c.ann=60 c.bob=40 c.authorized=1800000000"},
		{"and what follows that", old + "; restate entry_id=$3 void=true", "transfer units=60", "c.ann=0 c.bob=100"},
		{"a split's date", old, "restate entry_id=$3 on=2024-02-01", "c.ann=960 c.bob=40"},
		{"its cash in lieu goes back", "issue units=3; split ratio_from=2 ratio_to=3 fractions=cash cash_price=10 pay_from=firm", "restate entry_id=$2 void=true", "c.ann=3 cash.firm=1000.00"},
		{"a dividend voided", "issue units=9; dividend per_share=1", "restate entry_id=$2 void=true", "cash.firm=1000.00 cash.ann=1000.00"},
		{"a class's first authorized number", "class id=a authorized=9 converts_to=c conversion_ratio=2", "restate entry_id=$1 units=90", "a.authorized=90 a.ratio=2"},
		{"to less than was issued", "class id=a authorized=9; issue class=a units=9", "restate entry_id=$1 units=8", "!exceeds_authorized restated: this leaves too little for the issuance"},
		{"of a class defined after a split", old + "; class id=a authorized=9 converts_to=c conversion_ratio=2", "restate entry_id=$5 units=90", "a.authorized=90 a.ratio=2"},
		{"twice, by either id", old + "; restate entry_id=$1 units=90", "restate entry_id=$5 units=80", "c.ann=400 .corrected_entry_id=$1"},
		{"it does not make its entry the latest", "issue units=1; issue units=2; restate entry_id=$1 units=5", "void entry_id=$2", "c.ann=5"},
		{"no reason", old, "restate entry_id=$1 units=1 reason=", "!invalid reason is required"},
		{"nothing to change", old, "restate entry_id=$1", "!invalid at least one"},
		{"a field that the kind lacks", old, "restate entry_id=$2 vesting={'months':1}", "!invalid has no vesting"},
	})
}

func TestConversionTerms(t *testing.T) {
	const seed = "class id=a authorized=999999 converts_to=c conversion_ratio=6/5"
	const held = "; issue class=a units=260413"
	checkShareRules(t, []shareRule{
		{"down by default", seed + held, "convert class=a units=260413", ".shares_issued=312495"},
		{"to the nearest", seed + " conversion_rounding=normal" + held, "convert class=a units=260413", ".shares_issued=312496"},
		{"up", seed + held + "; ratio class=a conversion_ratio=6/5 conversion_rounding=ceiling", "convert class=a units=1", ".shares_issued=2"},
		{"as the command says", seed + held, "convert class=a units=260413 rounding=normal", ".shares_issued=312496"},
		{"a split and a new ratio keep it", seed + " conversion_rounding=ceiling" + held + "; split class=a ratio_to=2; ratio class=a conversion_ratio=1/3",
			"convert class=a units=1", ".shares_issued=1"},
		{"an unknown one", "", seed + " conversion_rounding=up", "!invalid floor, normal or ceiling"},
	})
}

func TestAHoldingOfAnySizeCanBeMoved(t *testing.T) {
	t.Parallel()
	events, err := eventstore.Simulate(time.Now(), nil, func(u *eventstore.Unit) error {
		run := func(line string) string {
			reply, err := parseShareLine(t, line)(u)
			if err != nil {
				t.Fatalf("%s: %v", line, err)
			}
			return reply.EntryID
		}
		for _, line := range shareLines(someRegister) {
			run(line)
		}
		for range 200 {
			run("issue units=48 price=1 vesting={'months':48} on=2020-01-01")
		}
		run("transfer units=9600 on=2024-06-01")
		run("issue units=1 price=7 on=2019-01-01")
		wantFacts(t, shareFacts(t, u), "c.ann=1 c.bob=9600 c.bob.cost=9606.00")
		run("void entry_id=" + run("transfer from=bob to=cy units=9600"))
		wantFacts(t, shareFacts(t, u), "c.bob=9600 c.cy=0")
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(events, func(e eventstore.Event) bool { return strings.Contains(string(e.Data), `"page":3`) }) {
		t.Error("no entry was written in pages")
	}
}
