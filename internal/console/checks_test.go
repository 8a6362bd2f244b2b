package console_test

import (
	"os"
	"testing"
)

// In this log, which the first release wrote, a back-dated gift took its cost from a later lot.
const backDatedLog = "../../test/register/testdata/back_dated_by_the_first_release.jsonl"

func TestAVerificationWarnsOfWrongPastDaysAndLeadsToTheEntry(t *testing.T) {
	s := newSite(t, func(s *site) {
		log, err := os.Open(backDatedLog)
		s.ok(err)
		defer log.Close()
		_, err = s.ledger.Import(s.Context(), log)
		s.ok(err)
	})
	page := s.get(home+"/checks/verify").want(200, "The ledger verifies", "Some past days are wrong",
		"has a certificate of -50 shares of Common that cost -500 USD; restate the transfer of that day.", "has the conversion ratio that it was given after the split")
	page.wantPeoplesWords()
	page.follow("Open the entry").want(200, "Transfer of 50", "/forms/restate?entry_id")
}

func TestASoundLedgerVerifiesWithNoWarning(t *testing.T) {
	s := newSite(t, company)
	s.get(home+"/checks/verify").want(200, "The ledger verifies").lacks("Some past days are wrong")
}
