package commands

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// RestateEntry voids any share entry, or changes it, however old it is and whatever has followed it.
// The entries after it are worked out again; if one of them then fails, the refusal names it.
// The old version stays in the history, with the reason.
type RestateEntry struct {
	RestatementID string `json:"restatement_id,omitzero" command:"id"`
	// EntryID is that of the entry or of any correction of it.
	EntryID string `json:"entry_id"`
	Reason  string `json:"reason"`
	Void    bool   `json:"void,omitzero"`
	// Units and Price are in shares of the entry's own day, before any later split.
	Units *decimal.Decimal `json:"units,omitempty"`
	Price *decimal.Decimal `json:"price,omitempty"`
	Cost  *decimal.Decimal `json:"cost,omitempty"`
	// Shares, instead of Units, gives the size of an entry on an option, a warrant or an RSU in those shares.
	// Of an exercise that stated the shares issued, it is that number.
	Shares *decimal.Decimal `json:"shares,omitempty"`
	// EffectiveDate is the entry's new date.
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	// Holder is the entry's own: of a transfer, the sender. To is the receiver.
	Holder      string          `json:"holder,omitzero"`
	To          string          `json:"to,omitzero"`
	Vesting     *domain.Vesting `json:"vesting,omitzero"`
	Description string          `json:"description,omitzero"`
	Cursor      *int64          `json:"cursor,omitzero"`
}

func (RestateEntry) name() string { return "restate_entry" }

// changes returns the fields that the command sets.
func (c RestateEntry) changes() (fields []string) {
	for field, set := range map[string]bool{
		"units": c.Units != nil, "price": c.Price != nil, "cost": c.Cost != nil, "effective_date": !c.EffectiveDate.IsZero(),
		"shares": c.Shares != nil, "holder": c.Holder != "", "to": c.To != "", "vesting": c.Vesting != nil,
	} {
		if set {
			fields = append(fields, field)
		}
	}
	slices.Sort(fields)
	return fields
}

func (c RestateEntry) validate() error {
	switch changes := c.changes(); {
	case strings.TrimSpace(c.Reason) == "":
		return domain.Refuse(domain.CodeInvalid, "reason is required: say why the entry was wrong")
	case c.Void && len(changes) > 0:
		return domain.Refuse(domain.CodeInvalid, "give void or %s, but not both", strings.Join(changes, " and "))
	case !c.Void && len(changes) == 0:
		return domain.Refuse(domain.CodeInvalid, "give void, or at least one of units, shares, price, cost, effective_date, holder, to and vesting")
	}
	return cmp.Or(
		domain.CheckID("entry_id", c.EntryID), checkSize(c.Units, c.Shares), checkPrice(c.Price, c.Cost),
		checkOptionalID("holder", c.Holder), checkOptionalID("to", c.To),
	)
}

// restatable are the fields of each kind of entry that a restatement can change, besides its date.
var restatable = map[domain.EntryKind][]string{
	domain.KindIssuance:             {"units", "price", "cost", "holder", "vesting"},
	domain.KindReissue:              {"units", "price", "cost", "holder", "vesting"},
	domain.KindTransfer:             {"units", "price", "cost", "holder", "to"},
	domain.KindBuyback:              {"units", "price", "cost", "holder"},
	domain.KindCancellation:         {"units", "holder"},
	domain.KindConversion:           {"units", "holder"},
	domain.KindReplacement:          {"holder"},
	domain.KindShareVesting:         {"units", "holder"},
	domain.KindGrant:                {"units", "price", "holder", "vesting"},
	domain.KindExercise:             {"units", "shares", "price"},
	domain.KindForfeiture:           {"units", "shares"},
	domain.KindAcceleration:         {"units", "shares"},
	domain.KindRepricing:            {"price"},
	domain.KindInstrumentTransfer:   {"units", "shares", "to"},
	domain.KindInstrumentConversion: {"units", "price"},
	domain.KindTermination:          {"holder"},
	domain.KindAuthorization:        {"units"},
	domain.KindPool:                 {"units"},
}

func (c RestateEntry) decide(u *eventstore.Unit) (result CorrectionResult, err error) {
	old, err := loadForCorrection(u, c.EntryID, c.Cursor)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(old.CheckStands(), c.checkFits(old.Entry())); err != nil {
		return result, err
	}
	correction := &register.Correction{Of: old, Date: old.Entry().Date, Description: c.Description, Reason: c.Reason}
	if !c.EffectiveDate.IsZero() {
		if correction.Date, err = register.EffectiveDate(u, c.EffectiveDate); err != nil {
			return result, err
		}
	}
	payer, err := refundPayouts(u, old)
	switch {
	case err != nil || c.Void:
	case old.Split != nil:
		correction.Split = redraftSplit(*old.Split, payer).draftAndPay
	default:
		correction.Draft, err = c.newVersion(u, old.Entry())
	}
	if err == nil {
		result, err = correct(u, correction)
	}
	return result, register.Explain(err, "entry %s cannot be restated", old.ID())
}

// checkFits refuses a change that the entry's kind has no place for.
func (c RestateEntry) checkFits(e domain.ShareEntry) error {
	if opening := e.Kind == domain.KindAuthorization && e.Date.IsZero(); opening && !slices.Equal(c.changes(), []string{"units"}) {
		return domain.Refuse(domain.CodeInvalid, "this entry defines class %q, which always exists; only its units, the authorized number, can be restated", e.Class)
	}
	if e.Kind == domain.KindPlanRename {
		return domain.Refuse(domain.CodeNotReversible, "this entry renames plan %q; answer it with a new entry", e.Plan)
	}
	for _, field := range c.changes() {
		dated := field == "effective_date" && !slices.Contains([]domain.EntryKind{domain.KindDividend, domain.KindExpiry, domain.KindRound}, e.Kind)
		if !dated && !slices.Contains(restatable[e.Kind], field) {
			return domain.Refuse(domain.CodeInvalid, "an entry of the kind %s has no %s to restate; void it and record it anew", e.Kind, field)
		}
	}
	return nil
}

// newVersion returns what drafts the entry as it should have been.
func (c RestateEntry) newVersion(u *eventstore.Unit, old domain.ShareEntry) (register.Drafter, error) {
	e := figures{units: c.Units, shares: c.Shares, price: c.Price, cost: c.Cost}.on(old)
	if e.Settlement != nil {
		e.Settlement = new(c.settlement(e))
	}
	if c.Units != nil && e.Kind == domain.KindPool {
		e.Extent = domain.ExtentTotal
	}
	e = withVesting(redated(e, cmp.Or(c.EffectiveDate, e.Date)), c.Vesting)
	if err := cmp.Or(changeParty(u, &e, &e.Holder, c.Holder), changeParty(u, &e, &e.To, c.To)); err != nil {
		return nil, err
	}
	again, err := redraft(e)
	if err != nil {
		return nil, err
	}
	return again.draft, again.validate()
}

// settlement returns the inputs of an exercise or a conversion, with those that the command changes.
func (c RestateEntry) settlement(e domain.ShareEntry) domain.Settlement {
	s := *e.Settlement
	s.Shares = valueOr(c.Shares, s.Shares)
	if c.Price != nil && e.Kind == domain.KindExercise {
		s.ExercisePrice = e.Price
	} else if c.Price != nil {
		s.RoundPrice = *e.Price
	}
	return s
}

// redated returns an entry on another day. The dates that it took from its own move with it:
// that on which its lot was acquired, and that on which its vesting starts.
func redated(e domain.ShareEntry, day domain.Date) domain.ShareEntry {
	if lot := register.ReceivedLot(e); lot.Holder != "" && lot.Acquired == e.Date {
		e.Lots = slices.Clone(e.Lots)
		e.Lots[len(e.Lots)-1].Acquired = day
	}
	vesting := e.Vesting
	if e.Kind == domain.KindGrant {
		vesting = e.Instruments[0].Terms.Vesting
	}
	if vesting != nil && vesting.Start == e.Date {
		vesting = new(*vesting)
		vesting.Start = day
		e = withVesting(e, vesting)
	}
	e.Date = day
	return e
}

// withVesting returns an issuance or a grant with other vesting, if any is given.
func withVesting(e domain.ShareEntry, vesting *domain.Vesting) domain.ShareEntry {
	if vesting != nil && e.Kind == domain.KindGrant {
		e.Instruments = slices.Clone(e.Instruments)
		e.Instruments[0].Terms = new(*e.Instruments[0].Terms)
		e.Instruments[0].Terms.Vesting = vesting
	} else if vesting != nil {
		e.Vesting = vesting
	}
	return e
}

// changeParty puts another holder, if one is given, in the place of a party to an entry.
// If the old one paid or was paid through their own wallet, so is the new one.
func changeParty(u *eventstore.Unit, e *domain.ShareEntry, party *string, id string) error {
	was := *party
	if id == "" || id == was {
		return nil
	}
	if *party = id; e.Payment == nil {
		return nil
	}
	old, errOld := register.LoadHolder(u, was)
	holder, err := register.LoadHolder(u, id)
	if err := cmp.Or(errOld, err); err != nil {
		return err
	}
	e.Payment = new(*e.Payment)
	for _, side := range []*string{&e.Payment.From, &e.Payment.To} {
		if *side != old.Wallet {
			continue
		}
		if *side = holder.Wallet; *side == "" {
			return domain.Refuse(domain.CodeInvalid, "it was paid through the wallet of holder %q, and holder %q has none", was, id)
		}
	}
	return nil
}

// refundPayouts takes back what a dividend or a split paid to holders' wallets, and returns the wallet that paid.
func refundPayouts(u *eventstore.Unit, old register.Standing) (payer string, err error) {
	if len(old.Entry().Payouts) == 0 {
		return "", nil
	}
	refund := domain.PaymentsMade{Reason: domain.ReasonCorrection}
	for _, event := range old.Events {
		if event.Type != refund.EventType() {
			continue
		}
		paid, err := eventstore.Decode[domain.PaymentsMade](event)
		if err != nil {
			return "", err
		} else if paid.Reason == domain.ReasonCorrection { // of the split that this one restated
			continue
		}
		refund.Currency, refund.Reference = paid.Currency, paid.Reference
		for _, leg := range paid.Legs {
			if refund.Legs = append(refund.Legs, domain.Leg{WalletID: leg.WalletID, Amount: leg.Amount.Neg()}); leg.Amount.Sign() < 0 {
				payer = leg.WalletID
			}
		}
	}
	if payer == "" {
		return "", nil
	}
	return payer, wallet.Pay(u, refund)
}
