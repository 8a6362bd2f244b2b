package ocf

import (
	"fmt"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

// scheduleOf returns the tranches of 18 shares from 2020-01-31, or the error.
func scheduleOf(allocation string, events map[string]domain.Date, conditions ...string) string {
	var terms object
	text := fmt.Sprintf(`{'allocation_type':'%s','vesting_conditions':[%s]}`, allocation, strings.Join(conditions, ","))
	if err := json.Unmarshal([]byte(strings.ReplaceAll(text, "'", `"`)), &terms, lenient); err != nil {
		panic(err)
	}
	g, err := newGraph(&terms)
	var tranches []domain.Tranche
	if err == nil {
		tranches, err = g.schedule(number(18), 0, day("2020-01-31"), events)
	}
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, tranche := range tranches {
		parts = append(parts, tranche.Date.String()[5:]+" "+tranche.Units.String())
	}
	return strings.Join(parts, ", ")
}

func starting(next string) string {
	return `{'id':'start','trigger':{'type':'VESTING_START_DATE'},'next_condition_ids':[` + next + `]}`
}

func quarters(period, more string) string {
	return `{'id':'q','portion':{'numerator':1,'denominator':4},` + more +
		`'trigger':{'type':'VESTING_SCHEDULE_RELATIVE','relative_to_condition_id':'start','period':{` + period + `}}}`
}

const monthly = `'type':'MONTHS','length':1,'occurrences':4`

func TestAllocations(t *testing.T) {
	t.Parallel()
	for allocation, units := range map[string][]any{
		"CUMULATIVE_ROUNDING": {5, 4, 5, 4}, "CUMULATIVE_ROUND_DOWN": {4, 5, 4, 5}, "FRONT_LOADED": {5, 5, 4, 4}, "BACK_LOADED": {4, 4, 5, 5},
		"FRONT_LOADED_TO_SINGLE_TRANCHE": {6, 4, 4, 4}, "BACK_LOADED_TO_SINGLE_TRANCHE": {4, 4, 4, 6}, "FRACTIONAL": {4.5, 4.5, 4.5, 4.5},
	} {
		if got, want := scheduleOf(allocation, nil, starting("'q'"), quarters(monthly, "")), fmt.Sprintf("02-29 %v, 03-31 %v, 04-30 %v, 05-31 %v", units...); got != want {
			t.Errorf("%s gives %s, want %s", allocation, got, want)
		}
	}
}

func TestSchedules(t *testing.T) {
	t.Parallel()
	race := []string{
		starting("'deadline','sale'"), `{'id':'deadline','quantity':0,'trigger':{'type':'VESTING_SCHEDULE_ABSOLUTE','date':'2020-06-01'}}`,
		`{'id':'sale','quantity':7,'trigger':{'type':'VESTING_EVENT'},'next_condition_ids':['start2']}`,
		`{'id':'start2','quantity':2,'trigger':{'type':'VESTING_SCHEDULE_RELATIVE','relative_to_condition_id':'sale','period':{'type':'DAYS','length':10,'occurrences':2}},'next_condition_ids':['sale']}`,
	}
	for _, c := range []struct {
		want, sale string
		conditions []string
	}{
		{"02-15 4, 03-15 5, 04-15 4, 05-15 5", "", []string{starting("'q'"), quarters(monthly+`,'day_of_month':'15'`, "")}},
		{"04-30 13, 05-31 5", "", []string{starting("'q'"), quarters(monthly+`,'cliff_installment':3`, "")}},
		{"03-31 9, 04-30 4, 05-31 5", "", []string{starting("'q'"), quarters(monthly, `'cliff_condition':{'period':{'type':'MONTHS','length':2}},`)}},
		{"05-01 7, 05-11 2, 05-21 2", "2020-05-01", race},
		{"", "2020-06-01", race}, // the deadline is listed first, so it wins a tie
		{"", "", race},
		{"invalid: its vesting terms vest 22.5, more than its quantity of 18", "", []string{starting("'q'"), quarters(`'type':'DAYS','length':1,'occurrences':5`, "")}},
		{`invalid: vesting condition "start" leads to a condition that does not exist`, "", []string{starting("'q'")}},
		{"invalid: the vesting conditions need distinct ids, and one that follows no other", "", []string{starting("'start'")}},
	} {
		events := map[string]domain.Date{}
		if c.sale != "" {
			events["sale"] = day(c.sale)
		}
		if got := scheduleOf("", events, c.conditions...); got != strings.Replace(c.want, "invalid", string(domain.CodeInvalid), 1) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
