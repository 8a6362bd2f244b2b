package demo

import (
	"errors"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The ids that the chapters share.
const (
	operating = "operating"
	common    = "common"
	seed      = "seed"
	seriesAID = "series-a"
	plan      = "plan-2020"
)

var holders = []struct{ id, name, cash string }{
	{"mara", "Mara Lindqvist", "12000"},
	{"tobias", "Tobias Achebe", "9000"},
	{"priya", "Priya Raman", "30000"},
	{"jonas", "Jonas Weller", "8000"},
	{"ines", "Inês Carvalho", "15000"},
	{"kenji", "Kenji Morimoto", "14000"},
	{"noor", "Noor Haddad", "6000"},
	{"elena", "Elena Sokolova", "5000"},
	{"walter", "Walter Brandt", "400000"},
	{"lindqvist-trust", "Lindqvist Family Trust", "0"},
	{"alderbrook", "Alderbrook Seed Fund I", "3000000"},
	{"northgate", "Northgate Meridian Ventures", "9000000"},
	{"saltmarsh", "Saltmarsh Angels", "900000"},
	{"harbourline", "Harbourline Credit", "600000"},
}

func people(s *story) {
	run(s, commands.OpenWallet{ID: operating, Owner: Name})
	for _, h := range holders {
		openFunded(s, commands.OpenWallet{ID: walletOf(h.id), Owner: h.name, InitialBalance: num(h.cash)})
		run(s, commands.RegisterHolder{ID: h.id, Name: h.name, Wallet: walletOf(h.id)})
	}
}

// openFunded opens a wallet whose balance counts from before the first payment. A ledger may hold
// the demo with undated wallets, and loading it again must still be a repeat.
func openFunded(s *story, undated commands.OpenWallet) {
	if s.err != nil {
		return
	}
	dated := undated
	dated.EffectiveDate = on(2020, 1, 1)
	if run(s, dated); errors.Is(s.err, eventstore.ErrIDReused) {
		s.err = nil
		run(s, undated)
	}
}

func agents(s *story) {
	run(s, commands.UpdateHolder{Holder: "walter", Roles: &[]domain.Role{domain.RoleAgent}}, commands.IdempotencyKey("demo-walter-agent"))
	for _, c := range []struct {
		id, name, purchase, due, collected string
		opened                             domain.Date
	}{
		{"fenwick", "Fenwick Orchards", "84000", "96600", "96600", on(2024, 2, 12)},
		{"calloway", "Calloway Vineyards", "126000", "147000", "61250", on(2024, 9, 3)},
		{"brightwater", "Brightwater Farms", "42000", "48300", "4025", on(2025, 1, 20)},
	} {
		id := "lease-" + c.id
		run(s, commands.RegisterHolder{ID: c.id, Name: c.name})
		run(s, commands.OpenContract{
			ID: id, Agent: "walter", Customer: c.id, PurchaseAmount: num(c.purchase), TotalDue: num(c.due), EffectiveDate: c.opened,
		})
		run(s, commands.CollectContract{CollectionID: id + "-1", Contract: id, Amount: num(c.collected), EffectiveDate: c.opened.AddDays(120)})
	}
	run(s, commands.CloseContract{
		ClosureID: "demo-brightwater", Contract: "lease-brightwater", Status: domain.ContractCancelled, EffectiveDate: on(2025, 7, 1),
	})
}

func relationships(s *story) {
	are := func(relationship domain.Relationship, ids ...string) {
		for _, id := range ids {
			run(s, commands.UpdateHolder{Holder: id, Relationship: &relationship}, commands.IdempotencyKey("demo-relationship-"+id))
		}
	}
	are(domain.RelationshipFounder, "mara", "tobias")
	are(domain.RelationshipEmployee, "priya", "jonas", "ines", "kenji", "noor")
	are(domain.RelationshipAdviser, "elena")
	are(domain.RelationshipInvestor, "alderbrook", "northgate", "saltmarsh", "harbourline", "walter")
}
