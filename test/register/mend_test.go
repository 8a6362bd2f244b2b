package register_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

// The first release wrote this log. Holder a was issued 100 shares at 1 in January and 100 at 10 in June, and
// gave b 100 in September; only then was a gift of 50 to c in March entered, and it took from the June lot.
// The class was later split 10-for-1. Then a class that converts at 10 was defined, and issued as of 2022.
const backDatedLog = "testdata/back_dated_by_the_first_release.jsonl"

func TestARestatementMendsWhatTheFirstReleaseStoredWrongly(t *testing.T) {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	g := &game{t: t, ledger: store.Ledger(eventstore.DefaultLedger), accepted: map[string]int{}}
	log, err := os.ReadFile(backDatedLog)
	if err == nil {
		_, err = g.ledger.Import(t.Context(), bytes.NewReader(log))
	}
	if err != nil {
		t.Fatal(err)
	}
	march := domain.NewDate(2024, 3, 31)
	costs := func(q projections.CapTableQuery) (text string) {
		for _, holder := range read(g, projections.GetCapTable, q).Holders {
			for _, stake := range holder.Holdings {
				if stake.Class == common {
					text += fmt.Sprintf("%s:%s:%s ", holder.ID, stake.Units, stake.Cost)
				}
			}
		}
		sorted := strings.Fields(text)
		slices.Sort(sorted)
		return strings.Join(sorted, " ")
	}
	history := read(g, projections.ListEntries, projections.EntriesQuery{Holder: "c"})
	gift, seed := history.Items[0], read(g, projections.ListEntries, projections.EntriesQuery{Class: "seed", Kind: domain.KindIssuance}).Items[0]

	before, err := projections.Verify(t.Context(), g.ledger, projections.VerifyOptions{})
	if warnings := fmt.Sprint(before.Warnings); err != nil || !before.OK || len(before.Warnings) != 2 ||
		!strings.Contains(warnings, gift.ID) || !strings.Contains(warnings, seed.ID) {
		t.Fatalf("got %+v, %v; want it to pass, and warn of entries %s and %s", before, err, gift.ID, seed.ID)
	}
	between := send(g, commands.TransferShares{Class: common, From: "a", To: "b", Units: whole(1), EffectiveDate: march})
	if between.err == nil || !strings.Contains(between.err.Error(), gift.ID) {
		t.Errorf("an entry among the wrong days got %v, want it to name the one to restate", between.err)
	}

	for _, wrong := range []projections.Entry{gift, seed} {
		if a := send(g, commands.RestateEntry{EntryID: wrong.ID, Reason: "Entered late", EffectiveDate: wrong.Date}); a.err != nil {
			t.Fatal(a.err)
		}
	}
	after, err := projections.Verify(t.Context(), g.ledger, projections.VerifyOptions{})
	if err != nil || !after.OK || len(after.Warnings) > 0 {
		t.Errorf("after the restatements: %+v, %v", after, err)
	}
	for want, q := range map[string]projections.CapTableQuery{
		"a:50:50.00 c:50:50.00":                  {AsOf: march},
		"a:500:500.00 b:1000:550.00 c:500:50.00": {},
		"a:50:-400.00 c:50:500.00":               {AsOf: march, Cursor: &history.Cursor},
	} {
		if got := costs(q); got != want {
			t.Errorf("the cap table %+v has %s, want %s", q, got, want)
		}
	}
	if table := read(g, projections.GetCapTable, projections.CapTableQuery{AsOf: march}); !table.FullyDiluted.Equal(whole(300)) {
		t.Errorf("before the split, %s shares are fully diluted, want 300", table.FullyDiluted)
	}
	if class := read(g, projections.GetClass, projections.ByID{ID: common}); !class.Authorized.Equal(whole(10000)) {
		t.Errorf("the split kept the authorized number, which is now %s", class.Authorized)
	}
	detail := read(g, projections.GetEntry, projections.EntryQuery{EntryID: gift.ID})
	if last := detail.History[len(detail.History)-1]; detail.Status != "restated" || len(detail.History) != 3 || last.Reason != "Entered late" || last.Status != "active" {
		t.Errorf("the history of the gift is %+v", detail)
	}

	more, err := commands.Run(t.Context(), g.ledger, commands.IssueShares{Class: "seed", Holder: "b", Units: whole(700)})
	if class := read(g, projections.GetClass, projections.ByID{ID: "seed"}); err != nil || !strings.Contains(more.Result.Warning, "authorize 1000 more") || class.Warning != more.Result.Warning {
		t.Errorf("with too little common to convert into, the reply warns %q and the class %q: %v", more.Result.Warning, class.Warning, err)
	}
}
