package httpapi

import (
	"context"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestVerifyNamesABadBalanceAndARebuildMendsIt(t *testing.T) {
	s := newSite(t, setup{})
	s.wallets("100", "a")
	noted := s.do("GET /api/verify", "").want(200, "ok=true", "problems.#=0").get("hash")
	s.wallets("100", "b")
	s.do("GET /api/verify?hash="+noted, "").want(200, "ok=true", "cursor=2")
	s.do("GET /api/verify?hash="+strings.Repeat("1", 64), "").want(200, "ok=false", "problems.0.check=noted_hash")
	s.do("GET /api/verify?hash=1", "").want(422, "detail~64 hexadecimal digits")

	pgtest.Tamper(t, s.schema, `UPDATE wallet_rows SET balance = balance + 1`)
	s.do("GET /api/verify", "").want(200, "ok=false", "problems~wallet_rows")
	s.do("POST /api/rebuilds", `{"projection":"none"}`).want(422, "detail~wallets")
	job := s.do("POST /api/rebuilds", `{"projection":"wallets"}`).want(202, "status=running").header.Get("Location")
	s.jobs.Wait()
	s.do("GET "+job, "").want(200, "status=done", "position=2", "head=2")
	s.do("GET /api/verify", "").want(200, "ok=true")
	s.do("GET /api/wallets/a", "").want(200, "balance=100.00")
}

func TestAReadWhoseConnectionDiesIsUnavailable(t *testing.T) {
	s := newSite(t, setup{})
	err := s.Store.Ledger("default").View(t.Context(), func(v *eventstore.View) error {
		return v.QueryRow(context.Background(), `SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(5)`).Scan(nil, nil)
	})
	if p := problemOf(err); p.Status != 503 {
		t.Errorf("%v becomes %+v", err, p)
	}
}
