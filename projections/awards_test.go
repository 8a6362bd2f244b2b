package projections_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

// staff has a founder, and an employee with an option on 4,800 that vests over four years from 2021.
func (b *books) staff() {
	do[commands.RegisterHolder](b, `{"id":"ann","name":"Ann Example","relationship":"founder"}`)
	do[commands.RegisterHolder](b, `{"id":"bob","name":"Bob Example","relationship":"employee"}`)
	do[commands.DefineClass](b, `{"id":"common","name":"Common","authorized":100000}`)
	do[commands.DefinePlan](b, `{"id":"plan","name":"Plan","class":"common","pool":5000}`)
	do[commands.IssueShares](b, `{"class":"common","holder":"ann","units":10000,"effective_date":"2020-01-01"}`)
	do[commands.GrantInstrument](b, `{"id":"opt","type":"option","holder":"bob","plan":"plan","units":4800,
		"exercise_price":"1","effective_date":"2021-01-01","vesting":{"months":48,"cliff_months":12}}`)
}

// awardsOn returns the pool that is left on a day, and each live instrument's shares exercisable and outstanding.
func (b *books) awardsOn(day string) string {
	table := ask(b, projections.GetCapTable, fmt.Sprintf(`{"as_of":%q}`, day))
	return strings.TrimSpace(fmt.Sprint(table.Unallocated, " ", lines(table.Instruments, func(i projections.Instrument) []any {
		return []any{i.ID, i.SharesExercisable, i.SharesOutstanding}
	})))
}

func (b *books) holders(query string) string {
	return lines(ask(b, projections.ListHolders, query).Items, func(h projections.Holder) []any {
		return []any{h.ID, h.Status, h.TerminatedOn, h.TerminationReason}
	})
}

func (b *books) shares(id string) string {
	i := ask(b, projections.GetInstrument, fmt.Sprintf(`{"id":%q}`, id))
	return fmt.Sprint(i.SharesGranted, i.SharesVested, i.SharesExercisable, i.SharesOutstanding, " at ", i.SharePrice)
}

func TestALeaverIsRightOnEveryDay(t *testing.T) {
	b := openBooks(t)
	b.staff()
	left := do[commands.TerminateHolder](b, `{"holder":"bob","effective_date":"2022-09-15","reason":"resigned"}`)
	b.equal(left.Result.Awards, "[{opt  2800 2800 2000 2022-12-14}]")

	b.equal(b.awardsOn("2022-09-14"), "200 opt 2000 4800")
	b.equal(b.awardsOn("2022-12-14"), "3000 opt 2000 2000")
	b.equal(b.awardsOn("2022-12-15"), "5000")
	b.equal(b.awardsOn("2025-06-01"), "5000")
	b.equal(ask(b, projections.GetPlan, `{"id":"plan"}`).Available, "5000")
	b.equal(ask(b, projections.GetClass, `{"id":"common"}`).Reserved, "0")
	b.equal(b.shares("opt"), "4800 2000 0 0 at 1.00")
	b.equal(b.sql(`SELECT i.status || s.reserved || h.status FROM tallystick.instruments i, tallystick.supply s, tallystick.holders h WHERE h.id = 'bob'`),
		"expired0terminated")
	b.equal(b.holders(`{"status":"terminated"}`), "bob terminated 2022-09-15 resigned")
	b.equal(b.holders(`{"status":"active"}`), "ann active")
	b.equal(b.holders(`{"relationship":"founder"}`), "ann active")
	refuses(b, projections.ListHolders, `{"status":"gone"}`, domain.CodeInvalid)
	b.equal(b.verify(), "")

	do[commands.VoidEntry](b, fmt.Sprintf(`{"entry_id":%q}`, left.EntryID))
	b.equal(b.awardsOn("2022-12-15"), "200 opt 2300 4800")
	b.equal(b.holders(`{"status":"terminated"}`), "")
	b.rebuild()
	b.equal(b.shares("opt"), "4800 4800 4800 4800 at 1.00")
	b.equal(b.verify(), "")
}

func TestALeaverIsActiveAgainFromTheirNextAward(t *testing.T) {
	b := openBooks(t)
	b.staff()
	do[commands.TerminateHolder](b, `{"holder":"bob","effective_date":"2022-09-15"}`)
	do[commands.ExerciseInstrument](b, `{"instrument":"opt","units":100,"effective_date":"2022-10-01"}`)
	do[commands.GrantInstrument](b, `{"id":"anns","type":"option","holder":"ann","plan":"plan","units":9,"effective_date":"2022-10-01"}`)
	do[commands.TransferInstrument](b, `{"instrument":"anns","to":"bob","new_instrument":"gift","effective_date":"2022-11-01"}`)
	b.equal(b.holders(`{"q":"bob"}`), "bob terminated 2022-09-15")
	do[commands.GrantInstrument](b, `{"id":"again","type":"rsu","holder":"bob","plan":"plan","units":48,"effective_date":"2023-01-01","vesting":{"months":48}}`)
	b.equal(b.holders(`{"q":"bob"}`), "bob active")
	do[commands.TerminateHolder](b, `{"holder":"bob","effective_date":"2024-01-01"}`)
	b.equal(b.holders(`{"q":"bob"}`), "bob terminated 2024-01-01")
	do[commands.IssueShares](b, `{"class":"common","holder":"bob","units":48,"vesting":{"months":48}}`)
	b.equal(b.holders(`{"q":"bob"}`), "bob active")
}

func TestAnInstrumentReadsInTheSharesOfTheDay(t *testing.T) {
	b := openBooks(t)
	b.staff()
	do[commands.SplitClass](b, `{"class":"common","ratio_from":1,"ratio_to":7,"effective_date":"2022-01-01"}`)
	do[commands.ExerciseInstrument](b, `{"instrument":"opt","shares":505,"effective_date":"2022-02-01"}`)
	b.equal(b.shares("opt"), "33600 33600 33095 33095 at 1/7")
	b.equal(b.awardsOn("2022-02-01"), "1400 opt 8595 33095")

	do[commands.ExerciseInstrument](b, `{"instrument":"opt","shares":33095}`)
	do[commands.SplitClass](b, `{"class":"common","ratio_from":7,"ratio_to":10,"fractions":"round_down"}`)
	b.equal(b.shares("opt"), "48000 48000 0 0 at 0.10")
	b.equal(b.verify(), "")
}

func TestChangedTermsLeavePastDaysAlone(t *testing.T) {
	b := openBooks(t)
	b.staff()
	do[commands.UpdateInstrument](b, `{"id":"opt","vesting":{"months":24},"effective_date":"2022-06-15"}`)
	b.equal(b.awardsOn("2022-06-14"), "200 opt 1700 4800")
	b.equal(b.awardsOn("2022-06-15"), "200 opt 3400 4800")
	b.equal(ask(b, projections.GetInstrument, `{"id":"opt"}`).Schedule[5:8], "[{2022-06-01 100} {2022-06-15 1700} {2022-07-01 200}]")

	do[commands.UpdatePlan](b, `{"id":"plan","name":"Renamed","effective_date":"2024-01-01"}`)
	b.equal(ask(b, projections.GetCapTable, `{"as_of":"2023-12-31"}`).Plans[0].Name, "Plan")
	b.equal(ask(b, projections.GetPlan, `{"id":"plan"}`).Name, "Renamed")

	do[commands.GrantInstrument](b, `{"id":"note","type":"note","holder":"ann","principal":1000,"interest_rate":"0.12","compounding":"monthly",
		"matures_on":"2025-06-01","effective_date":"2024-06-01"}`)
	note := ask(b, projections.GetInstrument, `{"id":"note"}`)
	b.equal([]any{note.AccruedInterest, note.Matured}, "[126.83 true]")
	b.equal(b.verify(), "")
}

func TestVestingThatStartsBeforeTheGrantVestsOnItsDay(t *testing.T) {
	b := openBooks(t)
	b.staff()
	const terms = `"holder":"bob","class":"common","units":48,"effective_date":"2024-03-15","vesting":{"start":"2023-01-01","months":48}`
	do[commands.GrantInstrument](b, `{"id":"late","type":"option",`+terms+`}`)
	do[commands.IssueShares](b, `{`+terms+`}`)
	b.equal(ask(b, projections.GetInstrument, `{"id":"late"}`).Schedule[:2], "[{2024-03-15 14} {2024-04-01 1}]")
	b.equal(ask(b, projections.GetHolding, `{"class":"common","holder":"bob"}`).Lots[0].Vesting[:2], "[{2024-03-15 14} {2024-04-01 1}]")
}

func TestALongScheduleIsOneRow(t *testing.T) {
	b := openBooks(t)
	b.staff()
	lot := func() string {
		lot := ask(b, projections.GetHolding, `{"class":"common","holder":"bob"}`).Lots[0]
		return fmt.Sprint(lot.Unvested, len(lot.Vesting), lot.Vesting[0])
	}
	const rows = `SELECT ((SELECT count(*) FROM tallystick.lot_vesting_rows) + (SELECT count(*) FROM tallystick.lot_rule_rows))::text`
	do[commands.IssueShares](b, `{"class":"common","holder":"bob","units":2400,"effective_date":"2024-06-01","vesting":{"months":1200}}`)
	b.equal(b.sql(rows), "1")
	b.equal(lot(), "2376 1200 {2024-07-01 2}")
	do[commands.SplitClass](b, `{"class":"common","ratio_from":1,"ratio_to":2}`)
	b.equal(lot(), "4752 1200 {2024-07-01 4}")
	do[commands.SplitClass](b, `{"class":"common","ratio_from":3,"ratio_to":2,"fractions":"round_down"}`)
	b.equal(lot(), "3168 1200 {2024-07-01 2}")
	b.equal(b.sql(rows), "1")
	do[commands.CancelShares](b, `{"class":"common","holder":"bob","units":3200}`)
	b.equal(b.sql(rows), "0")
	b.equal(b.verify(), "")
}

func TestHoldersAndAgentsByName(t *testing.T) {
	b := openBooks(t)
	for id, name := range map[string]string{"a": "Zed", "b": "amy", "c": "Mia", "d": "mia", "e": "Bo"} {
		do[commands.RegisterHolder](b, fmt.Sprintf(`{"id":%q,"name":%q,"roles":["agent"]}`, id, name))
	}
	ids := func(page projections.Page[projections.Holder]) string {
		return lines(page.Items, func(h projections.Holder) []any { return []any{h.ID} })
	}
	first := ask(b, projections.ListHolders, `{"sort":"name","limit":3}`)
	b.equal(ids(first), "b | e | c")
	do[commands.RegisterHolder](b, `{"id":"f","name":"Abe"}`)
	do[commands.UpdateHolder](b, `{"holder":"c","name":"Aaron"}`)
	b.equal(ids(ask(b, projections.ListHolders, fmt.Sprintf(`{"sort":"name","after":%q}`, *first.Next))), "d | a")
	b.equal(ids(ask(b, projections.ListAgents, `{}`)), "c | b | e | d | a")
	refuses(b, projections.ListHolders, `{"sort":"name","after":"!"}`, domain.CodeInvalid)

	for id, customer := range map[string]string{"k1": "a", "k2": "a", "k3": "f", "k4": "d"} {
		do[commands.OpenContract](b, fmt.Sprintf(`{"id":%q,"agent":"b","customer":%q,"purchase_amount":100,"total_due":150}`, id, customer))
	}
	do[commands.CollectContract](b, `{"contract":"k1","amount":50}`)
	do[commands.CloseContract](b, `{"contract":"k4","status":"cancelled"}`)
	summary := ask(b, projections.GetAgentSummary, `{"id":"b"}`)
	b.equal([]any{summary.ReferredCustomers, summary.Customers}, "[2 [{f Abe 1 150.00 150.00} {a Zed 2 300.00 250.00}]]")
}

func TestRecordedDividendsFollowTheirHoldersOfRecord(t *testing.T) {
	b := openBooks(t)
	b.staff()
	first := do[commands.PayDividend](b, `{"class":"common","per_share":"0.10","effective_date":"2023-01-01"}`)
	do[commands.PayDividend](b, `{"class":"common","amount":"100","effective_date":"2024-01-01"}`)
	issuance := do[commands.IssueShares](b, `{"class":"common","holder":"bob","units":2500,"effective_date":"2022-01-01"}`)
	figures := func(e projections.Entry) []any { return []any{e.Status, e.Units, e.Amount} }
	b.equal(lines(ask(b, projections.ListEntries, `{"kind":"dividend"}`).Items, figures),
		"rederived 10000 1000.00 | rederived 10000 100.00 | active 12500 1250.00 | active 12500 100.00")
	b.equal(len(ask(b, projections.GetEntry, fmt.Sprintf(`{"entry_id":%q}`, issuance.EntryID)).Rederived), "2")
	const paid = `SELECT string_agg(holder || ' ' || paid, ', ' ORDER BY holder)
		FROM (SELECT holder, trim_scale(sum(payout)) AS paid FROM tallystick.share_movement_rows GROUP BY holder) AS sums`
	b.equal(b.sql(paid), "ann 1080, bob 270")
	do[commands.RestateEntry](b, fmt.Sprintf(`{"entry_id":%q,"void":true,"reason":"It was never declared"}`, first.EntryID))
	b.equal(b.sql(paid), "ann 80, bob 20")
	b.equal(b.verify(), "")
}
