package console

import (
	"net/http"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/keys"
	q "github.com/tallystick/tallystick/projections"
)

// A company with shares and this many events is past being set up, with or without a plan or a wallet.
const eventsOfASetUpCompany = 100

// task is a step in setting a company up.
type task struct {
	Text, Why, Address string
	Done               bool
}

// checklist returns the steps of setting a company up, until they are all done or it is hidden.
func (s *screen) checklist(table q.CapTable) []task {
	hasShares := table.Outstanding.IsPositive()
	if !s.May(keys.Write) || s.Param("as_of") != "" || hasShares && (table.Cursor > eventsOfASetUpCompany || s.cookie(s.checklistCookie()) != "") {
		return nil
	}
	wallets, err := q.ListWallets(s.ctx, s.view, q.WalletsQuery{Paging: q.Paging{Limit: 1}})
	s.ok(err)
	hasCommon := slices.ContainsFunc(table.Classes, func(c q.CapTableClass) bool { return c.Type == domain.ClassCommon })
	tasks := []task{
		{Text: "Add a share class", Why: "Most companies start with common stock.", Address: s.Form("class"), Done: hasCommon || hasShares},
		{Text: "Issue the founders' shares", Why: "Each founder is added as you go.", Address: s.Form("issue", "holder.relationship", "founder"), Done: hasShares},
		{Text: "Add an equity plan", Why: "The pool for employees' options.", Address: s.Form("plan"), Done: len(table.Plans) > 0},
		{Text: "Open the company's wallet", Why: "For investments and dividends.", Address: s.Form("wallet", "owner", s.LedgerName()), Done: len(wallets.Items) > 0},
	}
	return when(slices.ContainsFunc(tasks, func(t task) bool { return !t.Done }), tasks)
}

func (p *page) checklistCookie() string { return "tallystick_checklist_" + p.ledger.ID() }

// hideChecklist hides it in this browser, for a year.
func hideChecklist(p *page) error {
	cookie := p.newCookie(p.checklistCookie(), "hidden")
	cookie.Expires = p.Store.Now().AddDate(1, 0, 0)
	http.SetCookie(p.w, cookie)
	return p.redirect(p.To())
}
