package domain

// Reversal returns the event that undoes the whole of one event of a wallet entry,
// and false if that event is not of a kind that can be reversed. A payment
// that belongs to a share entry is not: undoing it alone would leave the shares unpaid for.
func Reversal(entryID string, event WalletEvent) (EntryReversed, bool) {
	reversal := EntryReversed{ReversedEntryID: entryID}
	switch e := event.(type) {
	case MoneyDeposited:
		reversal.Currency = e.Currency
	case MoneyWithdrawn:
		reversal.Currency = e.Currency
	case MoneyTransferred:
		reversal.Currency = e.Currency
	case HoldCaptured:
		reversal.Currency = e.Currency
	case MoneyPosted:
		reversal.Currency = e.Currency
	case PaymentsMade:
		if e.Reason != ReasonDistribution {
			return EntryReversed{}, false
		}
		reversal.Currency = e.Currency
	default:
		return EntryReversed{}, false
	}
	for _, posting := range event.Postings() {
		reversal.Legs = append(reversal.Legs, Leg{posting.WalletID, posting.Balance.Neg()})
	}
	return reversal, true
}

// AmountMoved returns the size of a payment: what its legs credit or, if the
// money leaves the ledger, what they debit.
func AmountMoved(legs []Leg) Money {
	var credited, debited Money
	for _, leg := range legs {
		if leg.Amount.Sign() > 0 {
			credited = credited.Add(leg.Amount)
		} else {
			debited = debited.Sub(leg.Amount)
		}
	}
	if credited.Sign() == 0 {
		return debited
	}
	return credited
}
