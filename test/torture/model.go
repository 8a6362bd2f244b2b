package torture

import (
	"net/http"
	"slices"
	"strconv"

	"github.com/anishathalye/porcupine"
)

type stepKind int

const (
	deposit stepKind = iota
	withdraw
	transfer
	swap         // a batch: pay an amount, and get twice as much back
	splitPayment // a posting: one member pays an amount to each of the others
	refund       // of the family's opening sale
	reverseSale
	placeHold
	releaseHold // of the client's own
	raiseHold   // the family's standing hold, which is never wholly captured
	captureHold
	freeze
	thaw
	readTrialBalance
	readWallet
	issue
	transferShares
	buyBack
	exercise
	split
	readHolding
	readSupply
)

// step is a request in the model's terms.
type step struct {
	kind             stepKind
	family, from, to int
	amount           int64
	cursor           int64 // -1 for none
}

// books is the model of one family. It shares no code with the product.
type books struct {
	has       [members]int64 // money or shares
	changedAt [members]int64
	position  int64 // of the family's last entry
	exercised int64
	doublings int // splits up, less splits down
	wallets   walletBooks
}

// after returns the books after a step, or the codes of which its refusal may have any.
func (b books) after(s *step) (_ books, refusals []string, touched []int) {
	if s.kind < readWallet {
		return b.afterWalletStep(s)
	}
	switch s.kind {
	case issue:
		b.has[s.from], touched = b.has[s.from]+s.amount, []int{s.from}
	case buyBack:
		b.has[s.from], touched = b.has[s.from]-s.amount, []int{s.from}
	case transferShares:
		b.has[s.from], b.has[s.to], touched = b.has[s.from]-s.amount, b.has[s.to]+s.amount, []int{s.from, s.to}
	case exercise:
		if b.exercised += exerciseUnits; b.exercised > optionUnits {
			return b, []string{"not_exercisable"}, nil
		}
		b.has[0], touched = b.has[0]+b.sharesOfAnExercise(), []int{0}
	case split:
		for i := range b.has {
			b.has[i], touched = b.has[i]*(1+s.amount)/(2-s.amount), append(touched, i)
		}
		b.doublings += int(2*s.amount - 1)
	default:
	}
	if slices.Min(b.has[:]) < 0 {
		return b, []string{"insufficient_units"}, touched
	}
	return b, nil, touched
}

func (b books) sharesOfAnExercise() int64 {
	if b.doublings < 0 {
		return exerciseUnits >> -b.doublings
	}
	return exerciseUnits << b.doublings
}

// allows reports whether a ledger with these books could have given the operation its answer.
func (b books) allows(o *operation) (bool, books) {
	s, spelled := o.step, func(n int64) string { return strconv.FormatInt(n, 10) }
	current := o.status == http.StatusOK && o.reply.Cursor >= b.position
	switch s.kind {
	case readWallet:
		return current && o.reply.Balance == spelled(b.has[s.from])+".00" && o.reply.Available == b.available(s.from), b
	case readTrialBalance:
		return current && len(o.reply.Currencies) == 1 && o.reply.Currencies[0].Wallets == spelled(b.has[0]+b.has[1]+b.has[2])+".00", b
	case readHolding:
		return current && o.reply.Units == spelled(b.has[s.from]), b
	case readSupply:
		return current && o.reply.Outstanding == spelled(b.has[0]+b.has[1]+b.has[2]), b
	default:
	}

	next, refusals, touched := b.after(s)
	// A cursor must be stale if a wallet or a holding that the command names has changed. Where it
	// also names the class or the option, any change in the family may make it so.
	mustBeStale := s.cursor >= 0 && s.kind != exercise && slices.ContainsFunc(touched, func(i int) bool { return b.changedAt[i] > s.cursor })
	mayBeStale := mustBeStale || s.cursor >= 0 && b.position > s.cursor && (s.kind == issue || s.kind == buyBack || s.kind == exercise)
	switch {
	case o.status == http.StatusConflict:
		return mayBeStale, b
	case mustBeStale:
		return false, b
	case len(refusals) > 0:
		return slices.Contains(refusals, o.reply.Code), b
	case !o.acknowledged() || o.reply.Cursor <= b.position || s.kind == exercise && o.reply.Shares != spelled(b.sharesOfAnExercise()):
		return false, b
	}
	next.position = o.reply.Cursor
	for _, i := range touched {
		next.changedAt[i] = next.position
	}
	return true, next
}

// checkLinearizable looks, for each family, for one order of its operations that respects real
// time and in which the model gives every answer: those to reads and refusals too.
func (r *run) checkLinearizable() {
	histories := make([][]porcupine.Operation, walletFamilies+classFamilies)
	for _, o := range r.history {
		if o.step != nil {
			histories[o.step.family] = append(histories[o.step.family], porcupine.Operation{ClientId: o.client, Input: o, Call: int64(o.called), Return: int64(o.ended)})
			r.count("operations checked for linearizability")
		}
	}
	for family, history := range histories {
		opening := openingWalletBooks()
		if family >= walletFamilies {
			opening.has = [members]int64{openingShares, openingShares, openingShares}
		}
		model := porcupine.Model{
			Init: func() any { return opening },
			Step: func(state, input, _ any) (bool, any) { return state.(books).allows(input.(*operation)) },
		}
		if result := porcupine.CheckOperationsTimeout(model, history, stepTimeout); result != porcupine.Ok {
			r.violation("linearizability: the %d operations of family %d are %s", len(history), family, result)
		}
	}
}
