package httpapi

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestBadRequestsAreRefusedByNameAndStoreNothing(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("100", "a", "b")
	transfer := func(rest string) string { return `{"from":"a","to":"b",` + rest + `}` }
	const post = "POST /api/transfers"
	for _, c := range []struct {
		line, body   string
		status       int
		code, detail string
	}{
		{post, `{"from":`, 400, "malformed", "not JSON"},
		{post, `from=a&to=b`, 400, "malformed", "not JSON"},
		{post, `[]`, 400, "malformed", "a JSON object"},
		{post, transfer(`"amount":1`) + "{}", 400, "malformed", "not JSON"},
		{post, `{"amount":1e1000000000,]`, 400, "malformed", "not JSON"},
		{post, transfer(`"amount":1,"amount":2`), 400, "malformed", `"amount" appears twice`},
		{post, transfer(`"amount":1,"description":"\ud800"`), 400, "malformed", "surrogate"},
		{post, transfer("\"amount\":1,\"description\":\"\xff\""), 400, "malformed", "UTF-8"},
		{post, transfer(`"amuont":1`), 422, "invalid", `no field "amuont"; the fields are: transfer_id, from, to, amount`},
		{post, transfer(`"Amount":1`), 422, "invalid", `no field "Amount"`},
		{post, transfer(`"amount":1,"dry_run":true`), 422, "invalid", `no field "dry_run"`},
		{post, transfer(`"amount":1e1000000000`), 422, "invalid", "amount must be a number"},
		{post, transfer(`"amount":true`), 422, "invalid", `"amount" must be a number`},
		{post, transfer(`"amount":-1`), 422, "invalid", "above zero"},
		{post, transfer(`"amount":1.005`), 422, "invalid", "1.005"},
		{post, transfer(`"amount":101`), 422, "insufficient_funds", "101.00"},
		{post, transfer(`"amount":1,"description":"\u0000"`), 422, "invalid", "NUL"},
		{post, transfer(`"amount":1,"cursor":1.5`), 422, "invalid", `"cursor" must be a whole number`},
		{post, transfer(`"amount":1,"cursor":99999999999999999999`), 422, "invalid", `"cursor" must be a whole number`},
		{post, `{"from":7}`, 422, "invalid", `"from" must be a string`},
		{"POST /api/instruments/o/exercises", `{"method":7}`, 422, "invalid", `"method" must be one of cash, cashless, net`},
		{post, ``, 422, "invalid", "required"},
		{post + "?dryrun=1", transfer(`"amount":1`), 422, "invalid", `no parameter "dryrun"`},
		{post + "?cursor=1", transfer(`"amount":1,"cursor":2`), 422, "invalid", "cursor is given twice"},
		{post, `{"x":` + strings.Repeat("[", 100_000), 413, "too_large", "64 levels"},
		{post, strings.Repeat(" ", maxBodyBytes+1), 413, "too_large", "2097152"},
		{"POST /api/distributions", `{"from":"a","to":[{"wallet":"b","amount":"x"}]}`, 422, "invalid", "to[0].amount"},
		{"POST /api/distributions", `{"from":"a","to":[{"walet":"b"}]}`, 422, "invalid", `"to[0].walet"; the fields are: wallet, amount`},
		{"PUT /api/holds/h", `{"wallet":"a","amount":1,"expires_at":"soon"}`, 422, "invalid", `"expires_at" must be a time`},
		{"PUT /api/wallets/c", `{"id":"d","owner":"x"}`, 422, "invalid", `"c" in the path and "d" in the body`},
		{"PUT /api/wallets/%00", `{"owner":"x"}`, 422, "invalid", "NUL"},
		{"PUT /api/wallets/%FF", `{"owner":"x"}`, 422, "invalid", "UTF-8"},
		{"PUT /api/wallets/" + strings.Repeat("x", 3000), `{"owner":"x"}`, 422, "invalid", "the limit is 255"},
		{"POST /api/wallets/nobody/deposits", `{"amount":1}`, 404, "not_found", "nobody"},
		{"POST /api/ledgers/none/transfers", transfer(`"amount":1`), 404, "not_found", "none"},
		{"POST /api/ledgers//transfers", transfer(`"amount":1`), 404, "not_found", "no such route"},
		{"PUT /api/ledgers/a%20b", ``, 422, "invalid", "letters, digits"},
		{"GET /api/rebuilds/a/b", ``, 404, "not_found", "no such route"},
		{"GET /nothing", ``, 404, "not_found", "no such route"},
		{"DELETE /api/transfers", ``, 405, "method_not_allowed", "Allow"},
		{"GET /api/events?limit=ten", ``, 422, "invalid", "limit must be a whole number"},
		{"GET /api/events?limit=-1", ``, 422, "invalid", "from 1 to 1000"},
		{"GET /api/events?after=%zz", ``, 400, "malformed", "query string"},
		{"GET /dcb/read?query=%7B", ``, 400, "malformed", "not JSON"},
	} {
		s.do(c.line, c.body).want(c.status, "code="+c.code, "detail~"+c.detail)
	}
	unsized := io.MultiReader(strings.NewReader(strings.Repeat(" ", maxBodyBytes+1)))
	s.doReader(post, unsized).want(413, "code=too_large")
	s.do("GET /api/ledgers/default", "").want(200, "cursor=2")
}

func TestWhatIsAccepted(t *testing.T) {
	s := newSite(t, setup{})
	for _, id := range []string{"a/b", "50%", "%2F", "a b+c", "zoë?#", "a:b*", "a/%41"} {
		path := "/api/wallets/" + url.PathEscape(id)
		s.do("PUT "+path, `{"owner":"x"}`).want(201, "id="+id)
		s.do("POST "+path+"/deposits", `{"amount":9007199254740993}`).want(201, "wallet="+id, "balance=9007199254740993.00")
	}
	s.wallets("0.1", "w")
	s.do("POST /api/wallets/w/deposits", `{"amount":0.2,"cursor":"15","wallet":"w"}`).want(201, "balance=0.30", "cursor=16")
	s.do("POST /api/wallets/w/deposits?cursor=15", `{"amount":1}`).want(409, "code=stale_cursor", "cursor=16")
	s.do("POST /api/wallets/w/deposits?dry_run", `{"amount":1,"cursor":null}`).want(200, "balance=1.30", "dry_run=true", "cursor=16")

	brackets := `{"amount":1,"description":"\"` + strings.Repeat("[", 100) + `"}`
	s.doReader("POST /api/wallets/w/deposits", io.MultiReader(strings.NewReader(strings.Repeat(" ", 2*smallBytes)+brackets))).want(201, "cursor=17")
	s.do("PUT /api/holds/h", `{"wallet":"w","amount":1}`).want(201)
	s.do("POST /api/holds/h/release", "").want(201, "available=1.30")
}

func TestFailuresAreProblemsThatLogTheirCauseAndDoNotShowIt(t *testing.T) {
	s := newSite(t, setup{config: Config{Console: http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic("a private cause") })}})
	if a := s.do("GET /console/page", "").want(500, "code=internal"); strings.Contains(a.body, "private") {
		t.Errorf("the reply shows the cause: %s", a.body)
	}
	wantText(t, s.log.String(), "level=ERROR", "a private cause")

	s.do("GET /readyz", "").want(200)
	s.Store.Close()
	s.do("GET /healthz", "").want(200)
	for _, line := range []string{"GET /readyz", "GET /api/events", "PUT /api/wallets/w"} {
		if a := s.do(line, `{"owner":"x"}`).want(503, "code=unavailable"); a.header.Get("Retry-After") == "" {
			t.Errorf("%s has no Retry-After", line)
		}
	}
}

func TestTheDocumentListsAFieldsChoices(t *testing.T) {
	newSite(t, setup{}).do("GET /openapi.json", "").want(200, "components.schemas.SplitClassRequest.properties.fractions.$ref="+schemaPath+"Fractions",
		"components.schemas.Fractions.enum=[reject round_down round_up cash]")
}

func TestABadNumberInTheURLIsNamed(t *testing.T) {
	newSite(t, setup{}).do("GET /api/waterfall?amount=5,000", "").want(422, "detail~amount must be")
}
