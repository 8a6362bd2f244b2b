package register

import (
	"cmp"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// Payouts add up, as moves do: what a dividend or a split has paid a holder is the sum of
// the payouts in all its pages, versions and voids.

// changePayouts compares what a dividend or a split has paid some holders with what is due to them. For those who
// differ, it returns the payouts that take back the one and give the other. It refuses if a wallet would get another amount.
func (s Standing) changePayouts(paid, due []domain.Payout) (taken, given []domain.Payout, err error) {
	was, is := payoutsByHolder(paid), payoutsByHolder(due)
	for _, difference := range netPayouts(slices.Concat(negatedPayouts(paid), due)) {
		holder := difference.Holder
		if s.paidWallets && difference.Amount.Sign() != 0 {
			nothing := domain.NewMoney(decimal.Zero, difference.Amount.Scale())
			return nil, nil, domain.Refuse(domain.CodeOutOfOrder, "it paid %s to the wallet of holder %q, who would be due %s",
				nothing.Add(was[holder].Amount), holder, nothing.Add(is[holder].Amount))
		}
		if payout, found := was[holder]; found {
			taken = append(taken, payout)
		}
		if payout, found := is[holder]; found {
			payout.Wallet = difference.Wallet
			given = append(given, payout)
		}
	}
	return negatedPayouts(taken), given, nil
}

// payoutsByHolder adds up each holder's payouts, and leaves out those that cancel.
func payoutsByHolder(payouts []domain.Payout) map[string]domain.Payout {
	sums := make(map[string]domain.Payout, len(payouts))
	for _, p := range payouts {
		if sum, found := sums[p.Holder]; found {
			p.Units, p.Amount, p.Wallet = p.Units.Add(sum.Units), p.Amount.Add(sum.Amount), cmp.Or(p.Wallet, sum.Wallet)
		}
		if sums[p.Holder] = p; p.Units.IsZero() && p.Amount.Sign() == 0 {
			delete(sums, p.Holder)
		}
	}
	return sums
}

// netPayouts is [payoutsByHolder] as a list, in order of holder.
func netPayouts(payouts []domain.Payout) []domain.Payout {
	return slices.SortedFunc(maps.Values(payoutsByHolder(payouts)), func(a, b domain.Payout) int { return cmp.Compare(a.Holder, b.Holder) })
}

func negatedPayouts(payouts []domain.Payout) (negated []domain.Payout) {
	for _, p := range payouts {
		p.Units, p.Amount = domain.Ratio{}.Sub(p.Units), p.Amount.Neg()
		negated = append(negated, p)
	}
	return negated
}

// cashInLieu returns what a split pays the holder of so many shares: one payout, or none.
func cashInLieu(rule domain.ClassSplit, holder string, units decimal.Decimal) []domain.Payout {
	if rule.Fractions != domain.FractionsCash {
		return nil
	}
	_, fraction := rule.Shares(units)
	if fraction.IsZero() {
		return nil
	}
	return []domain.Payout{{Holder: holder, Units: fraction, Amount: rule.CashFor(fraction, rule.CashInLieu.Scale())}}
}
