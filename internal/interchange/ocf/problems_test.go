package ocf

import (
	"fmt"
	"strings"
	"testing"
)

func TestAnOverIssueIsOneErrorWithItsTotals(t *testing.T) {
	t.Parallel()
	var items []string
	for i := range 3 * maxOverLimit {
		items = append(items, lot(fmt.Sprint(i), 1+i%3, "ann", "com", 100, fmt.Sprintf(`'custom_id':'CS-%d'`, i)))
	}
	errors := tryImport(t, newLedger(t, openStore(t)), pack(items...)).Errors
	for _, want := range []string{
		`item "i-30"`, `(holder "Ann", class "Common", certificate "CS-30")`, "refuses 590 items", "60000 shares by 2020-03-01, of 1000 authorized, which is 59000 too many",
	} {
		if len(errors) != 1 || !strings.Contains(lines(errors), want) {
			t.Errorf("want one error with %s, got:\n%s", want, lines(errors))
		}
	}
}

func TestOneCauseIsReportedOnceWithACount(t *testing.T) {
	t.Parallel()
	items := []string{lot("a", 1, "bob", "com", 5, `'custom_id':'CS-1'`), on("STOCK_CANCELLATION", "c", 2, "a", `'quantity':'6'`)}
	for i := range 30 {
		items = append(items, lot(fmt.Sprint("z", i), 1, "zed", "pref", 1), lot(fmt.Sprint("q", i), 1, "ann", "pref", "many"))
	}
	errors := tryImport(t, newLedger(t, openStore(t)), pack(items...)).Errors
	for i, want := range []string{
		`(holder "Ann", class "Preferred"); this refuses 30 items`, `no stakeholder "zed" (holder "zed", class "Preferred"); this refuses 30 items`,
		`(holder "Bob", class "Common", certificate "CS-1")`,
	} {
		if len(errors) != 3 || !strings.Contains(errors[i].Message, want) {
			t.Errorf("want three errors, and %s in one, got:\n%s", want, lines(errors))
		}
	}
}
