package ocf

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// award is an option on 300 shares from 2020-01-01, of which 100 vest on 1 February, 100 on 1 June and 100 on 1 December.
func award(id string, month, shares int, more ...string) string {
	return option(id, month, "cy", shares, append(more, `'expiration_date':'2099-01-01'`,
		`'vestings':[{'date':'2020-02-01','amount':'100'},{'date':'2020-06-01','amount':'100'},{'date':'2020-12-01','amount':'100'}]`,
		`'termination_exercise_windows':[{'reason':'VOLUNTARY_OTHER','period':90,'period_type':'DAYS'},{'reason':'INVOLUNTARY_DEATH','period':'6','period_type':'MONTHS'}]`)...)
}

func stakeholder(rest string) string {
	return `{'object_type':'STAKEHOLDER','id':'cy','name':{'legal_name':'Cy'},'stakeholder_type':'INDIVIDUAL',` + rest + `}`
}

func status(month int, to string) string {
	return fmt.Sprintf(`{'object_type':'CE_STAKEHOLDER_STATUS','id':'status-%d','date':'2020-%02[1]d-01','stakeholder_id':'cy','new_status':'%s'}`, month, to)
}

func cancellation(id string, month, shares int) string {
	return on("PLAN_SECURITY_CANCELLATION", id, month, "o", fmt.Sprintf(`'quantity':'%d'`, shares))
}

func TestALeaverHasNothingExercisableAfterTheirWindow(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	employee, grant, left := stakeholder(`'current_relationship':'EMPLOYEE'`), award("o", 1, 300), status(3, "TERMINATION_VOLUNTARY_OTHER")
	const resigned = "cy employee terminated 2020-03-01 voluntary_other"
	for name, c := range map[string]struct {
		items                      []string
		lastDay, has, holder, warn string
	}{
		"a status":                {[]string{employee, grant, left}, "2020-05-30", "o 100", resigned, ""},
		"the window of a reason":  {[]string{employee, grant, status(3, "TERMINATION_INVOLUNTARY_DEATH")}, "2020-09-01", "o 100", "cy employee terminated 2020-03-01 involuntary_death", ""},
		"a cancellation that day": {[]string{employee, grant, left, cancellation("c", 3, 200)}, "2020-05-30", "o 100", resigned, ""},
		"cancellations afterwards": {
			[]string{employee, grant, left, cancellation("c", 4, 150), cancellation("d", 5, 60), cancellation("e", 7, 90)}, "2020-05-30", "o 90", resigned, "",
		},
		"one cancellation after the window": {[]string{employee, grant, left, cancellation("c", 7, 300)}, "2020-05-30", "o 100", resigned, ""},
		"an exercise with a balance": {
			[]string{
				employee, grant, left, lot("s", 4, "cy", "com", 40), option("o2", 4, "cy", 260, `'expiration_date':'2099-01-01'`),
				on("PLAN_SECURITY_EXERCISE", "x", 4, "o", `'quantity':'40','resulting_security_ids':['s','o2']`), on("PLAN_SECURITY_CANCELLATION", "c", 5, "o2", `'quantity':'200'`),
			},
			"2020-05-30", "o2 60", resigned, "",
		},
		"an exercise after the window": {
			[]string{employee, grant, left, lot("s", 8, "cy", "com", 40), on("PLAN_SECURITY_EXERCISE", "x", 8, "o", `'quantity':'40','resulting_security_ids':['s']`)},
			"2020-08-01", "o 60", resigned, "taken to have run until 2020-08-01",
		},
		"a second status": {[]string{employee, grant, left, status(4, "TERMINATION_INVOLUNTARY_OTHER")}, "2020-05-30", "o 100", resigned, "left on 2020-03-01"},
		"a former employee, and no date but a cancellation": {
			[]string{stakeholder(`'current_relationship':'EX_EMPLOYEE'`), grant, cancellation("early", 2, 50), cancellation("c", 3, 150)},
			"2020-05-30", "o 100", "cy employee terminated 2020-03-01", "taken to have left on 2020-03-01",
		},
		"a change of relationship": {
			[]string{stakeholder(`'comments':[]`), grant, `{'object_type':'CE_STAKEHOLDER_RELATIONSHIP','id':'r','date':'2020-03-01','stakeholder_id':'cy','relationship_started':'EX_ADVISOR'}`},
			"2020-05-30", "o 100", "cy adviser terminated 2020-03-01", "",
		},
		"a status with no date but the package's": {
			[]string{stakeholder(`'current_status':'TERMINATION_INVOLUNTARY_DEATH','current_relationships':['INVESTOR','FOUNDER']`), grant},
			"2021-04-01", "o 200", "cy founder terminated 2020-10-01 involuntary_death", "the date of the package",
		},
		"a balance with its own expiry": {
			[]string{
				employee, grant, option("o2", 3, "cy", 100, `'expiration_date':'2020-04-15'`),
				on("PLAN_SECURITY_CANCELLATION", "c", 3, "o", `'quantity':'200','balance_security_id':'o2'`),
			},
			"2020-04-15", "o2 100", "cy employee active", "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ledger, files := newLedger(t, store), pack(c.items...)
			manifest := files["Manifest.ocf.json"]
			manifest.Data = append([]byte(`{"as_of":"2020-10-01",`), manifest.Data[1:]...)
			if warnings := lines(mustImport(t, ledger, files).Warnings); !strings.Contains(warnings, c.warn) || c.warn == "" && warnings != "" {
				t.Errorf("the warnings are %q, want %q", warnings, c.warn)
			}
			last := day(c.lastDay)
			checkHas(t, capTable(t, ledger, last), "exercisable "+c.has)
			if after := capTable(t, ledger, last.AddDays(1)); slices.ContainsFunc(after, func(row string) bool { return strings.HasPrefix(row, "exercisable") }) {
				t.Errorf("after the window: %q", after)
			}
			checkHas(t, holders(t, ledger, last), c.holder)
			checkRepeats(t, ledger, files)
			checkRoundTrip(t, store, ledger, day("2020-02-15"), last, last.AddDays(1))
		})
	}
}

func TestALeaversUnvestedSharesStayOutOfAPlanThatRetires(t *testing.T) {
	t.Parallel()
	ledger := newLedger(t, openStore(t))
	files := pack(
		`{'object_type':'STOCK_PLAN','id':'old','plan_name':'Old','initial_shares_reserved':'500','stock_class_id':'com','default_cancellation_behavior':'RETIRE'}`,
		stakeholder(`'comments':[]`), strings.Replace(award("o", 1, 300), "'plan'", "'old'", 1), status(3, "TERMINATION_VOLUNTARY_OTHER"), cancellation("c", 4, 200))
	mustImport(t, ledger, files)
	checkHas(t, capTable(t, ledger, day("2020-04-02")), "pool old 200 of 500", "exercisable o 100")
	checkRepeats(t, ledger, files)
}

func TestALaterPackageTellsOfALeaver(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	for _, month := range []int{3, 4} { // of the cancellation: on the day that they left, or after it
		ledger, items := newLedger(t, store), []string{stakeholder(`'comments':[]`), award("o", 1, 300), cancellation("c", month, 200)}
		mustImport(t, ledger, pack(items...))
		files := pack(append(items, status(3, "TERMINATION_VOLUNTARY_OTHER"))...)
		mustImport(t, ledger, files)
		checkHas(t, capTable(t, ledger, day("2020-05-30")), "exercisable o 100", "pool plan 200 of 300")
		checkHas(t, capTable(t, ledger, day("2020-05-31")), "pool plan 300 of 300")
		checkRepeats(t, ledger, files)
	}
}

func TestAnExportSaysWhoHasLeftWithoutItsHints(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	ledger, copied := newLedger(t, store), newLedger(t, store)
	mustImport(t, ledger, pack(stakeholder(`'current_relationship':'EXECUTIVE'`), award("o", 1, 300), status(3, "TERMINATION_VOLUNTARY_OTHER")))
	mustImport(t, copied, withoutHints(export(t, ledger, domain.Date{})))
	checkHas(t, holders(t, copied, domain.Date{}), "cy employee terminated 2020-03-01")
	checkHas(t, capTable(t, copied, day("2020-05-30")), "exercisable o 100",
		`ends o "2020-05-30", windows [{"reason":"voluntary_other","period":90,"period_type":"days"},{"reason":"involuntary_death","period":6,"period_type":"months"}] or null`)
}

func TestARehiredHolderIsActiveAfterAnExport(t *testing.T) {
	t.Parallel()
	store := openStore(t)
	for name, rehire := range map[string]func(*eventstore.Ledger){
		"by an option": func(l *eventstore.Ledger) {
			enter[commands.GrantInstrument](t, l, `{"id":"again","type":"option","holder":"cy","class":"com","units":10,"exercise_price":1,"effective_date":"2020-08-01"}`)
		},
		"on the day of leaving": func(l *eventstore.Ledger) {
			enter[commands.GrantInstrument](t, l, `{"id":"again","type":"rsu","holder":"cy","class":"com","units":10,"effective_date":"2020-03-01"}`)
		},
		"by restricted stock": func(l *eventstore.Ledger) {
			enter[commands.IssueShares](t, l, `{"holder":"cy","class":"com","units":12,"vesting":{"months":12},"effective_date":"2020-08-01"}`)
		},
	} {
		ledger := newLedger(t, store)
		mustImport(t, ledger, pack(stakeholder(`'current_relationship':'EX_EMPLOYEE'`), award("o", 1, 300), status(3, "TERMINATION_VOLUNTARY_OTHER")))
		rehire(ledger)
		rows := holders(t, checkRoundTrip(t, store, ledger), domain.Date{})
		if !slices.ContainsFunc(rows, func(row string) bool { return strings.HasPrefix(row, "cy employee active") }) {
			t.Errorf("rehired %s, the copy has %q", name, rows)
		}
	}
}
