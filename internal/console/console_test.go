package console_test

import (
	"bytes"
	"errors"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/keys"
)

func company(s *site) {
	run(s, commands.DefineClass{ID: "common", Name: "Common", Authorized: decimal.New(1, 7)})
	run(s, commands.RegisterHolder{ID: "ann", Name: "Ann Example"})
	run(s, commands.RegisterHolder{ID: "bob", Name: "Bob Example"})
	run(s, commands.IssueShares{Class: "common", Holder: "ann", Units: decimal.New(105, 0)})
}

var link = regexp.MustCompile(`href="([a-z/]*/console/[^"]*)"`)

// crawl follows every link from the cap table, up to a few of each kind.
func (s *site) crawl(base string, visit func(reply)) {
	queue, seen, ofKind := []string{base + home, base + home + "/search?q=a"}, map[string]bool{}, map[string]int{}
	for ; len(queue) > 0; queue = queue[1:] {
		page := s.get(queue[0]).want(200)
		visit(page)
		for _, match := range link.FindAllStringSubmatch(page.body, -1) {
			address := html.UnescapeString(match[1])
			kind, query, _ := strings.Cut(address, "?")
			section, id, _ := strings.Cut(strings.TrimPrefix(kind, base+home+"/"), "/")
			most := 1
			if id != "" && section != "forms" && strings.HasPrefix(kind, base+home) {
				kind = section + regexp.MustCompile(`/statement$`).FindString(id)
			}
			if kind += regexp.MustCompile(`download=\w+|\.sort`).FindString(query); query == "" {
				most = 8
			}
			if !seen[address] && ofKind[kind] < most {
				seen[address], ofKind[kind], queue = true, ofKind[kind]+1, append(queue, address)
			}
		}
	}
}

func TestEveryPageOfTheDemoOpens(t *testing.T) {
	s := newSite(t, func(s *site) { s.ok(demo.Load(t.Context(), s.ledger)) })
	var all strings.Builder
	s.crawl("", func(page reply) {
		all.WriteString(page.body)
		if strings.HasPrefix(page.path, home) && strings.HasPrefix(page.body, "<!doctype") && !strings.HasSuffix(page.path, "/events") {
			page.wantPeoplesWords()
		}
	})
	for _, part := range []string{`class="vested"`, "An equity plan of", "Restate an entry", "/cap-table</code>", "Other wallet"} {
		if !strings.Contains(all.String(), part) {
			t.Errorf("no page has %q", part)
		}
	}
	s.get(home+"/instruments").want(200, ">225,000<") // after a split of 5 for 2
	s.get(home).want(200, "Options and rights", "Valuation cap", "Capital raised")
	s.get(home+"?as_of=1990-01-01").want(200, "No shares had been issued")
	s.get(home+"?as_of=yesterday").want(422, "YYYY-MM-DD")
	s.get(home+"/holders/nobody").want(404, "There is no holder")
	s.get("/console/ledgers/nowhere").want(404)
}

func TestUsersTextStaysText(t *testing.T) {
	const text = `"'><x-ray a=/b?c#d>`
	s := newSite(t, func(s *site) {
		run(s, commands.DefineClass{ID: text, Name: text, Authorized: decimal.New(100, 0)})
		run(s, commands.DefinePlan{ID: text, Name: text, Class: text, Pool: decimal.New(5, 0)})
		run(s, commands.OpenWallet{ID: text, Owner: text})
		run(s, commands.Deposit{Wallet: text, Amount: decimal.New(1, 0), Description: text})
		run(s, commands.RegisterHolder{ID: text, Name: text, Wallet: text, Roles: []domain.Role{domain.RoleAgent}})
		run(s, commands.IssueShares{Class: text, Holder: text, Units: decimal.New(1, 0), LotID: text, Description: text})
		run(s, commands.GrantInstrument{ID: text, Type: domain.InstrumentRSU, Class: text, Holder: text, Units: decimal.New(1, 0)})
	})
	shown := 0
	check := func(page reply) {
		if strings.Contains(page.body, "<x-ray") && !strings.Contains(page.path, "/exports/") && !page.query.Has("download") {
			t.Errorf("%s has the text as markup", page.path)
		}
		shown += strings.Count(page.body, "&lt;x-ray")
	}
	s.crawl("", check)
	check(s.get(home + "/search?q=" + url.QueryEscape(text)))
	check(s.form("issue").submit(strings.ReplaceAll("class=@&holder=x@&units=@", "@", url.QueryEscape(text))).want(422))
	if shown < 50 {
		t.Errorf("the text was shown only %d times", shown)
	}
}

func TestADoubleClickRecordsOnceAndNumbersAreAsTyped(t *testing.T) {
	s := newSite(t, company)
	form := s.form("issue")
	const typed = "class=common&holder=bob&units=1,250,000&price=$0.10"
	form.submit(typed).want(200, "Recorded.", "Issuance of 1,250,000 Common (Bob Example)", "125,000.00")
	head := s.head()
	form.submit(typed).want(200, "Recorded.")
	form.submit(typed+"5").want(422, "already recorded")
	s.form("issue").submit("class=common&holder=carol&units=lots").want(422, `no holder "carol"`, "Shares must be a number", `value="lots"`)
	s.form("issue").submit("class=common&holder=bob&units=10 000 000").want(422, "more than the 10,000,000 authorized")
	if s.head() != head {
		t.Error("a repeat or a refusal was recorded")
	}

	holder := s.form("holder")
	if first, again := holder.submit("name=Zoë Example").want(200), holder.submit("name=Zoë Example").want(200); first.path != again.path {
		t.Errorf("one holder became %s and %s", first.path, again.path)
	}
}

func TestAStaleFormSaysWhatChangedAndKeepsWhatWasTyped(t *testing.T) {
	s := newSite(t, company)
	form := s.form("transfer")
	run(s, commands.SplitClass{Class: "common", RatioFrom: decimal.New(1, 0), RatioTo: decimal.New(2, 0)})
	const typed = "class=common&from=ann&to=bob&units=17&description=Birthday"
	form.submit(typed).want(409, "Split of Common, 2 for 1", `value="17"`, `value="Birthday"`).
		submit(typed).want(200, "Transfer of 17 Common from Ann Example to Bob Example", "193")
}

func TestASplitIsPreviewedAndThenConfirmed(t *testing.T) {
	s := newSite(t, company)
	head := s.head()
	s.form("split").submit("class=common&ratio_from=2&ratio_to=3&fractions=reject").want(422, "Ann Example")
	const typed = "class=common&ratio_from=2&ratio_to=3&fractions=cash&cash_price=38"
	preview := s.form("split").submit(typed).want(200, "Ann Example", ">105<", ">157<", ">0.5<", ">19.00 USD<")
	confirmed := "&confirmed=" + regexp.MustCompile(`name="confirmed" value="(\w+)"`).FindStringSubmatch(preview.body)[1]
	preview.submit(typed+"0"+confirmed).want(200, "Nothing is recorded yet", ">190.00 USD<") // not what was shown
	if s.head() != head {
		t.Fatal("a preview was recorded")
	}
	preview.submit(typed+confirmed).want(200, "Recorded.", "Split of Common, 3 for 2")
	preview.submit(typed+confirmed).want(200, "go from 105 to 157", ">+52<", ">19.00 USD<")
}

func TestAnImportStreamsItsProgressAndThenItsReport(t *testing.T) {
	s := newSite(t, nil)
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for name, values := range s.get(home + "/import").filled("") {
		s.ok(form.WriteField(name, values[0]))
	}
	file, err := form.CreateFormFile("file", "shares.csv")
	s.ok(err)
	_, err = io.WriteString(file, "Holder,Shares\n"+strings.Repeat("Ann,2\n", 600))
	s.ok(errors.Join(err, form.Close()))

	got := s.send(http.MethodPost, home+"/import", body.String(), "Content-Type", form.FormDataContentType(), "Accept", "text/event-stream")
	progress, report, _ := strings.Cut(got.body, "event: outcome\n")
	if !strings.HasPrefix(progress, "event: progress\ndata: 500 1200\n\n") || !strings.HasSuffix(progress, "data: 1200 1200\n\n") {
		t.Errorf("the progress is %q", progress)
	}
	if !strings.Contains(report, "This is a preview.") || !strings.Contains(report, ">1,200<") {
		t.Errorf("the report is %s", report)
	}
}

func TestForgedRequestsAreRefused(t *testing.T) {
	s := newSite(t, nil)
	form := s.form("holder")
	form.submit("name=Eve&token=guess").want(403)
	s.do(http.MethodPost, form.path, form.filled("name=Eve"), "Sec-Fetch-Site", "cross-site").want(403)
	s.do(http.MethodPost, home+"/demo", nil, "Content-Type", "multipart/form-data; boundary=x").want(403)
	if s.head() != 0 {
		t.Error("a forged request was recorded")
	}
}

func TestKeysHaveTheSameRolesAndScopesAsInTheAPI(t *testing.T) {
	secrets := map[keys.Role]string{}
	s := newSite(t, func(s *site) {
		company(s)
		_, _, err := commands.CreateLedger(t.Context(), s.store, commands.NewLedger{ID: "secret-project"})
		s.ok(err)
		for _, role := range []keys.Role{keys.Read, keys.Write} {
			_, secrets[role], err = keys.Create(t.Context(), s.store, keys.Key{Name: string(role) + "-key", Role: role, Ledger: "default"})
			s.ok(err)
		}
	})
	signIn := func(key string) reply {
		return s.do(http.MethodPost, "/console/sign-in", s.get("/console/sign-in").filled("next=//example.invalid&key="+url.QueryEscape(key)))
	}
	s.get("/").want(401, "Sign in")
	signIn("wrong").want(401, "unknown or has been revoked")

	signIn(secrets[keys.Read]).want(200, "Ann Example")
	s.crawl("", func(page reply) {
		if strings.Contains(page.body, "/forms/") || strings.Contains(page.body, "secret-project") {
			t.Errorf("%s offers a form or names another ledger", page.path)
		}
		if rest, ok := strings.CutPrefix(page.path, home); ok {
			there, missing := s.get("/console/ledgers/secret-project"+rest).want(403), s.get("/console/ledgers/secret-nothing"+rest).want(403)
			if strings.ReplaceAll(there.body, "secret-project", "secret-nothing") != missing.body {
				t.Errorf("%s tells whether a ledger exists", rest)
			}
		}
	})
	s.do(http.MethodPost, home+"/forms/holder", s.get("/").filled("name=Eve&form_id=12345678&cursor=0")).want(403)

	signIn(secrets[keys.Write]).want(200)
	s.form("holder").submit("name=Carol").want(200)
	s.get(home+"/events").want(200, "write-key")
	issued := run(s, commands.IssueShares{Class: "common", Holder: "bob", Units: decimal.New(1, 0)}).EntryID
	s.get(home+"/entries/"+issued).want(200, "forms/amend").lacks("forms/restate")
	for _, form := range []string{"restate", "strike-out"} {
		s.do(http.MethodPost, home+"/forms/"+form, s.form("holder").filled("reason=Mine&units=2&entry_id="+issued)).want(403)
	}
	s.do(http.MethodPost, home+"/checks/rebuilds", s.get("/").filled("")).want(403)
	s.do(http.MethodPost, "/console/sign-out", s.get("/").filled("")).want(401)
}
