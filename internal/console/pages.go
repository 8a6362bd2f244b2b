package console

import (
	"errors"
	"slices"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func (p *page) search() q.SearchQuery {
	return q.SearchQuery{Search: p.Param("q"), Paging: p.paging("after")}
}

func (p *page) history(query q.EntriesQuery) (q.Page[q.Entry], error) {
	query.Backwards, query.Paging = true, p.paging("before")
	return q.ListEntries(p.ctx, p.view, query)
}

type classesData struct {
	Classes q.Page[q.Class]
	Plans   q.Page[q.Plan]
}

func classesPage(p *page) (d classesData, err error) {
	if d.Classes, err = q.ListClasses(p.ctx, p.view, p.search()); err == nil {
		d.Plans, err = q.ListPlans(p.ctx, p.view, q.SearchQuery{Paging: p.paging("plans")})
	}
	return d, err
}

type classData struct {
	q.Class
	Holdings q.Page[q.HoldingSummary]
	History  q.Page[q.Entry]
}

func classPage(p *page) (d classData, err error) {
	if d.Class, err = q.GetClass(p.ctx, p.view, q.ByID{ID: p.id()}); err == nil {
		d.Holdings, err = q.ListHoldings(p.ctx, p.view, q.HoldingsQuery{Class: d.ID, Search: p.Param("q"), Paging: p.paging("after")})
	}
	if err == nil {
		d.History, err = p.history(q.EntriesQuery{Class: d.ID})
	}
	return d, err
}

func holdersPage(p *page) (q.Page[q.Holder], error) {
	return q.ListHolders(p.ctx, p.view, q.HoldersQuery{Role: domain.Role(p.Param("role")), SearchQuery: p.search()})
}

type holderData struct {
	q.Statement
	Lots        []q.Holding
	Instruments q.Page[q.Instrument]
	Agent       *q.AgentSummary
	Contracts   q.Page[q.Contract]
}

func holderPage(p *page) (d holderData, err error) {
	if d.Statement, err = q.GetStatement(p.ctx, p.view, q.StatementQuery{ID: p.id(), Backwards: true, Paging: p.paging("before")}); err != nil {
		return d, err
	}
	for _, stake := range d.Holdings {
		holding, err := q.GetHolding(p.ctx, p.view, q.HoldingQuery{Class: stake.Class, Holder: p.id()})
		if err != nil {
			return d, err
		}
		d.Lots = append(d.Lots, holding)
	}
	d.Instruments, err = q.ListInstruments(p.ctx, p.view, q.InstrumentsQuery{Holder: p.id(), Paging: p.paging("after")})
	if err != nil || !slices.Contains(d.Holder.Roles, domain.RoleAgent) {
		return d, err
	}
	summary, errSummary := q.GetAgentSummary(p.ctx, p.view, q.ByID{ID: p.id()})
	d.Agent = &summary
	d.Contracts, err = q.ListContracts(p.ctx, p.view, q.ContractsQuery{Agent: p.id(), Paging: p.paging("contracts")})
	return d, errors.Join(errSummary, err)
}

func instrumentsPage(p *page) (q.Page[q.Instrument], error) {
	return q.ListInstruments(p.ctx, p.view, q.InstrumentsQuery{
		Search: p.Param("q"), Status: domain.InstrumentStatus(p.Param("status")), Paging: p.paging("after"),
	})
}

type instrumentData struct {
	q.Instrument
	Chart   *vestingChart
	History q.Page[q.Entry]
}

func instrumentPage(p *page) (d instrumentData, err error) {
	if d.Instrument, err = q.GetInstrument(p.ctx, p.view, q.ByID{ID: p.id()}); err == nil {
		d.Chart = chartVesting(d.Instrument, p.Today())
		d.History, err = p.history(q.EntriesQuery{Instrument: d.ID})
	}
	return d, err
}

func walletsPage(p *page) (q.Page[q.Wallet], error) {
	return q.ListWallets(p.ctx, p.view, q.WalletsQuery{Search: p.Param("q"), Paging: p.paging("after")})
}

type walletData struct {
	q.Wallet
	History q.Page[q.WalletMovement]
}

func walletPage(p *page) (d walletData, err error) {
	if d.Wallet, err = q.GetWallet(p.ctx, p.view, q.WalletQuery{ID: p.id()}); err == nil {
		d.History, err = q.WalletHistory(p.ctx, p.view, q.HistoryQuery{ID: d.ID, Backwards: true, Paging: p.paging("before")})
	}
	return d, err
}

func entriesPage(p *page) (q.Page[q.Entry], error) {
	return p.history(q.EntriesQuery{Kind: domain.EntryKind(p.Param("kind"))})
}

type entryData struct {
	q.EntryDetail
	Lines q.Page[q.Entry]
	// What to offer. The command has the last word.
	Correctable, Reversible bool
}

func entryPage(p *page) (d entryData, err error) {
	if d.EntryDetail, err = q.GetEntry(p.ctx, p.view, q.EntryQuery{EntryID: p.id()}); err != nil {
		return d, err
	}
	if d.Lines.Items = d.History; len(d.History) > 0 {
		latest := d.History[len(d.History)-1]
		d.Correctable = latest.Holder != "" && latest.Kind != domain.KindVoid
	}
	d.Reversible = d.Status == "active" && slices.Contains([]string{"deposit", "withdraw", "transfer", "distribute", "capture_hold"}, d.Command)
	return d, nil
}

type searchData struct {
	Holders     q.Page[q.Holder]
	Classes     q.Page[q.Class]
	Instruments q.Page[q.Instrument]
	Wallets     q.Page[q.Wallet]
}

func searchPage(p *page) (d searchData, err error) {
	by := q.SearchQuery{Search: p.Param("q"), Paging: q.Paging{Limit: 10}}
	if d.Holders, err = q.ListHolders(p.ctx, p.view, q.HoldersQuery{SearchQuery: by}); err == nil {
		d.Classes, err = q.ListClasses(p.ctx, p.view, by)
	}
	if err == nil {
		d.Instruments, err = q.ListInstruments(p.ctx, p.view, q.InstrumentsQuery{Search: by.Search, Paging: by.Paging})
	}
	if err == nil {
		d.Wallets, err = q.ListWallets(p.ctx, p.view, q.WalletsQuery{Search: by.Search, Paging: by.Paging})
	}
	return d, err
}
