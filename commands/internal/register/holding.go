package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// holdingVersion must go up when the state, or the way that events are folded into it, changes.
const holdingVersion = 2

// datedHolding is a holding after all its entries. Its fields are exported for snapshots.
type datedHolding struct {
	Holding domain.Holding `json:"holding"`
	Latest  domain.Date    `json:"latest"`
	// Settled is a day after which every move was plain. See [plainSince].
	Settled domain.Date `json:"settled"`
}

var holdingFold = registerFold[datedHolding]{
	entry: func(h datedHolding, e domain.ShareEntry, _ mark) datedHolding {
		for _, move := range e.Lots {
			if move.Class == h.Holding.Class && move.Holder == h.Holding.Holder {
				h = h.after(e, move)
			}
		}
		h.Latest = laterOf(h.Latest, e.Date)
		return h
	},
	split: func(h datedHolding, s domain.ClassSplit, _ mark) datedHolding {
		if !s.Itemized {
			h.Holding = h.Holding.Apply(h.Holding.Split(s)...)
		}
		return datedHolding{h.Holding, laterOf(h.Latest, s.Date), laterOf(h.Settled, s.Date)}
	},
}

func (h datedHolding) after(e domain.ShareEntry, move domain.LotMove) datedHolding {
	since, plain := plainSince(h.Holding, e, move)
	if !plain {
		since = e.Date
	}
	return datedHolding{h.Holding.Apply(move), laterOf(h.Latest, e.Date), laterOf(h.Settled, since)}
}

// plainKinds are the entries that do nothing with a holding but take their shares from it, or add a lot.
var plainKinds = []domain.EntryKind{
	domain.KindTransfer, domain.KindIssuance, domain.KindReissue, domain.KindBuyback, domain.KindCancellation,
	domain.KindConversion, domain.KindExercise, domain.KindInstrumentConversion,
}

// plainSince reports whether a move is plain: it adds a lot acquired on its own day, or it takes a part of an
// unrestricted lot at exactly that lot's cost per share. Plain moves give the same result in any order, from
// the day that the lots which they take from were acquired, and that day is returned. So a founder's thousandth
// gift need not be worked out again when an earlier one is entered.
func plainSince(h domain.Holding, e domain.ShareEntry, move domain.LotMove) (since domain.Date, plain bool) {
	if !slices.Contains(plainKinds, e.Kind) {
		return since, false
	}
	lot, held := h.Lot(move.ID)
	if !held {
		return since, move.Units.IsPositive() && move.Acquired == e.Date && move.ID != e.BalanceLot
	}
	return lot.Acquired, lot.Seq == move.Seq && lot.Restriction.IsZero() &&
		move.Units.IsNegative() && lot.Units.GreaterThan(move.Units.Neg()) &&
		lot.Cost.Decimal().Mul(move.Units).Equal(move.Cost.Decimal().Mul(lot.Units))
}

// isPlain reports whether all that an entry does to the holding is plain, on lots that it had by then.
func (h datedHolding) isPlain(e domain.ShareEntry) bool {
	for _, move := range e.Lots {
		if move.Class != h.Holding.Class || move.Holder != h.Holding.Holder {
			continue
		}
		if since, plain := plainSince(h.Holding, e, move); !plain || since.After(e.Date) {
			return false
		}
	}
	return slices.Contains(plainKinds, e.Kind)
}

func loadHolding(u *eventstore.Unit, class, holder string) (datedHolding, error) {
	return eventstore.Project(u, eventstore.Projector[datedHolding]{
		Key: holdingOf(class, holder).key(), Version: holdingVersion,
		Query:   HoldingQuery(class, holder),
		Initial: func() datedHolding { return datedHolding{Holding: domain.Holding{Class: class, Holder: holder}} },
		Apply:   holdingFold.apply,
	})
}
