package commands_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/eventstore/eventtest"
)

// The register's tests write a command as one line, a verb and then its JSON
// fields as name=value, so that a whole case fits on a screen:
//
//	issue holder=ann units=100 on=2024-01-01
//
// "on" is effective_date, and a verb's defaults name the class c or the instrument o.

// shareCommand runs a line's command, and returns its reply with the result as JSON.
type shareCommand func(u *eventstore.Unit, opts ...commands.Option) (commands.Reply[jsontext.Value], error)

type shareVerb struct {
	defaults string
	decode   func(data []byte) (shareCommand, error)
}

func verbOf[C commands.Command[R], R any](defaults string) shareVerb {
	return shareVerb{defaults, func(data []byte) (shareCommand, error) {
		var cmd C
		err := json.Unmarshal(data, &cmd, json.RejectUnknownMembers(true))
		return func(u *eventstore.Unit, opts ...commands.Option) (commands.Reply[jsontext.Value], error) {
			reply, err := commands.Decide(u, cmd, opts...)
			result, _ := json.Marshal(reply.Result)
			return commands.Reply[jsontext.Value]{EntryID: reply.EntryID, Replayed: reply.Replayed, Result: result}, err
		}, err
	}}
}

var shareVerbs = map[string]shareVerb{
	"wallet":     verbOf[commands.OpenWallet]("owner=someone"),
	"withdraw":   verbOf[commands.Withdraw](""),
	"reverse":    verbOf[commands.Reverse](""),
	"holder":     verbOf[commands.RegisterHolder]("name=Someone"),
	"update":     verbOf[commands.UpdateHolder](""),
	"class":      verbOf[commands.DefineClass]("name=Stock"),
	"authorize":  verbOf[commands.AuthorizeShares]("class=c"),
	"ratio":      verbOf[commands.SetConversionRatio](""),
	"plan":       verbOf[commands.DefinePlan]("id=p name=Plan class=c"),
	"pool":       verbOf[commands.AdjustPool]("plan=p"),
	"issue":      verbOf[commands.IssueShares]("class=c holder=ann"),
	"transfer":   verbOf[commands.TransferShares]("class=c from=ann to=bob"),
	"buyback":    verbOf[commands.BuyBackShares]("class=c holder=ann"),
	"cancel":     verbOf[commands.CancelShares]("class=c"),
	"convert":    verbOf[commands.ConvertShares]("holder=ann"),
	"replace":    verbOf[commands.ReplaceLots]("class=c holder=ann"),
	"vest":       verbOf[commands.VestShares]("class=c holder=ann"),
	"split":      verbOf[commands.SplitClass]("class=c ratio_from=1"),
	"dividend":   verbOf[commands.PayDividend]("class=c pay_from=firm"),
	"grant":      verbOf[commands.GrantInstrument]("id=o type=option holder=ann class=c"),
	"exercise":   verbOf[commands.ExerciseInstrument]("instrument=o"),
	"forfeit":    verbOf[commands.ForfeitInstrument]("instrument=o"),
	"expire":     verbOf[commands.ExpireInstrument]("instrument=o"),
	"reprice":    verbOf[commands.RepriceInstrument]("instrument=o"),
	"accelerate": verbOf[commands.AccelerateInstrument]("instrument=o"),
	"assign":     verbOf[commands.TransferInstrument]("instrument=o to=bob new_instrument=o2"),
	"settle":     verbOf[commands.ConvertInstrument]("instrument=o"),
	"terms":      verbOf[commands.UpdateInstrument]("id=o"),
	"rename":     verbOf[commands.UpdatePlan]("id=p"),
	"reclass":    verbOf[commands.UpdateClass]("class=c"),
	"leave":      verbOf[commands.TerminateHolder]("holder=ann"),
	"amend":      verbOf[commands.AmendEntry](""),
	"restate":    verbOf[commands.RestateEntry]("reason=typo"),
	"void":       verbOf[commands.VoidEntry](""),
	"contract":   verbOf[commands.OpenContract]("id=k agent=ann customer=bob"),
	"collect":    verbOf[commands.CollectContract]("contract=k"),
	"close":      verbOf[commands.CloseContract]("contract=k"),
	"document":   verbOf[commands.KeepDocument]("id=d kind=note"),
}

func parseShareLine(t testing.TB, line string) shareCommand {
	t.Helper()
	name, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	verb, known := shareVerbs[name]
	if !known {
		t.Fatalf("%q has no known verb", line)
	}
	fields := map[string]any{}
	for field := range strings.FieldsSeq(verb.defaults + " " + rest) {
		key, value, _ := strings.Cut(field, "=")
		if key == "on" {
			key = "effective_date"
		}
		fields[key] = value
		if key == "decimals" || key == "cursor" || key == "exercise_window_days" || value == "true" || strings.ContainsAny(value, "[{") {
			fields[key] = jsontext.Value(strings.ReplaceAll(value, "'", `"`))
		}
	}
	data, err := json.Marshal(fields)
	if err != nil {
		t.Fatalf("%q: %v", line, err)
	}
	cmd, err := verb.decode(data)
	if err != nil {
		t.Fatalf("%q: %v", line, err)
	}
	return cmd
}

// someRegister is what every case starts from. Only cy has no wallet.
const someRegister = `
	wallet id=firm initial_balance=1000; wallet id=ann initial_balance=1000; wallet id=bob initial_balance=1000
	holder id=ann wallet=ann; holder id=bob wallet=bob; holder id=cy
	class id=c authorized=1800000000`

func shareLines(script string) []string {
	lines := strings.FieldsFunc(script, func(r rune) bool { return r == ';' || r == '\n' })
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" })
}

// shareRule is one case, on 2025-01-01. In its lines $2 is the entry id of the
// second given line and #2 the cursor after it; "wait 30" lets days pass.
type shareRule struct {
	name, given, when string
	// then is "!code words of the detail", or facts as name=value: see shareFacts.
	// A name that starts with a dot is a field of the result.
	then string
}

func checkShareRules(t *testing.T, rules []shareRule) {
	t.Parallel()
	for _, rule := range rules {
		t.Run(rule.name, func(t *testing.T) {
			scenario, names := playShareLines(t, rule.given)
			var facts map[string]string
			result := scenario.When(func(u *eventstore.Unit) error {
				reply, err := parseShareLine(t, names.Replace(rule.when))(u)
				if err == nil {
					facts = shareFacts(t, u)
					addResultFacts(t, facts, reply)
				}
				return err
			})
			if refusal, refused := strings.CutPrefix(names.Replace(rule.then), "!"); refused {
				wantShareRefusal(t, result, refusal)
				return
			}
			if result.Err != nil {
				t.Fatal(result.Err)
			}
			wantFacts(t, facts, names.Replace(rule.then))
		})
	}
}

func playShareLines(t *testing.T, script string) (eventtest.Scenario, *strings.Replacer) {
	now := time.Date(2025, 1, 1, 12, 0, 0, 0, time.UTC)
	scenario := eventtest.Given(t).At(now)
	var names []string
	for i, line := range shareLines(someRegister + "\n" + script) {
		if days, waits := strings.CutPrefix(strings.TrimSpace(line), "wait "); waits {
			now = now.AddDate(0, 0, int(dec(days).IntPart()))
			scenario = scenario.At(now)
			continue
		}
		scenario = scenario.After(func(u *eventstore.Unit) error {
			reply, err := parseShareLine(t, strings.NewReplacer(names...).Replace(line))(u)
			if err != nil {
				return fmt.Errorf("%s: %w", line, err)
			}
			head, err := eventstore.Project(u, eventstore.Projector[int]{Apply: func(n int, _ eventstore.Event) (int, error) { return n + 1, nil }})
			if n := strconv.Itoa(i + 1 - len(shareLines(someRegister))); len(n) == 1 {
				names = append(names, "$"+n, reply.EntryID, "#"+n, strconv.Itoa(head))
			}
			return err
		})
	}
	return scenario, strings.NewReplacer(names...)
}

func wantShareRefusal(t *testing.T, result eventtest.Result, want string) {
	t.Helper()
	code, detail, _ := strings.Cut(want, " ")
	if code == "stale_cursor" {
		result.ThenError(eventstore.ErrConflict)
		return
	}
	wantCode(t, result.Err, domain.Code(code))
	if !strings.Contains(result.Err.Error(), detail) {
		t.Errorf("got %q, want it to say %q", result.Err, detail)
	}
}

func addResultFacts(t *testing.T, facts map[string]string, reply commands.Reply[jsontext.Value]) {
	var fields map[string]any
	if err := json.Unmarshal(reply.Result, &fields); err != nil {
		t.Fatal(err)
	}
	for name, value := range fields {
		facts["."+name] = strings.ReplaceAll(fmt.Sprint(value), " ", "·") // a fact is one word
	}
	facts[".entry_id"], facts[".replayed"] = reply.EntryID, strconv.FormatBool(reply.Replayed)
}

func wantFacts(t *testing.T, facts map[string]string, want string) {
	t.Helper()
	for fact := range strings.FieldsSeq(want) {
		name, value, _ := strings.Cut(fact, "=")
		if got, known := facts[name]; !known || got != value {
			t.Errorf("%s is %q, want %s", name, got, value)
		}
	}
}

// runShareLine commits a line's command.
func runShareLine(t testing.TB, ledger *eventstore.Ledger, line string, opts ...commands.Option) (reply commands.Reply[jsontext.Value], err error) {
	cmd := parseShareLine(t, line)
	err = ledger.Decide(t.Context(), func(u *eventstore.Unit) (err error) {
		reply, err = cmd(u, opts...)
		return err
	})
	return reply, err
}

// runShareScript commits each line, and returns the id of the last entry.
func runShareScript(t testing.TB, ledger *eventstore.Ledger, script string) (entryID string) {
	t.Helper()
	for _, line := range shareLines(script) {
		reply, err := runShareLine(t, ledger, line)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		entryID = reply.EntryID
	}
	return entryID
}

func wantLedgerFacts(t *testing.T, ledger *eventstore.Ledger, want string) {
	t.Helper()
	var facts map[string]string
	if err := ledger.DryRun(t.Context(), func(u *eventstore.Unit) error { facts = shareFacts(t, u); return nil }); err != nil {
		t.Fatal(err)
	}
	wantFacts(t, facts, want)
}
