package httpapi

import "testing"

// Go's zero time must not pass for a time that was left out.
func TestTheEarliestTimeIsATime(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("100", "a")
	for _, earliest := range []string{"0001-01-01T00:00:00Z", "0001-01-01T01:00:00+01:00"} {
		s.do("GET /api/wallets/a?at="+earliest, "").want(s.do("GET /api/wallets/a?at=1999-01-01T00:00:00Z", "").status)
		s.do("GET /api/wallets/a/history?to="+earliest, "").want(200, "items.#=0")
		s.do("PUT /api/holds/h", `{"wallet":"a","amount":"1","expires_at":"`+earliest+`"}`).want(422)
	}
	s.do("PUT /api/holds/h", `{"wallet":"a","amount":"1","expires_at":null}`).want(201)
}
