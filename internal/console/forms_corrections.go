package console

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/keys"
	q "github.com/tallystick/tallystick/projections"
)

// The variant of an entry, which decides the fields of its corrections, is its kind or one of these.
const (
	anRSUGrant         = "rsu_grant"
	anInvestment       = "investment"  // the entry that records a SAFE or a note
	someOfAConvertible = "convertible" // a later entry on one, such as its conversion
)

func kinds(of ...domain.EntryKind) []string {
	return mapped(of, func(kind domain.EntryKind) string { return string(kind) })
}

func correctionForms() []form {
	var (
		entry, reason = about("entry_id", "Entry", entryField), may("description", "Reason", textField)
		sales         = kinds(domain.KindIssuance, domain.KindReissue, domain.KindTransfer, domain.KindBuyback)
		grants        = []string{string(domain.KindGrant), anRSUGrant}
		counted       = slices.Concat(sales, grants, kinds(domain.KindCancellation, domain.KindConversion, domain.KindForfeiture, domain.KindExercise))
		priced        = slices.Concat(sales, kinds(domain.KindGrant))
		restricted    = slices.Concat(grants, kinds(domain.KindIssuance, domain.KindReissue))
		held          = slices.Concat(sales, grants, []string{anInvestment},
			kinds(domain.KindCancellation, domain.KindConversion, domain.KindReplacement, domain.KindShareVesting, domain.KindTermination))

		shares   = edit("units", "Shares", numberField).hint("As on the entry's day, before any later split.")
		invested = edit("units", "Amount", moneyField).onlyFor(anInvestment, someOfAConvertible)
		price    = may("price", "Price per share", moneyField).clearedAs("null")
		cost     = may("cost", "Total price", moneyField).clearedAs("null").hint("It follows the shares and the price, unless you change it.").onlyFor(sales...)
		required = need("reason", "Reason", textField)
	)
	const kept = "The original stays in the history, beside its correction."
	return []form{
		formOf[commands.AmendEntry]("amend", "Amend an entry", "Amend entry",
			entry, shares.onlyFor(counted...), invested, price.onlyFor(priced...), cost, reason,
		).saying(kept).hooked(sendShares),
		formOf[commands.VoidEntry]("void", "Void an entry", "Void entry", entry, reason).saying(kept).leadsTo(entryField, "entry_id"),
		formOf[commands.RestateEntry]("restate", "Restate an entry", "Confirm the restatement",
			entry, required, edit("effective_date", "Effective date", dateField),
			shares.onlyFor(slices.Concat(counted, kinds(domain.KindShareVesting, domain.KindAcceleration, domain.KindInstrumentTransfer, domain.KindAuthorization, domain.KindPool))...),
			invested, price.onlyFor(slices.Concat(priced, kinds(domain.KindExercise, domain.KindRepricing))...), cost,
			edit("holder", "Holder", holderField).onlyFor(held...),
			edit("to", "To holder", holderField).onlyFor(kinds(domain.KindTransfer, domain.KindInstrumentTransfer)...),
		).with(vestingEdits(restricted...)...).saying(kept + " Later entries are worked out again.").hooked(sendShares).previewed().needs(keys.Admin),
		formOf[commands.RestateEntry]("strike-out", "Void an entry by restatement", "Confirm the restatement", entry, constant("void", "true"), required).
			saying(kept + " Later entries are worked out again.").previewed().needs(keys.Admin),
		formOf[commands.Refund]("refund", "Refund a payment", "Refund",
			entry, need("amount", "Amount", moneyField).prefilled().hint("All that is left to refund, or a part of it."), effectiveDate, reason, labels,
		).hooked(allowUnchanged).leadsTo(entryField, "entry_id"),
		formOf[commands.Reverse]("reverse", "Reverse a payment", "Reverse",
			entry, reason, effectiveDate, may("at_original_date", "Date it on the day of the payment", checkField), labels,
		).saying(kept).leadsTo(entryField, "entry_id"),
	}
}

// entryValues are what an entry says at present, under the names that its corrections use.
type entryValues struct {
	Units  *decimal.Decimal `json:"units,omitzero"` // shares, on an option too
	Price  *domain.Ratio    `json:"price,omitzero"`
	Cost   *domain.Money    `json:"cost,omitzero"`
	Date   domain.Date      `json:"effective_date,omitzero"`
	Holder string           `json:"holder,omitzero"`
	To     string           `json:"to,omitzero"`

	Vesting *domain.Vesting `json:"vesting,omitzero"`
	// Refundable is what is left of a payment.
	Refundable *domain.Money `json:"amount,omitzero"`

	line q.Entry
}

func (p *page) entryOption(entry q.EntryDetail) option {
	o := option{Value: entry.ID, Label: p.describeEntry(entry)}
	if len(entry.History) == 0 {
		payment, paid := p.payment(entry.ID)
		o.Currency, o.record = payment.Currency, entryValues{Refundable: when(paid, new(payment.Amount.Sub(payment.Refunded)))}
		return o
	}
	e := entry.History[len(entry.History)-1] // the version that stands
	i := p.instrument(e.Instrument)
	values := entryValues{Units: p.sizeOf(e).number, Price: e.Price, Cost: e.Amount, Date: e.Date, Holder: e.Holder, To: e.To, Vesting: e.Vesting, line: e}
	if e.Kind == domain.KindGrant && len(e.Instruments) > 0 && e.Instruments[0].Terms != nil {
		values.Vesting = e.Instruments[0].Terms.Vesting
	}
	if e.Kind == domain.KindExercise && e.Settlement != nil && e.Settlement.Stated {
		values.Units = &e.Settlement.Shares
	}
	switch o.variant = string(e.Kind); {
	case i.Type.IsConvertible() && e.Kind == domain.KindGrant:
		o.variant = anInvestment
	case i.Type.IsConvertible() && !e.Units.IsZero():
		o.variant = someOfAConvertible
	case i.Type == domain.InstrumentRSU && e.Kind == domain.KindGrant:
		o.variant = anRSUGrant
	}
	if e.ID != entry.ID && e.Kind != domain.KindVoid {
		o.detail = "later corrected to: " + p.describeLine(e)
	}
	o.Currency, o.record = cmp.Or(i.Currency, p.CurrencyOf(e.Class)), values
	return o
}

// allowUnchanged is for a form whose prefilled value is only a suggestion.
func allowUnchanged(_ *page, s *submission) error {
	s.field("amount").Was = ""
	return nil
}

// sendShares is for an entry on an award, whose units are not shares after a split. A grant is corrected
// in units, and any later entry in the shares that were typed.
func sendShares(p *page, s *submission) error {
	values, _ := s.subject.record.(entryValues)
	f := s.field("units")
	if values.line.Instrument == "" || f.Kind != numberField || f.Value == f.Was || f.Value == "" {
		return nil
	} else if values.line.Kind != domain.KindGrant {
		f.Name = "shares"
		return nil
	}
	shares, err := f.parseNumber()
	if err != nil {
		return f.blame(err)
	}
	perUnit := p.sharesPerUnitThen(values.line)
	units, exact := domain.RatioOf(shares).Div(perUnit).Decimal()
	if !exact {
		return f.blame(domain.Refuse(domain.CodeInvalid, "because of a split, this must be a multiple of %s", perUnit.Num()))
	}
	f.Value, f.Was = units.String(), ""
	return nil
}
