// Package synthetic writes an Open Cap Format package of a made-up company, of
// any size, for benchmarks and tests.
package synthetic

import (
	"archive/zip"
	"bufio"
	"cmp"
	"fmt"
	"io"
	"time"
)

// A round is ten transactions: a holder buys stock, sells part, has part
// cancelled, and is granted an option with monthly vesting, of which they exercise some.
const (
	roundSize = 10
	days      = 3000 // over which the rounds are spread
)

// Write writes a zipped package of so many transactions, rounded up to a
// multiple of ten, among a tenth as many holders. Each ten leave 1,000 shares
// of the class "common" outstanding and 4,700 reserved.
func Write(w io.Writer, transactions int) error {
	rounds := max(1, (transactions+roundSize-1)/roundSize)
	archive := zip.NewWriter(w)
	for _, file := range []struct {
		name  string
		write func(io.Writer, int)
	}{
		{"Manifest", writeManifest}, {"Stakeholders", writeHolders}, {"Terms", writeTerms}, {"Transactions", writeTransactions},
	} {
		entry, err := archive.Create(file.name + ".ocf.json")
		if err != nil {
			return err
		}
		out := bufio.NewWriter(entry) // it holds the first error until the flush
		file.write(out, rounds)
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return archive.Close()
}

func put(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

func writeManifest(w io.Writer, _ int) {
	put(w, `{"file_type":"OCF_MANIFEST_FILE","ocf_version":"1.2.0",
"issuer":{"object_type":"ISSUER","id":"made-up","legal_name":"Made Up, Inc.","formation_date":"2015-01-01","country_of_formation":"US"},
"stakeholders_files":[{"filepath":"Stakeholders.ocf.json"}],"stock_classes_files":[{"filepath":"Terms.ocf.json"}],
"transactions_files":[{"filepath":"Transactions.ocf.json"}]}`)
}

func writeList(w io.Writer, fileType string, n int, item func(i int)) {
	put(w, `{"file_type":%q,"items":[`, fileType)
	for i := range n {
		if i > 0 {
			put(w, ",\n")
		}
		item(i)
	}
	put(w, "]}\n")
}

func writeHolders(w io.Writer, rounds int) {
	writeList(w, "OCF_STAKEHOLDERS_FILE", rounds, func(i int) {
		put(w, `{"object_type":"STAKEHOLDER","id":"holder-%d","name":{"legal_name":"Holder %[1]d"},"stakeholder_type":"INDIVIDUAL"}`, i)
	})
}

func writeTerms(w io.Writer, rounds int) {
	put(w, `{"items":[
{"object_type":"STOCK_CLASS","id":"common","name":"Common","class_type":"COMMON","default_id_prefix":"CS-",
 "initial_shares_authorized":"%d","votes_per_share":"1","seniority":"1"},
{"object_type":"STOCK_PLAN","id":"plan","plan_name":"Plan","initial_shares_reserved":"%d","stock_class_ids":["common"]},
{"object_type":"VESTING_TERMS","id":"monthly","name":"Monthly","description":"Over four years","allocation_type":"CUMULATIVE_ROUND_DOWN",
 "vesting_conditions":[
  {"id":"start","quantity":"0","trigger":{"type":"VESTING_START_DATE"},"next_condition_ids":["month"]},
  {"id":"month","portion":{"numerator":"1","denominator":"48"},"next_condition_ids":[],
   "trigger":{"type":"VESTING_SCHEDULE_RELATIVE","relative_to_condition_id":"start",
    "period":{"length":1,"type":"MONTHS","occurrences":48,"day_of_month":"VESTING_START_DAY_OR_LAST_DAY_OF_MONTH"}}}]}]}`,
		rounds*10_000, rounds*5_000)
}

func writeTransactions(w io.Writer, rounds int) {
	const (
		head  = `{"object_type":"TX_%s","id":"tx-%d","date":%q,"security_id":"%s-%d",%s}`
		stock = `"custom_id":"CS-%d","stakeholder_id":"holder-%d","stock_class_id":"common","quantity":"%d",` +
			`"share_price":{"amount":"0.25","currency":"USD"},"security_law_exemptions":[],"stock_legend_ids":[]`
		option = `"custom_id":"O-%d","stakeholder_id":"holder-%[1]d","stock_plan_id":"plan","compensation_type":"OPTION_ISO","quantity":"4800",` +
			`"exercise_price":{"amount":"0.25","currency":"USD"},"vesting_terms_id":"monthly","expiration_date":null,` +
			`"termination_exercise_windows":[],"security_law_exemptions":[]`
	)
	writeList(w, "OCF_TRANSACTIONS_FILE", rounds*roundSize, func(n int) {
		round := n / roundSize
		step := [roundSize]struct {
			kind, security, rest string
			later                int // days
		}{
			{"STOCK_ISSUANCE", "bought", fmt.Sprintf(stock, n, round, 1000), 0},
			{"STOCK_TRANSFER", "bought", fmt.Sprintf(`"quantity":"300","resulting_security_ids":["sold-%d"],"balance_security_id":"kept-%[1]d"`, round), 10},
			{"STOCK_ISSUANCE", "sold", fmt.Sprintf(stock, n, (round+1)%rounds, 300), 10},
			{"STOCK_ISSUANCE", "kept", fmt.Sprintf(stock, n, round, 700), 10},
			{"STOCK_CANCELLATION", "kept", `"quantity":"100","reason_text":"Made up"`, 20},
			{"EQUITY_COMPENSATION_ISSUANCE", "option", fmt.Sprintf(option, round), 0},
			{"VESTING_START", "option", `"vesting_condition_id":"start"`, 0},
			{"EQUITY_COMPENSATION_ACCEPTANCE", "option", "", 1},
			{"EQUITY_COMPENSATION_EXERCISE", "option", fmt.Sprintf(`"quantity":"100","resulting_security_ids":["exercised-%d"]`, round), 40},
			{"STOCK_ISSUANCE", "exercised", fmt.Sprintf(stock, n, round, 100), 40},
		}[n%roundSize]
		day := time.Date(2015, 1, 1+round*days/rounds+step.later, 0, 0, 0, 0, time.UTC)
		put(w, head, step.kind, n, day.Format(time.DateOnly), step.security, round, cmp.Or(step.rest, `"comments":[]`))
	})
}
