package console_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/projections"
)

func TestACompanysWholeLifeInChromium(t *testing.T) {
	b := newSite(t, nil).browse()
	// Eighteen months of a four-year grant have vested by the day that the employee leaves, whatever today is.
	const founded, hired, invested, split, left = "2022-01-10", "2022-03-01", "2022-06-01", "2023-01-15", "2023-09-01"

	b.open("/")
	b.press("create another ledger")
	b.fill("Company name", "Acme Robots")
	b.press("Create ledger")
	b.inspect("life/empty")
	b.press("Add a share class")
	b.fill("Name", "Common Stock", "Authorized shares", "10,000,000")
	b.press("Add class", "Tallystick")
	b.inspect("life/checklist")
	b.press("Issue the founders' shares")
	b.fill("New holder's name", "Ann Example", "Shares", "2,400,000", "Price per share", "0.001", "Effective date", founded, "Vests over (months)", "48", "Cliff (months)", "12")
	b.inspect("life/issue")
	b.press("Issue shares")
	b.see("CS-1")
	b.see("Founder")
	b.inspect("life/founder")
	b.press("Cap table")
	b.unfold("Record")
	b.press("Issue shares")
	b.unfold("Add a new holder")
	b.fill("New holder's name", "ann example", "Relationship", "Founder", "Shares", "1,100,000", "Price per share", "0.001", "Effective date", founded)
	b.press("Issue shares")
	b.see("There is already a holder called Ann Example")
	b.inspect("life/namesake")
	b.fill("New holder's name", "Bob Example")
	b.press("Issue shares", "Cap table", "Add an equity plan")
	b.fill("Name", "2022 Plan", "Shares in the pool", "500,000")
	b.press("Add plan")

	b.press("Grant an option")
	b.unfold("Add a new holder")
	b.fill("New holder's name", "Eve Example", "Shares", "48,000", "Effective date", hired, "Vests over (months)", "48", "Cliff (months)", "12")
	b.press("Grant the option")
	b.see("This is needed")
	b.inspect("life/option")
	b.fill("Exercise price per share", "0.25")
	b.press("Grant the option")
	b.see("Option grant of 48,000 shares (Eve Example)")

	b.press("Cap table", "Open the company's wallet")
	b.fill("Opening balance", "100,000")
	b.press("Open wallet", "Instruments", "Record a SAFE")
	b.unfold("Add a new holder")
	b.fill("New holder's name", "Angel Fund", "Amount invested", "250,000", "Valuation cap", "5,000,000", "Kind of cap", "Post-money", "Effective date", invested)
	b.inspect("life/safe")
	b.press("Record the SAFE")
	b.see("SAFE of 250,000.00 USD (Angel Fund)")

	b.press("Classes", "Common Stock", "Split")
	b.fill("Old shares", "1", "New shares", "2", "Effective date", split)
	b.press("Preview")
	b.see("4,800,000")
	b.inspect("life/split")
	b.press("Confirm the split")

	b.press("Holders", "Eve Example")
	b.unfold("More")
	b.press("Record that they have left")
	b.fill("Last day of service", left, "Reason", "Resigned")
	b.press("Preview")
	b.see("60,000") // of 96,000 after the split
	b.see("30 Nov 2023")
	b.inspect("life/termination")
	b.press("Confirm the termination")
	b.see("36,000")

	b.press("Round", "Add one")
	b.fill("Name", "Series A Preferred", "Authorized shares", "3,000,000", "Converts into", "Common Stock")
	b.press("Add class", "Round")
	b.unfold("Add a new holder")
	b.fill("Pre-money valuation", "8,000,000", "New holder's name", "Venture Fund", "Investment 1", "2,000,000")
	b.press("Work it out")
	b.see("20.00%")
	b.inspect("life/round")
	b.press("Record this round")
	b.see("Recorded.")
	b.inspect("life/round-recorded")
	b.press("Cap table")
	b.see("2,253,499.85 USD") // the founders, the SAFE, and 2,105,263 whole shares at 0.95

	b.unfold("Record")
	b.press("Pay a dividend")
	b.fill("Class", "Common Stock", "From wallet", "Acme Robots", "Amount per share", "0.01")
	b.press("Preview")
	b.see("Bob Example (a new wallet)")
	b.inspect("life/dividend")
	b.press("Pay the dividend")
	b.see("48,000.00 USD")
	b.inspect("life/dividend-paid")

	b.press("Holders", "Bob Example")
	b.unfold("More")
	b.press("Transfer shares")
	b.fill("To holder", "Ann Example", "Shares", "100,000")
	b.press("Transfer shares", "See the entry", "Amend")
	b.fill("Shares", "10,000", "Reason", "One zero too many")
	b.inspect("life/amend")
	b.press("Amend entry")
	b.see("Corrected: Transfer of 10,000 Common Stock")
	b.inspect("life/amended")
	b.press("Cap table")
	b.see("2,190,000")
	b.see("4,810,000")

	verified, err := projections.Verify(t.Context(), b.store.Ledger("acme-robots"), projections.VerifyOptions{})
	if b.ok(err); !verified.OK {
		t.Errorf("the ledger does not verify: %v", verified.Problems)
	}
}

func TestEveryKindOfPageFitsAndIsAccessibleInChromium(t *testing.T) {
	b := newSite(t, nil).browse()
	_, _, err := commands.CreateLedger(t.Context(), b.store, commands.NewLedger{ID: "demo", Name: demo.Name})
	b.ok(err)
	b.ok(demo.Load(t.Context(), b.store.Ledger("demo")))
	const in = "/console/ledgers/demo"
	pages := []string{
		"", "/holders", "/contracts", "/classes", "/plans", "/instruments", "/wallets", "/payments", "/holds", "/trial-balance", "/period-closes", "/entries",
		"/exit", "/events", "/checks", "/import", "/search?q=an", "/forms", "/forms/post", "/forms/exercise", "/../../api", "/../../sign-in", "/../../ledgers",
	}
	for _, list := range []string{
		"holders?role=agent", "holders?relationship=founder", "contracts", "classes?q=seed", "plans", "instruments?type=option", "instruments?type=note",
		"wallets?q=operating", "holds", "entries?kind=split",
	} {
		section, _, _ := strings.Cut(list, "?")
		first := regexp.MustCompile(`href="` + in + `(/` + section + `/[^"]+)"`).FindStringSubmatch(b.get(in + "/" + list).body)
		if first == nil {
			t.Fatalf("the demo has nothing in %s", list)
		}
		pages = append(pages, first[1])
		if section == "wallets" {
			pages = append(pages, first[1]+"/statement")
		}
	}
	for _, page := range pages {
		b.open(in + page)
		b.inspect("demo" + page)
	}
}
