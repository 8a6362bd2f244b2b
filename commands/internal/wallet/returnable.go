package wallet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Returnable is an entry whose money can be given back, by refunds or by a reversal.
type Returnable struct {
	EntryID string
	Date    domain.Date
	// Whole is the legs that would undo the entry, and Left what has not been returned of them.
	Whole, Left Flows
	ReversedBy  string // the entry that reversed it, if one has
}

// returns is what an entry's refunds and reversal have moved.
type returns struct {
	flows      Flows
	reversedBy string
}

// LoadReturnable takes the events of an entry, and reads its refunds and its reversal. So any two
// commands that return money from one entry conflict, and the later is decided again.
func LoadReturnable(u *eventstore.Unit, events []eventstore.Event) (r Returnable, err error) {
	// A UUID can be spelled in several ways; the entry's own spelling is the tag.
	r.EntryID = events[len(events)-1].Metadata.EntryID
	for _, e := range events {
		// Returning the money of another entry that lies within this one would let it come back twice.
		if !walletevent.Is(e) || e.Metadata.EntryID != r.EntryID {
			return r, notReturnable(events[len(events)-1])
		}
		memo, err := walletevent.Read(e)
		if err != nil {
			return r, err
		}
		reversal, ok := domain.Reversal(r.EntryID, memo.Event)
		if !ok {
			return r, notReturnable(events[len(events)-1])
		}
		r.Date = memo.Date
		r.Whole.Add(reversal.Currency, reversal.Legs...)
	}
	r.Whole = r.Whole.Net()
	returned, err := eventstore.Project(u, eventstore.Projector[returns]{
		Key: domain.RefundTag(r.EntryID),
		Query: eventstore.Tagged(domain.RefundTag(r.EntryID)).OfType(domain.EntryRefunded{}.EventType()).
			Or(eventstore.Tagged(domain.ReversalTag(r.EntryID)).OfType(domain.EntryReversed{}.EventType())),
		Apply: returns.apply,
	})
	r.Left, r.ReversedBy = r.Whole.less(returned.flows), returned.reversedBy
	return r, err
}

func (r returns) apply(e eventstore.Event) (returns, error) {
	memo, err := walletevent.Read(e)
	if err != nil {
		return r, err
	}
	flows := r.flows.Net() // a copy, since the state is shared
	flows.Add(memo.Currency, memo.Legs()...)
	r.flows = flows
	if memo.Kind == walletevent.KindReversal {
		r.reversedBy = e.Metadata.EntryID
	}
	return r, nil
}

func (f Flows) less(other Flows) Flows {
	rest := f.Net()
	for _, flow := range other {
		for _, leg := range flow.Legs {
			rest.Add(flow.Currency, domain.Leg{WalletID: leg.WalletID, Amount: leg.Amount.Neg()})
		}
	}
	return rest.Net()
}

// notReturnable refuses the entry that ends with the event, and says what to do instead.
func notReturnable(last eventstore.Event) error {
	advice := "a share entry's payment is undone by voiding that entry"
	switch last.Type {
	case domain.BatchCommitted{}.EventType():
		advice = "it is a batch: reverse it whole, or refund one of its entries"
	case domain.WalletOpened{}.EventType():
		advice = "it opened a wallet: an initial balance is taken back by a withdrawal"
	case domain.WalletUpdated{}.EventType(), domain.PeriodClosed{}.EventType(), domain.HoldReleased{}.EventType():
		advice = "it moved no money"
	case domain.HoldPlaced{}.EventType(), domain.HoldRaised{}.EventType():
		advice = "it only reserved money: release the hold, or name the entry of its capture"
	case domain.EntryRefunded{}.EventType(), domain.EntryReversed{}.EventType():
		advice = "it returned money itself: make a new payment"
	}
	return domain.Refuse(domain.CodeNotReversible,
		"entry %s is not a deposit, withdrawal, transfer, distribution, posting or capture, and only those can be refunded or reversed; %s",
		last.Metadata.EntryID, advice)
}

// CheckDate is [CheckDate] for a refund or a reversal, which cannot count before its entry does.
func (r Returnable) CheckDate(u *eventstore.Unit, date domain.Date) error {
	if !date.IsZero() && date.Before(r.Date) {
		return domain.Refuse(domain.CodeInvalid, "effective_date %s is before that of entry %s, which is %s", date, r.EntryID, r.Date)
	}
	return CheckDate(u, date)
}

// CheckLeft refuses an entry of which everything has been returned.
func (r Returnable) CheckLeft() error {
	switch {
	case r.ReversedBy != "":
		return domain.Refuse(domain.CodeExceedsRefundable, "entry %s has been reversed, by entry %s, so nothing is left to refund", r.EntryID, r.ReversedBy)
	case len(r.Left) == 0:
		return domain.Refuse(domain.CodeExceedsRefundable, "entry %s has been refunded in full, so nothing is left to return", r.EntryID)
	}
	return nil
}

// Share shares an amount over the legs, on each side in proportion to what is left of them. Going
// by what is left, and not by what was paid, makes the last refund take exactly the rest: of 96.80
// and 3.20, three refunds of a third take 96.80 and 3.20 in all.
func (r Returnable) Share(amount decimal.Decimal) (Flows, error) {
	if len(r.Whole) > 1 {
		return nil, domain.Refuse(domain.CodeInvalid, "entry %s is in several currencies, so a refund of it needs legs, not an amount", r.EntryID)
	}
	left := r.Left[0]
	most := domain.AmountMoved(left.Legs)
	total, err := domain.Currency{Code: left.Currency, Scale: most.Scale()}.Amount("amount", amount)
	if err != nil {
		return nil, err
	}
	if total.Cmp(most) > 0 {
		return nil, domain.Refuse(domain.CodeExceedsRefundable, "entry %s has %s %s left to refund, and %s is asked", r.EntryID, most, left.Currency, total)
	}
	legs := slices.Clone(left.Legs)
	shareSide(legs, total, +1)
	shareSide(legs, total, -1)
	return Flows{{left.Currency, legs}}.Net(), nil
}

// shareSide scales the legs that have a sign, so that they come to total.
func shareSide(legs []domain.Leg, total domain.Money, sign int) {
	var side []*domain.Leg
	var weights []decimal.Decimal
	for i, leg := range legs {
		if leg.Amount.Sign() == sign {
			side, weights = append(side, &legs[i]), append(weights, leg.Amount.Decimal().Abs())
		}
	}
	if len(side) == 0 {
		return // that side is outside the ledger
	}
	for i, part := range domain.Apportion(total, weights) {
		if sign < 0 {
			part = part.Neg()
		}
		side[i].Amount = part
	}
}

// CheckRefund refuses netted legs that do not balance, or that would return more than is left on any leg.
func (r Returnable) CheckRefund(refund Flows) error {
	if crossesLedger := len(r.Whole[0].Legs) == 1; !crossesLedger {
		if err := refund.CheckBalanced(); err != nil {
			return err
		}
	}
	left := map[string]domain.Money{}
	for _, flow := range r.Left {
		for _, leg := range flow.Legs {
			left[leg.WalletID] = leg.Amount
		}
	}
	for _, flow := range refund {
		for _, leg := range flow.Legs {
			if err := r.checkLeg(leg, left[leg.WalletID], flow.Currency); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkLeg refuses a refund's leg that goes the other way from what is left of its wallet's, or beyond it.
func (r Returnable) checkLeg(leg domain.Leg, left domain.Money, currency string) error {
	verb, side, most, asked := "get", "above", left, leg.Amount
	if left.Sign() < 0 {
		verb, side, most, asked = "give", "below", left.Neg(), leg.Amount.Neg()
	}
	switch {
	case left.Sign() == 0:
		return domain.Refuse(domain.CodeExceedsRefundable, "wallet %q has nothing to give back or get back of entry %s", leg.WalletID, r.EntryID)
	case asked.Sign() < 0:
		return domain.Refuse(domain.CodeExceedsRefundable, "wallet %q can only %s back money of entry %s, so its leg must be %s zero, not %s",
			leg.WalletID, verb, r.EntryID, side, leg.Amount)
	case asked.Cmp(most) > 0:
		return domain.Refuse(domain.CodeExceedsRefundable, "wallet %q has %s %s left to %s back of entry %s, and %s is asked",
			leg.WalletID, most, currency, verb, r.EntryID, asked)
	}
	return nil
}
