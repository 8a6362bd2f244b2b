package console

import (
	"regexp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/walletevent"
	q "github.com/tallystick/tallystick/projections"
)

// A thing is what a field can name and a page can be about: a holder, a class, a plan, a wallet, an instrument,
// a hold, a contract or an entry. This file finds things of any kind, and says what people call each.

// option is something that a field can name, with what people call it.
type option struct {
	Value    string `json:"value"`
	Label    string `json:"label"`
	Currency string `json:"currency,omitzero"`
	// detail follows the label in a list to pick from, as in "500.00 USD available".
	detail string
	// variant is which sort of its kind it is, such as "rsu". A form may have some fields for some variants only.
	variant string
	// record is its row in projections. Fields are prefilled from the members that have their names.
	record any
}

// search asks for the things of a kind. One for a list to pick from leaves out those that
// nothing more can be done with, and has holders in order of name.
type search struct {
	q.SearchQuery
	variant string
	toPick  bool
	status  domain.InstrumentStatus
}

// find returns the thing with an id.
func (p *page) find(kind fieldKind, id string) (option, error) {
	by := q.ByID{ID: id}
	switch kind {
	case holderField:
		return describedBy(holderOption)(q.GetHolder(p.ctx, p.view, by))
	case classField:
		class, err := q.GetClass(p.ctx, p.view, by)
		if err != nil { // the series of a voided round is not found, but still has a name
			return option{Label: class.Name, Currency: class.Currency}, err
		}
		return classOption(class), nil
	case planField:
		return describedBy(p.planOption)(q.GetPlan(p.ctx, p.view, by))
	case walletField:
		return describedBy(p.walletOption)(q.GetWallet(p.ctx, p.view, q.WalletQuery{ID: id}))
	case instrumentField:
		return describedBy(p.instrumentOption)(q.GetInstrument(p.ctx, p.view, by))
	case holdField:
		return describedBy(p.holdOption)(q.GetHold(p.ctx, p.view, by))
	case contractField:
		return describedBy(p.contractOption)(q.GetContract(p.ctx, p.view, by))
	default:
		return describedBy(p.entryOption)(q.GetEntry(p.ctx, p.view, q.EntryQuery{EntryID: id}))
	}
}

// findAll returns a page of the things that match a search.
func (p *page) findAll(kind fieldKind, s search) (q.Page[option], error) {
	switch kind {
	case holderField:
		query := q.HoldersQuery{Role: domain.Role(s.variant), Sort: when(s.toPick, q.SortByName), SearchQuery: s.SearchQuery}
		return eachDescribedBy(holderOption)(q.ListHolders(p.ctx, p.view, query))
	case classField:
		return eachDescribedBy(classOption)(q.ListClasses(p.ctx, p.view, s.SearchQuery))
	case planField:
		return eachDescribedBy(p.planOption)(q.ListPlans(p.ctx, p.view, s.SearchQuery))
	case walletField:
		return eachDescribedBy(p.walletOption)(q.ListWallets(p.ctx, p.view, q.WalletsQuery{Search: s.Search, Paging: s.Paging}))
	case instrumentField:
		query := q.InstrumentsQuery{Search: s.Search, Type: domain.InstrumentType(s.variant), Status: s.status, Paging: s.Paging}
		return eachDescribedBy(p.instrumentOption)(q.ListInstruments(p.ctx, p.view, query))
	case holdField:
		return eachDescribedBy(p.holdOption)(q.ListHolds(p.ctx, p.view, q.HoldsQuery{Status: when(s.toPick, walletevent.HoldOpen), Paging: s.Paging}))
	case contractField:
		return eachDescribedBy(p.contractOption)(q.ListContracts(p.ctx, p.view, q.ContractsQuery{Status: when(s.toPick, domain.ContractActive), Paging: s.Paging}))
	default:
		return q.Page[option]{}, nil
	}
}

// describedBy turns the result of a query for one record into its option.
func describedBy[T any](describe func(T) option) func(T, error) (option, error) {
	return func(record T, err error) (option, error) {
		if err != nil {
			return option{}, err
		}
		return describe(record), nil
	}
}

func eachDescribedBy[T any](describe func(T) option) func(q.Page[T], error) (q.Page[option], error) {
	return func(found q.Page[T], err error) (q.Page[option], error) {
		return q.Page[option]{Items: mapped(found.Items, describe), Next: found.Next}, err
	}
}

func holderOption(h q.Holder) option {
	return option{Value: h.ID, Label: h.Name, variant: string(h.Status), record: h}
}

func classOption(c q.Class) option {
	return option{Value: c.ID, Label: c.Name, Currency: c.Currency, variant: string(c.Type), record: c}
}

func (p *page) planOption(plan q.Plan) option {
	return option{Value: plan.ID, Label: plan.Name, Currency: p.CurrencyOf(plan.Class), detail: grouped(plan.Available) + " shares available", record: plan}
}

// meaninglessID matches a UUID, and an id that the console made up.
var meaninglessID = regexp.MustCompile(`-[0-9a-f]{6,12}$`)

// walletOption calls a wallet by its owner, and adds its id if the owner has others: "Acme · escrow".
// In a ledger with too many wallets to count by owner, it adds every id that a person chose.
func (p *page) walletOption(w q.Wallet) option {
	label, owned := w.Owner, p.walletsByOwner()
	if owned[foldedName(w.Owner)] > 1 || len(owned) == 0 && !meaninglessID.MatchString(w.ID) && w.ID != w.Owner {
		label += " · " + withSpacesShown(w.ID)
	}
	return option{Value: w.ID, Label: label, Currency: w.Currency, detail: money(w.Available, w.Currency) + " available", record: w}
}

// walletsByOwner counts each owner's wallets. It is empty if the ledger has too many.
func (p *page) walletsByOwner() map[string]int {
	if p.owners == nil {
		p.owners = map[string]int{}
		all, _ := q.ListWallets(p.ctx, p.view, q.WalletsQuery{Paging: q.Paging{Limit: maxOptions}}) // without them, ids are shown
		for _, w := range when(all.Next == nil, all.Items) {
			p.owners[foldedName(w.Owner)]++
		}
	}
	return p.owners
}

func (p *page) instrumentOption(i q.Instrument) option {
	var detail string
	switch {
	case i.Status == domain.StatusExpired:
		detail = "expired, its last day was " + day(i.ExpiresOn)
	case i.Type.IsConvertible():
		detail = principal(i.UnitsOutstanding, i).Text + " outstanding"
	case hasStrike(i):
		detail = grouped(i.SharesExercisable) + " of " + grouped(i.SharesOutstanding) + " shares exercisable, at " + price(i.SharePrice) + " " + i.Currency
	default:
		detail = grouped(i.SharesOutstanding) + " shares outstanding, " + grouped(i.SharesVested) + " vested in all"
	}
	return option{
		Value: i.ID, Label: words(i.Type) + " of " + p.HolderName(i.Holder) + ", " + day(i.Date), Currency: i.Currency,
		detail: detail, variant: string(i.Type), record: i,
	}
}

func (p *page) holdOption(h q.Hold) option {
	return option{
		Value: h.ID, Label: "Hold of " + money(h.Amount, h.Currency) + " on " + p.nameOf(walletField, h.Wallet), Currency: h.Currency,
		detail: money(h.Remaining, h.Currency) + " still held", record: h,
	}
}

func (p *page) contractOption(c q.Contract) option {
	return option{
		Value: c.ID, Label: "Contract of " + p.HolderName(c.Customer) + ", " + day(c.EffectiveDate), Currency: c.Currency,
		detail: money(c.Remaining, c.Currency) + " to collect", record: c,
	}
}
