package console

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

func holderForms() []form {
	var (
		holder     = about("holder", "Holder", holderField)
		wallet     = may("wallet", "Wallet", walletField).hint("Receives dividends and proceeds.")
		roles      = more("roles", "Role in contracts", rolesField).of("agent", "customer", "agent,customer=Agent and customer")
		commission = more("commission_rate", "Agent's commission (%)", percentField)
		contract   = about("contract", "Contract", contractField)
	)
	return []form{
		formOf[commands.RegisterHolder]("holder", "Add a holder", "Add holder",
			need("name", "Name", textField).naming(holderField), relationship, may("open_wallet", "Open a wallet for them", checkField).forHook(),
			wallet.underMore().hint("One that exists already."), roles, commission, ownID,
		).hooked(openHoldersWallet).leadsTo(holderField, "id"),
		formOf[commands.UpdateHolder]("holder-details", "Change a holder's details", "Save",
			holder, edit("name", "Name", textField).naming(holderField), relationship.clearedAs(`""`), wallet.clearedAs(`""`), roles.clearedAs("[]"), commission.prefilled(),
		).leadsTo(holderField, "holder"),
		formOf[commands.TerminateHolder]("terminate", "Record that someone has left", "Confirm the termination",
			holder, may("effective_date", "Last day of service", dateField).hint("Today, if left empty. What vests on it is kept."),
			terminationReasons,
			may("exercise_window_days", "Days to exercise", countField).hint("Each grant's own, or else 90, if left empty."), note,
		).saying("Vesting stops, and what has not vested goes back to the pool.").previewed(),
		formOf[commands.OpenContract]("contract", "Record a referred contract", "Record the contract",
			need("agent", "Agent", holderField).among(string(domain.RoleAgent)).hint("A holder with that role."), need("customer", "Customer", holderField).orNew(""),
			need("purchase_amount", "Purchase amount", moneyField), need("total_due", "Total due", moneyField), effectiveDate, note, ownID,
		).leadsTo(contractField, "id"),
		formOf[commands.CollectContract]("collect", "Record a collection on a contract", "Record the collection",
			contract, need("amount", "Amount", moneyField), effectiveDate,
		).leadsTo(contractField, "contract"),
		formOf[commands.CloseContract]("close-contract", "Close a contract", "Close the contract",
			contract, need("status", "It is", choiceField).of("completed", "cancelled").hint("A cancelled one earns no commission."), effectiveDate,
		).leadsTo(contractField, "contract"),
	}
}

var terminationReasons = may("reason", "Reason", choiceField).of(
	string(domain.VoluntaryOther)+"=Resigned", string(domain.VoluntaryGoodCause)+"=Resigned for good cause",
	string(domain.VoluntaryRetirement)+"=Retired", string(domain.InvoluntaryOther)+"=Let go",
	string(domain.InvoluntaryWithCause)+"=Dismissed for cause", string(domain.InvoluntaryDisability)+"=Disability",
	string(domain.InvoluntaryDeath)+"=Death",
)

// openHoldersWallet opens a new holder's wallet if that is asked for.
func openHoldersWallet(_ *page, s *submission) error {
	name, wallet := s.field("name"), s.field("wallet")
	if s.field("open_wallet").Value != "" && wallet.Value == "" && name.Value != "" {
		wallet.Value = s.makeUpID(name.Value, wallet.Name)
		s.before = append(s.before, stepOf(commands.OpenWallet{ID: wallet.Value, Owner: name.Value}))
	}
	return nil
}

// openPayeesWallets gives a wallet to each holder who may be paid and has none: those of the form's class, if it has one.
func openPayeesWallets(p *page, s *submission) error {
	payer, class := p.lookUp(walletField, s.field("pay_from").Value), s.field("class").Value
	if payer.record == nil || s.field(openWallets.Name).Value == "" {
		return nil
	}
	asOf, _ := domain.ParseDate("", cmp.Or(s.field("record_date").Value, s.field("effective_date").Value)) // a bad date is marked later
	table, err := q.GetCapTable(p.ctx, p.view, q.CapTableQuery{AsOf: asOf, Instruments: q.ListNone})
	for _, payee := range table.Holders {
		holder, _ := p.lookUp(holderField, payee.ID).record.(q.Holder)
		if holder.Wallet != "" || class != "" && !slices.ContainsFunc(payee.Holdings, func(h q.Stake) bool { return h.Class == class }) {
			continue
		}
		id := s.makeUpID(payee.Name, payee.ID)
		p.names.put(walletField, id, option{Value: id, Label: payee.Name + " (a new wallet)", Currency: payer.Currency})
		s.before = append(s.before,
			stepOf(commands.OpenWallet{ID: id, Owner: payee.Name, Currency: payer.Currency}), stepOf(commands.UpdateHolder{Holder: payee.ID, Wallet: &id}))
	}
	return err
}
