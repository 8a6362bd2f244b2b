package projections_test

import (
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

func (b *books) capTable(query string) string {
	b.Helper()
	table := ask(b, projections.GetCapTable, query)
	return fmt.Sprint(table.Outstanding, " of ", table.FullyDiluted, ": ",
		lines(table.Holders, func(h projections.CapTableHolder) []any { return []any{h.ID, h.Outstanding, h.FullyDiluted} }))
}

func supply(c projections.Class) []any {
	return []any{c.Authorized, c.Issued, c.Outstanding, c.Treasury, c.Reserved}
}

func TestTheCapTableOnAnyDayAndAsItWasKnown(t *testing.T) {
	b := openBooks(t)
	b.company()
	// 1,000 common, 101 seed as 151, an option on 200 and 300 left in the pool.
	b.equal(b.capTable(`{}`), "1101 of 1651: ann 700 700 | bob 401 651")
	b.equal(b.capTable(`{"as_of":"2024-02-29"}`), "1101 of 1651: ann 1000 1000 | bob 101 151")
	b.equal(b.capTable(`{"as_of":"2024-01-09"}`), "0 of 500: ")
	b.equal(b.capTable(`{"as_of":"2026-01-01"}`), "1101 of 1651: ann 700 700 | bob 401 451") // the option has lapsed into the pool
	now := ask(b, projections.GetCapTable, `{}`)
	b.equal([]any{now.Holders[0].PercentOutstanding, now.Holders[0].PercentFullyDiluted, now.Unallocated}, "[63.5786 42.3985 300]")

	do[commands.IssueShares](b, `{"class":"common","holder":"ann","units":5,"effective_date":"2024-02-15"}`)
	b.equal(b.capTable(`{"as_of":"2024-02-29"}`), "1106 of 1656: ann 1005 1005 | bob 101 151")
	b.equal(b.capTable(fmt.Sprintf(`{"as_of":"2024-02-29","cursor":%d}`, now.Cursor)), "1101 of 1651: ann 1000 1000 | bob 101 151")
	b.equal(ask(b, projections.GetCapTable, fmt.Sprintf(`{"cursor":%d}`, now.Cursor)).Holders[0].Holdings, fmt.Sprint(now.Holders[0].Holdings))
	b.equal(b.capTable(`{"cursor":0}`), "0 of 0: ")
	refuses(b, projections.GetCapTable, `{"cursor":999}`, domain.CodeInvalid)
}

func TestASplitAndAnExerciseShowInEveryTable(t *testing.T) {
	b := openBooks(t)
	b.company()
	do[commands.SplitClass](b, `{"class":"common","ratio_from":1,"ratio_to":7}`)
	do[commands.ExerciseInstrument](b, `{"instrument":"opt","units":50}`)

	b.equal(supply(ask(b, projections.GetClass, `{"id":"common"}`)), "[70000 7350 7350 0 1050]")
	held := ask(b, projections.GetHolding, `{"class":"common","holder":"bob"}`)
	b.equal(fmt.Sprint(held.Units, " ", held.Cost, ": ", lines(held.Lots, func(l projections.Lot) []any { return []any{l.Acquired, l.Units, l.Cost} })),
		"2450 305.00: 2024-03-01 2100 300.00 | 2025-06-01 350 5.00")
	i := ask(b, projections.GetInstrument, `{"id":"opt"}`)
	b.equal([]any{i.Status, i.UnitsOutstanding, i.UnitsExercised, i.UnitsExercisable, i.ConversionRatio, i.ExercisePrice}, "[active 150 50 50 7 1/70]")
	empty := ask(b, projections.GetHolding, `{"class":"seed","holder":"ann"}`)
	b.equal([]any{empty.Units, empty.Cost, len(empty.Lots)}, "[0 0.00 0]")

	b.equal(b.sql(`SELECT concat_ws(' ', units, cost, jsonb_array_length(lots)) FROM tallystick.holdings
		WHERE ledger = 'default' AND class = 'common' AND holder = 'bob'`), "2450 305.00 2")
	b.equal(b.sql(`SELECT concat_ws(' ', authorized, issued, outstanding, treasury) FROM tallystick.supply WHERE ledger = 'default' AND class = 'common'`), "70000 7350 7350 0")
	b.equal(b.sql(`SELECT concat_ws(' ', units_outstanding, conversion_ratio, exercise_price) FROM tallystick.instruments WHERE ledger = 'default'`), "150 7 1/70")

	b.at("2026-01-01T00:00:00Z")
	b.equal(supply(ask(b, projections.GetClass, `{"id":"common"}`)), "[70000 7350 7350 0 0]")
	b.equal(ask(b, projections.GetPlan, `{"id":"plan"}`).Available, "3150")
	b.equal([]int{len(ask(b, projections.ListInstruments, `{"status":"active"}`).Items), len(ask(b, projections.ListInstruments, `{"status":"expired"}`).Items)}, "[0 1]")
	b.equal(b.verify(), "")
}

func TestHistoryShowsCorrectionsBesideWhatTheyCorrected(t *testing.T) {
	b := openBooks(t)
	b.company()
	first := do[commands.IssueShares](b, `{"class":"seed","holder":"ann","units":10,"price":1}`)
	amendment := do[commands.AmendEntry](b, `{"entry_id":"`+first.EntryID+`","units":12}`)
	do[commands.VoidEntry](b, `{"entry_id":"`+first.EntryID+`"}`)
	do[commands.PayDividend](b, `{"class":"common","amount":"100","pay_from":"firm"}`)
	do[commands.SplitClass](b, `{"class":"common","ratio_from":3,"ratio_to":1,"fractions":"cash","cash_price":3}`)

	entry := func(e projections.Entry) []any { return []any{e.Kind, e.Units, e.Status} }
	const corrected = "issuance 10 amended | void 10 active | issuance 12 voided | void 12 active"
	b.equal(lines(ask(b, projections.ListEntries, `{"holder":"ann","class":"seed"}`).Items, entry), corrected)
	b.equal(lines(ask(b, projections.GetEntry, `{"entry_id":"`+first.EntryID+`"}`).History, entry), corrected)
	b.equal(ask(b, projections.GetEntry, `{"entry_id":"`+amendment.EntryID+`"}`).Status, "voided")
	b.equal(lines(ask(b, projections.ListEntries, `{"class":"common","backwards":true,"limit":2}`).Items, entry), "consolidation 0 active | dividend 1000 active")
	b.equal(lines(ask(b, projections.ListEntries, `{"from":"2024-02-01","to":"2024-03-01"}`).Items, entry), "issuance 101 active | transfer 300 active")

	for _, direction := range []string{"false", "true"} {
		var paged []projections.Entry
		for after := new(""); after != nil; {
			page := ask(b, projections.ListEntries, fmt.Sprintf(`{"limit":2,"after":%q,"backwards":%s}`, *after, direction))
			paged, after = append(paged, page.Items...), page.Next
		}
		b.equal(lines(paged, entry), lines(ask(b, projections.ListEntries, `{"backwards":`+direction+`}`).Items, entry))
	}

	moved := func(m projections.ShareMovement) []any { return []any{m.Kind, m.Units, m.Payout} }
	statement := ask(b, projections.GetStatement, `{"id":"ann","from":"2024-02-01","limit":6}`)
	b.equal([]any{statement.Opening, statement.Holdings}, "[[{common 1000 100.00}] [{common 233 70.00}]]")
	b.equal(lines(statement.Items, moved), "transfer -300 0 | issuance 10 0 | void -10 0 | issuance 12 0 | void -12 0 | dividend 0 70.00")
	b.equal(lines(ask(b, projections.GetStatement, `{"id":"ann","after":"`+*statement.Next+`"}`).Items, moved), "consolidation -467 0 | consolidation 0 1.00")
	refuses(b, projections.ListEntries, `{"kind":"gift"}`, domain.CodeInvalid)
	refuses(b, projections.GetEntry, `{"entry_id":"none"}`, domain.CodeNotFound)
}

func TestListsOfHoldersAndHoldings(t *testing.T) {
	b := openBooks(t)
	b.company()
	id := func(h projections.HoldingSummary) []any { return []any{h.ID} }
	page := ask(b, projections.ListHoldings, `{"limit":2}`)
	b.equal(lines(page.Items, id), "common/ann | common/bob")
	b.equal(lines(ask(b, projections.ListHoldings, `{"after":"`+*page.Next+`"}`).Items, id), "seed/bob")
	b.equal(lines(ask(b, projections.ListHoldings, `{"holder":"bob"}`).Items, id), "common/bob | seed/bob")
	b.equal(lines(ask(b, projections.ListHoldings, `{"class":"common","q":"ann ex"}`).Items, id), "common/ann")
	b.equal(len(ask(b, projections.ListHolders, `{"q":"%"}`).Items), "0")
	b.equal(len(ask(b, projections.ListHolders, `{"q":"EXAMPLE","role":"investor"}`).Items), "2")
	refuses(b, projections.ListHoldings, `{"after":"?"}`, domain.CodeInvalid)
	refuses(b, projections.ListHoldings, `{"class":"none"}`, domain.CodeNotFound)
	refuses(b, projections.ListHolders, `{"role":"king"}`, domain.CodeInvalid)
}

func TestInstrumentsAndEntriesAreFoundByTheirHoldersName(t *testing.T) {
	b := openBooks(t)
	b.company()
	for search, want := range map[string]string{"BOB ex": "opt", "op": "opt", "ann ex": ""} {
		found := ask(b, projections.ListInstruments, `{"q":"`+search+`"}`).Items
		b.equal(lines(found, func(i projections.Instrument) []any { return []any{i.ID} }), want)
	}
	for search, want := range map[string]string{"BOB ex": "issuance 101 | transfer 300 | grant 200", "ann": "issuance 1000 | transfer 300", "cy": ""} {
		found := ask(b, projections.ListEntries, `{"q":"`+search+`"}`).Items
		b.equal(lines(found, func(e projections.Entry) []any { return []any{e.Kind, e.Units} }), want)
	}
	refuses(b, projections.ListEntries, `{"q":"\u0000"}`, domain.CodeInvalid)
}

func TestAnAgentsSummaryLeavesOutCancelledContracts(t *testing.T) {
	b := openBooks(t)
	b.company()
	refuses(b, projections.GetAgentSummary, `{"id":"ann"}`, domain.CodeNotFound)
	do[commands.UpdateHolder](b, `{"holder":"ann","roles":["agent","investor"]}`)
	for _, id := range []string{"c1", "c2", "c3"} {
		do[commands.OpenContract](b, `{"id":"`+id+`","agent":"ann","customer":"bob","purchase_amount":1000,"total_due":1200}`)
	}
	do[commands.CollectContract](b, `{"contract":"c1","amount":1200}`)
	do[commands.CollectContract](b, `{"contract":"c2","amount":100}`)
	do[commands.CloseContract](b, `{"contract":"c3","status":"cancelled"}`)
	s := ask(b, projections.GetAgentSummary, `{"id":"ann"}`)
	b.equal([]any{s.SharesHeld, s.ReferredCustomers, s.TotalDue, s.Collected, s.Remaining, s.Commission}, "[700 1 2400.00 1300.00 1100.00 20.00]")
}
