package console

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/demo"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
)

type ledgersData struct {
	Ledgers []eventstore.LedgerInfo
	Next    *string
	Typed   commands.NewLedger
	Problem string
}

func listLedgers(p *page) error { return p.showLedgers(http.StatusOK, ledgersData{}) }

// showLedgers lists what the key covers, and for a key to one ledger reads nothing of any other.
func (p *page) showLedgers(status int, d ledgersData) (err error) {
	if p.Ledger, err = p.ledger.Info(p.ctx); err != nil && !errors.Is(err, eventstore.ErrNotFound) {
		return err
	}
	if p.Caller.Ledger == keys.EveryLedger {
		if d.Ledgers, err = p.Store.Ledgers(p.ctx, p.Param("after"), rowsPerPage+1); err != nil {
			return err
		}
	} else if err == nil {
		d.Ledgers = []eventstore.LedgerInfo{p.Ledger}
	}
	if len(d.Ledgers) > rowsPerPage {
		d.Ledgers, d.Next = d.Ledgers[:rowsPerPage], &d.Ledgers[rowsPerPage-1].ID
	}
	return p.render(status, "ledgers", d)
}

var accentsAndOtherScripts = regexp.MustCompile(`[^[:ascii:]]`)

// ledgerIDOf turns "Åsa AB" into "asa-ab".
func ledgerIDOf(name string) string {
	return fmt.Sprintf("%.40s", cmp.Or(slug(accentsAndOtherScripts.ReplaceAllString(norm.NFD.String(name), "")), when(name != "", "company")))
}

func createLedger(p *page) error {
	typed := func(name string) string { return strings.TrimSpace(p.r.PostForm.Get(name)) }
	l := commands.NewLedger{ID: typed("id"), Name: typed("name"), Currency: strings.ToUpper(typed("currency"))}
	l.ID = cmp.Or(l.ID, ledgerIDOf(l.Name))
	if err := p.Caller.May(keys.Admin, l.ID); err != nil {
		return err
	}
	if _, _, err := commands.CreateLedger(p.ctx, p.Store, l); err != nil {
		status, detail := httpapi.Explain(err)
		return p.showLedgers(status, ledgersData{Typed: l, Problem: sentence(detail)})
	}
	return p.redirect(p.ToLedger(l.ID))
}

func loadDemo(p *page) error {
	if err := demo.Load(p.ctx, p.ledger); err != nil {
		return err
	}
	return p.redirect(p.To())
}
