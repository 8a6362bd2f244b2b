package domain

import (
	"fmt"
	"slices"
)

// legsPerPage keeps an event well inside the store's limit on tags, and keeps
// small what a reader of one wallet has to decode.
const legsPerPage = 200

// NetLegs adds up the legs of each wallet, in order of first mention, and drops
// the wallets that come to zero.
func NetLegs(legs []Leg) []Leg {
	net := make([]Leg, 0, len(legs))
	index := make(map[string]int, len(legs))
	for _, leg := range legs {
		if i, seen := index[leg.WalletID]; seen {
			net[i].Amount = net[i].Amount.Add(leg.Amount)
			continue
		}
		index[leg.WalletID] = len(net)
		net = append(net, leg)
	}
	return slices.DeleteFunc(net, func(leg Leg) bool { return leg.Amount.Sign() == 0 })
}

// PageLegs nets a payment and cuts it into pages of at most 200 legs, one for
// each [PaymentsMade]. Every page adds up to zero by itself, so money is
// conserved after each event and not only after the last. It is an error if the
// legs do not add up to zero.
func PageLegs(legs []Leg) ([][]Leg, error) {
	var payers, payees []Leg
	var sum Money
	for _, leg := range NetLegs(legs) {
		sum = sum.Add(leg.Amount)
		if leg.Amount.Sign() < 0 {
			payers = append(payers, Leg{leg.WalletID, leg.Amount.Neg()})
		} else {
			payees = append(payees, leg)
		}
	}
	if sum.Sign() != 0 {
		return nil, fmt.Errorf("a payment's legs add up to %s, not to zero", sum)
	}

	var pages [][]Leg
	for len(payers) > 0 {
		var page []Leg
		// The first match names two wallets, and each later one at least one more.
		for wallets := 2; wallets <= legsPerPage && len(payers) > 0; {
			amount := payers[0].Amount
			if payees[0].Amount.Cmp(amount) < 0 {
				amount = payees[0].Amount
			}
			page = append(page, Leg{payers[0].WalletID, amount.Neg()}, Leg{payees[0].WalletID, amount})
			wallets += settle(&payers, amount) + settle(&payees, amount)
		}
		pages = append(pages, NetLegs(page))
	}
	return pages, nil
}

// settle takes amount off the first leg and drops that leg if nothing is left
// of it. It returns the number of legs dropped.
func settle(legs *[]Leg, amount Money) int {
	first := &(*legs)[0]
	if first.Amount = first.Amount.Sub(amount); first.Amount.Sign() > 0 {
		return 0
	}
	*legs = (*legs)[1:]
	return 1
}
