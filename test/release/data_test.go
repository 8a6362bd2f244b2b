package release

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/test/storetest"
)

// differences lists where a JSON value departs from a recorded one. Objects may have grown, if that is allowed.
func differences(where string, want, got jsontext.Value, mayGrow bool) []string {
	var recorded, current any
	if json.Unmarshal(want, &recorded) != nil || json.Unmarshal(got, &current) != nil {
		return []string{fmt.Sprintf("%s is %s, and was %s", where, got, want)}
	}
	return compare(where, recorded, current, mayGrow)
}

func compare(where string, want, got any, mayGrow bool) (found []string) {
	switch want := want.(type) {
	case map[string]any:
		if got, ok := got.(map[string]any); ok {
			for name := range want {
				found = append(found, compare(where+"."+name, want[name], got[name], mayGrow)...)
			}
			for name := range got {
				if _, old := want[name]; !old && !mayGrow {
					found = append(found, fmt.Sprintf("%s.%s is %v, and was absent (a result's new field needs omitzero)", where, name, got[name]))
				}
			}
			return found
		}
	case []any:
		if got, ok := got.([]any); ok && len(got) == len(want) {
			for i := range want {
				found = append(found, compare(fmt.Sprintf("%s[%d]", where, i), want[i], got[i], mayGrow)...)
			}
			return found
		}
	default:
		if want == got {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %.400s, and was %.400s", where, fmt.Sprint(got), fmt.Sprint(want))}
}

// readAgain compares the answers to the reads whose request has one of the parts, or to all.
func (in *installation) readAgain(c client, parts ...string) (faults []string) {
	for _, want := range in.Reads {
		if len(parts) > 0 && !slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(want.Request, part) }) {
			continue
		}
		if got := in.send(c, want); got.Status != want.Status {
			faults = append(faults, fmt.Sprintf("%s got %d %s, not %d", want.Request, got.Status, got.Reply, want.Status))
		} else if want.Status == http.StatusOK {
			faults = append(faults, differences(want.Request+": reply", want.Reply, got.Reply, true)...)
		}
	}
	for _, want := range in.Queries {
		got, err := ask(in.t.Context(), in.conn, in.schema, want.SQL)
		if err != nil {
			got = jsontext.Value(err.Error())
		}
		faults = append(faults, differences(want.SQL, want.Result, got, true)...)
	}
	return faults
}

func (in *installation) repeat(c client) (faults []string) {
	for _, want := range in.Writes {
		if !want.Repeatable {
			continue
		}
		if got := in.send(c, want); got.Status != http.StatusOK || !got.replayed {
			faults = append(faults, fmt.Sprintf("%s %s is no repeat: %d %s", want.Request, want.Body, got.Status, got.Reply))
		} else {
			faults = append(faults, differences(want.Request+": reply", want.Reply, got.Reply, false)...)
		}
	}
	for _, want := range in.Imports {
		if got := in.send(c, want); got.Status != http.StatusOK {
			faults = append(faults, fmt.Sprintf("%s is no repeat: %d %.600s", want.Request, got.Status, got.Reply))
		}
	}
	return faults
}

// writeMore decides on what the release stored, snapshots included, and checks that the ledger still verifies.
func (in *installation) writeMore(c client, ledger string) {
	in.t.Helper()
	var wallet struct {
		Available string `json:"available"`
	}
	var holding struct {
		Units string `json:"units"`
	}
	for _, e := range in.Reads {
		switch e.Request {
		case "GET /api/ledgers/" + ledger + "/wallets/ann":
			storetest.Must(in.t, json.Unmarshal(e.Reply, &wallet))
		case "GET /api/ledgers/" + ledger + "/classes/common/holdings/bob":
			storetest.Must(in.t, json.Unmarshal(e.Reply, &holding))
		}
	}
	for _, step := range [][3]string{
		{"POST /transfers", `{"from":"ann","to":"co","amount":"` + wallet.Available + `"}`, `"from_balance":"0.00"`},
		{"POST /wallets/ann/withdrawals", `{"amount":"0.01"}`, `"insufficient_funds"`},
		{"GET /wallets/ann", ``, `"balance":"0.00"`},
		{"POST /holds/open/capture", `{"to":"ann"}`, `"amount":"12.34"`},
		{"POST /classes/common/transfers", `{"from":"bob","to":"ann","units":"` + holding.Units + `"}`, `"entry_id"`},
		{"POST /classes/common/transfers", `{"from":"bob","to":"ann","units":1}`, `"insufficient_`},
		{"POST /instruments/option/exercises", `{"exercise_id":"new","units":5}`, `"shares_issued":"10"`},
		{"POST /classes/common/splits", `{"split_id":"new","ratio_from":1,"ratio_to":5}`, `"holdings_adjusted":2`},
		{"GET /classes/common/holdings/bob", ``, `"units":"50"`},
		{"GET /verify", ``, `"ok":true`},
	} {
		got := in.send(c, exchange{Request: strings.Replace(step[0], " ", " /api/ledgers/"+ledger, 1), Body: step[1]})
		if !strings.Contains(string(got.Reply), step[2]) {
			in.t.Errorf("%s %s: want %s in %s", got.Request, got.Body, step[2], got.Reply)
		}
	}
}

func TestAReleasesDatabaseOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in := install(t, folder)
		c, store := in.serve()
		report(t, "after the upgrade", in.readAgain(c))
		report(t, "sent again", in.repeat(c))
		if t.Failed() {
			return
		}
		ledgers, err := store.Ledgers(t.Context(), "", 0)
		storetest.Must(t, err)
		for _, info := range ledgers {
			job, err := store.Ledger(info.ID).StartRebuild(t.Context())
			storetest.Must(t, err)
			storetest.Must(t, store.Ledger(info.ID).RunRebuild(t.Context(), job.ID, nil))
		}
		report(t, "after a rebuild", in.readAgain(c))
		for _, ledger := range scriptedLedgers {
			in.writeMore(c, ledger)
		}
	})
}

func TestASplitOrAnExerciseWithNoIDHappensOnceWhateverItsDescription(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in := install(t, folder)
		c, _ := in.serve()
		stored := slices.DeleteFunc(in.Writes, func(e exchange) bool {
			return !strings.Contains(e.Request, "/no-ids/") || !strings.HasSuffix(e.Request, "/splits") && !strings.HasSuffix(e.Request, "/exercises")
		})
		if len(stored) == 0 {
			t.Fatal("the release recorded none")
		}
		for _, e := range []exchange{
			{Request: "POST /api/classes/common/splits", Body: `{"ratio_from":1,"ratio_to":3,"description":"New"}`, Repeatable: true},
			{Request: "POST /api/instruments/option/exercises", Body: `{"units":1,"description":"New"}`, Repeatable: true},
		} {
			stored = append(stored, in.send(c, e))
		}
		in.Writes, in.Imports = nil, nil
		for _, e := range stored {
			for _, description := range []string{"", "Reworded"} {
				var body map[string]any
				storetest.Must(t, json.Unmarshal([]byte(e.Body), &body))
				body["description"] = description
				text, _ := json.Marshal(body)
				e.Body = string(text)
				in.Writes = append(in.Writes, e)
			}
		}
		report(t, "reworded", in.repeat(c))
	})
}

func TestServeAnswersRightlyAtOnceOnTablesOfAnOlderVersion(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in := install(t, folder)
		in.exec(`UPDATE recorded_schema.checkpoints SET version = 0;
			UPDATE recorded_schema.wallet_rows SET balance = 1; DELETE FROM recorded_schema.holding_rows`)
		url, stop, err := startServer(in.program("serve", "--listen=127.0.0.1:0"))
		storetest.Must(t, err)
		defer stop()
		c := client{url, in.Secrets}
		report(t, "at once", in.readAgain(c, "no-ids/wallets", "no-ids/holds", "no-ids/classes/pref/holdings", "no-ids/verify"))
	})
}

func TestTheChecksOfDataCanFail(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		in := install(t, folder)
		c, _ := in.serve()
		in.exec(`UPDATE recorded_schema.wallet_rows SET balance = balance + 1 WHERE ledger = 'keyed' AND id = 'ann'`)
		faults := in.readAgain(c, "keyed/wallets/ann", "keyed/verify")
		for _, part := range []string{"wallets/ann: reply.balance is", "reply.ok is false", "FROM recorded_schema.wallets"} {
			wantFault(t, faults, part)
		}

		first := slices.IndexFunc(in.Writes, func(e exchange) bool { return strings.HasSuffix(e.Request, "/deposits") })
		otherInputs, otherReply := in.Writes[first], in.Writes[first]
		otherInputs.Body = strings.Replace(otherInputs.Body, "Salary", "Wages", 1)
		otherReply.Reply = jsontext.Value(`{"cursor":0}`)
		in.Writes, in.Imports = []exchange{otherInputs, otherReply}, nil
		faults = in.repeat(c)
		for _, part := range []string{"is no repeat: 422", "reply.cursor is", "and was absent"} {
			wantFault(t, faults, part)
		}
	})
}

func TestEveryCommandOfAReleaseWasRecorded(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		dump, found := string(read(t, folder, dumpFile)), 0
		for fact := range strings.Lines(string(read(t, folder, surfaceFile))) {
			if command, ok := strings.CutPrefix(strings.TrimSpace(fact), "POST ~/batch takes body.commands[] as "); ok && command != "object" {
				if found++; !strings.Contains(dump, `"command":"`+command+`"`) {
					t.Errorf("script.txt lacked %s", command)
				}
			}
		}
		if found == 0 {
			t.Error("the surface lists no command")
		}
	})
}
