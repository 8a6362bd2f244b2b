package torture

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/eventstore"
)

// In each family of wallets, the buyer has an overdraft and has paid the seller for a sale, which
// all clients race to refund and reverse. The third wallet has a ceiling and a standing hold.
const (
	buyer, seller, capped        = 0, 1, 2
	overdraft, ceiling, saleSize = 50, 300, 120
	// The standing hold is half a unit short of this, so no capture of whole units ends it.
	standingHold = 10
)

// walletBooks is what the model knows of a family of wallets, besides their balances.
type walletBooks struct {
	held     [members]int64
	frozen   [members]bool
	standing int64 // the part of held that is the standing hold
	returned int64 // of the sale
	reversed bool
}

func saleKey(family int) string { return fmt.Sprint("sale-", family) }

func openingWallets(family int) (all []request) {
	for i, limit := range []string{fmt.Sprintf(`"min_balance":-%d`, overdraft), `"min_balance":0`, fmt.Sprintf(`"max_balance":%d`, ceiling)} {
		body := fmt.Sprintf(`{"owner":"Owner","initial_balance":%d,%s}`, openingBalance, limit)
		all = append(all, ask("open_wallet", "PUT /wallets/"+member(family, i), "", body))
	}
	return append(all,
		ask("transfer", "POST /transfers", saleKey(family), "{"+payment(member(family, buyer), member(family, seller), saleSize)+"}"),
		ask("place_hold", fmt.Sprint("PUT /holds/standing-", family), "", fmt.Sprintf(`{"wallet":%q,"amount":%d.5}`, member(family, capped), standingHold-1)))
}

func openingWalletBooks() books {
	return books{
		has:     [members]int64{buyer: openingBalance - saleSize, seller: openingBalance + saleSize, capped: openingBalance},
		wallets: walletBooks{held: [members]int64{capped: standingHold}, standing: standingHold},
	}
}

func payment(from, to string, amount int64) string {
	return fmt.Sprintf(`"from":%q,"to":%q,"amount":%d`, from, to, amount)
}

// walletRequest completes a step in a family of wallets, and spells it.
func (c *chooser) walletRequest(s *step, id string) request {
	s.amount = 1 + c.dice.Int64N(90)
	s.kind = pick(c.dice, deposit, deposit, withdraw, transfer, transfer, swap, splitPayment, refund, placeHold, placeHold,
		raiseHold, captureHold, pick(c.dice, freeze, freeze, freeze, reverseSale), thaw, thaw, thaw, readWallet, readWallet, readTrialBalance)
	switch s.kind {
	case refund:
		s.amount = 1 + s.amount/4
	case raiseHold, captureHold:
		s.from, s.to, s.amount = capped, pick(c.dice, buyer, seller), 1+s.amount/8
	case placeHold:
		if open := c.hold; open != nil {
			*s, c.hold = step{kind: releaseHold, family: open.step.family, from: open.step.from, amount: open.step.amount, cursor: -1}, nil
			return ask("release_hold", "POST /holds/"+open.key+"/release", id, "")
		}
	default:
	}
	return spellWalletStep(s, id)
}

func spellWalletStep(s *step, id string) request {
	from, to, amount := member(s.family, s.from), member(s.family, s.to), fmt.Sprintf(`{"amount":%d}`, s.amount)
	sale, standing := "/entries/"+eventstore.EntryID("transfer", saleKey(s.family)), fmt.Sprint("/holds/standing-", s.family)
	switch s.kind {
	case deposit:
		return ask("deposit", "POST /wallets/"+from+"/deposits", id, amount)
	case withdraw:
		return ask("withdraw", "POST /wallets/"+from+"/withdrawals", id, amount)
	case transfer:
		return ask("transfer", "POST /transfers", id, "{"+payment(from, to, s.amount)+"}")
	case swap:
		return ask("batch", "POST /batch", id,
			`{"commands":[{"command":"transfer",`+payment(from, to, s.amount)+`},{"command":"transfer",`+payment(to, from, 2*s.amount)+`}]}`)
	case splitPayment:
		return ask("post", "POST /postings", id, fmt.Sprintf(`{"legs":[{"wallet":%q,"amount":%d},{"wallet":%q,"amount":%d},{"wallet":%q,"amount":%[4]d}]}`,
			from, -2*s.amount, to, s.amount, member(s.family, s.third())))
	case refund:
		return ask("refund", "POST "+sale+"/refunds", id, amount)
	case reverseSale:
		return ask("reverse", "POST "+sale+"/reversal", id, "")
	case placeHold:
		return ask("place_hold", "PUT /holds/"+id, id, fmt.Sprintf(`{"wallet":%q,"amount":%d}`, from, s.amount))
	case raiseHold:
		return ask("raise_hold", "POST "+standing+"/raise", id, amount)
	case captureHold:
		return ask("capture_hold", "POST "+standing+"/capture", id, fmt.Sprintf(`{"amount":%d,"to":%q,"keep_open":true}`, s.amount, to))
	case freeze:
		return ask("update_wallet", "PATCH /wallets/"+from, id, `{"status":"frozen"}`)
	case thaw:
		return ask("update_wallet", "PATCH /wallets/"+from, id, `{"status":"open"}`)
	case readTrialBalance:
		return ask("", fmt.Sprintf("GET /trial-balance?prefix=m%d-", s.family), "", "")
	default:
		return ask("", "GET /wallets/"+from, "", "")
	}
}

func (b books) available(i int) string {
	cents := 100 * (b.has[i] - b.wallets.held[i])
	if i == capped {
		cents += 50
	}
	return decimal.New(cents, -2).StringFixed(2)
}

// third is the member that is neither from nor to.
func (s *step) third() int { return buyer + seller + capped - s.from - s.to }

func (b books) afterWalletStep(s *step) (_ books, refusals []string, touched []int) {
	w := &b.wallets
	move := func(legs map[int]int64) {
		for i, amount := range legs {
			b.has[i] += amount
			switch floor := map[int]int64{buyer: -overdraft}[i]; {
			case w.frozen[i]:
				refusals = append(refusals, "wallet_frozen")
			case amount <= 0 && b.has[i]-w.held[i] < floor:
				refusals = append(refusals, "insufficient_funds")
			case amount > 0 && i == capped && b.has[i] > ceiling:
				refusals = append(refusals, "limit_exceeded")
			}
		}
		touched = slices.Collect(maps.Keys(legs))
	}
	switch s.kind {
	case deposit:
		move(map[int]int64{s.from: s.amount})
	case withdraw:
		move(map[int]int64{s.from: -s.amount})
	case transfer, swap:
		if move(map[int]int64{s.from: -s.amount, s.to: s.amount}); s.kind == swap && refusals == nil {
			move(map[int]int64{s.from: 2 * s.amount, s.to: -2 * s.amount})
		}
	case splitPayment:
		move(map[int]int64{s.from: -2 * s.amount, s.to: s.amount, s.third(): s.amount})
	case refund, reverseSale:
		amount, touched := s.amount, []int{buyer, seller}
		if s.kind == reverseSale && w.reversed {
			return b, []string{"already_reversed"}, touched
		} else if s.kind == reverseSale {
			amount, w.reversed = saleSize-w.returned, true
		}
		if w.returned += amount; amount == 0 || w.returned > saleSize {
			return b, []string{"exceeds_refundable"}, touched
		}
		move(map[int]int64{buyer: amount, seller: -amount})
	case placeHold, raiseHold:
		if w.held[s.from] += s.amount; s.kind == raiseHold {
			w.standing += s.amount
		}
		move(map[int]int64{s.from: 0})
	case releaseHold:
		w.held[s.from], touched = w.held[s.from]-s.amount, []int{s.from}
	case captureHold:
		if s.amount >= w.standing {
			return b, []string{"insufficient_funds"}, []int{s.from, s.to}
		}
		w.held[s.from], w.standing = w.held[s.from]-s.amount, w.standing-s.amount
		move(map[int]int64{s.from: -s.amount, s.to: s.amount})
	default:
		w.frozen[s.from], touched = s.kind == freeze, []int{s.from}
	}
	return b, refusals, touched
}
