package projections_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/projections"
)

func rights(b *books, query string) string {
	b.Helper()
	return lines(ask(b, projections.GetCapTable, query).Holders, func(h projections.CapTableHolder) []any {
		return []any{h.ID, h.PercentOutstanding, h.AsConverted, h.PercentAsConverted, h.Votes, h.PercentVotes}
	})
}

func TestSharesAsConvertedAndVotes(t *testing.T) {
	b := openBooks(t)
	for _, id := range []string{"ann", "fund"} {
		do[commands.RegisterHolder](b, fmt.Sprintf(`{"id":%q,"name":%[1]q}`, id))
	}
	do[commands.DefineClass](b, `{"id":"common","name":"Common","unlimited":true}`)
	do[commands.DefineClass](b, `{"id":"seed","name":"Seed","type":"preferred","unlimited":true,"converts_to":"common","conversion_ratio":1}`)
	do[commands.IssueShares](b, `{"class":"common","holder":"ann","units":8000,"effective_date":"2021-01-01"}`)
	do[commands.IssueShares](b, `{"class":"seed","holder":"fund","units":2000,"effective_date":"2022-01-01"}`)
	do[commands.SplitClass](b, `{"class":"common","ratio_from":1,"ratio_to":10,"effective_date":"2024-01-01"}`)
	do[commands.GrantInstrument](b, `{"id":"opt","type":"option","holder":"ann","class":"common","units":500,"exercise_price":1}`)

	b.equal(rights(b, `{"as_of":"2023-01-01"}`), "ann 80 8000 80 8000 80 | fund 20 2000 20 2000 20")
	b.equal(rights(b, `{}`), "ann 97.561 80000 80 80000 80 | fund 2.439 20000 20 20000 20")

	do[commands.UpdateClass](b, `{"class":"common","votes_per_share":2,"effective_date":"2024-06-01"}`)
	do[commands.UpdateClass](b, `{"class":"seed","votes_per_share":120,"effective_date":"2024-09-01"}`)
	do[commands.UpdateClass](b, `{"class":"seed","votes_per_share":0,"effective_date":"2025-01-01"}`)
	b.equal(rights(b, `{"as_of":"2024-06-01"}`), "ann 97.561 80000 80 160000 80 | fund 2.439 20000 20 40000 20")
	b.equal(rights(b, `{"as_of":"2024-09-01","sort":"votes"}`), "fund 2.439 20000 20 240000 60 | ann 97.561 80000 80 160000 40")
	b.equal(rights(b, `{}`), "ann 97.561 80000 80 160000 100 | fund 2.439 20000 20 0 0")

	table := ask(b, projections.GetCapTable, `{}`)
	b.equal([]any{table.Outstanding, table.AsConverted, table.Votes, table.Reserved, table.FullyDiluted}, "[82000 100000 160000 500 100500]")
	b.equal(lines(table.Classes, func(c projections.CapTableClass) []any { return []any{c.ID, c.PercentAsConverted, c.PercentVotes} }), "common 80 100 | seed 20 0")
}

func TestThePagesOfACapTableAddUpToItWhateverIsWrittenMeanwhile(t *testing.T) {
	b := openBooks(t)
	b.company()
	for i := range 5 {
		do[commands.RegisterHolder](b, fmt.Sprintf(`{"id":"h%d","name":"Staff %[1]d"}`, i))
		do[commands.GrantInstrument](b, fmt.Sprintf(`{"id":"o%d","type":"option","holder":"h%[1]d","class":"seed","units":%d,
			"exercise_price":1,"effective_date":"2024-05-01","vesting":{"months":48}}`, i, 11+i/2))
	}
	do[commands.GrantInstrument](b, `{"id":"lapsed","type":"warrant","holder":"h1","class":"common","units":9,"exercise_price":1,"effective_date":"2024-05-01","expires_on":"2025-01-01"}`)

	for asOf, live := range map[string]int{"2025-06-01": 6, "2024-12-31": 7} {
		whole := ask(b, projections.GetCapTable, fmt.Sprintf(`{"as_of":%q}`, asOf))
		var holders []projections.CapTableHolder
		var instruments []projections.Instrument
		for after := new(""); after != nil; {
			page := ask(b, projections.GetCapTable, fmt.Sprintf(`{"as_of":%q,"limit":2,"after":%q}`, asOf, *after))
			holders, instruments, after = append(holders, page.Holders...), append(instruments, page.Instruments...), page.Next
			b.equal([]any{page.FullyDiluted, page.HolderCount, page.Cursor}, fmt.Sprint([]any{whole.FullyDiluted, 7, whole.Cursor}))
			if len(holders) == 2 {
				do[commands.Deposit](b, `{"wallet":"firm","amount":1}`)
			} else {
				do[commands.IssueShares](b, `{"class":"common","holder":"h0","units":1000,"effective_date":"2024-06-01"}`)
			}
		}
		slices.SortFunc(instruments, func(a, b projections.Instrument) int { return strings.Compare(a.ID, b.ID) })
		b.equal(holders, fmt.Sprint(whole.Holders))
		vested := func(i projections.Instrument) []any { return []any{i.ID, i.UnitsVested, i.Reserved} }
		b.equal(lines(instruments, vested), lines(whole.Instruments, vested))
		b.equal(len(instruments), fmt.Sprint(live))
	}
}

func TestAPartOfACapTable(t *testing.T) {
	b := openBooks(t)
	b.company()
	do[commands.GrantInstrument](b, `{"id":"safe","type":"safe","holder":"bob","units":5000}`)
	for query, want := range map[string]string{
		`{"q":" BOB ex"}`: "1 of 2: bob; opt | safe",
		`{"q":"nobody"}`:  "0 of 2: ; ",
		`{"limit":1}`:     "2 of 2: ann; ",
		`{"limit":1,"instruments":"convertibles"}`: "2 of 2: ann; safe",
		`{"instruments":"none"}`:                   "2 of 2: ann | bob; ",
	} {
		table := ask(b, projections.GetCapTable, query)
		b.equal(fmt.Sprintf("%d of %d: %s; %s", table.Matches, table.HolderCount,
			lines(table.Holders, func(h projections.CapTableHolder) []any { return []any{h.ID} }),
			lines(table.Instruments, func(i projections.Instrument) []any { return []any{i.ID} })), want)
		b.equal(table.FullyDiluted, "1651")
	}
	next := *ask(b, projections.GetCapTable, `{"limit":1}`).Next
	for _, query := range []string{
		`{"limit":-1}`, `{"sort":"name"}`, `{"instruments":"some"}`, `{"after":"x"}`,
		fmt.Sprintf(`{"after":%q,"as_of":"2024-01-01"}`, next), fmt.Sprintf(`{"after":%q,"cursor":1}`, next),
	} {
		refuses(b, projections.GetCapTable, query, domain.CodeInvalid)
	}
}
