package domain

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/internal/immutable"
)

// Lot is shares that were acquired together. It keeps their total cost, which
// a split leaves alone, and not a price per share.
type Lot struct {
	Seq         int64           `json:"seq"`
	ID          string          `json:"lot_id"`
	Acquired    Date            `json:"acquired"`
	Units       decimal.Decimal `json:"units"`
	Cost        Money           `json:"cost"`
	Restriction Restriction     `json:"restriction,omitzero"`
}

// Unvested returns the lot's shares that have not vested by the end of a day.
func (l Lot) Unvested(day Date) decimal.Decimal {
	return decimal.Min(l.Units, l.Restriction.Unvested(day))
}

// Holding is one holder's shares of one class. It is immutable, and a change
// takes time in the logarithm of its number of lots.
type Holding struct {
	Class, Holder string
	Units         decimal.Decimal

	lastSeq     int64
	byAge, byID *immutable.Tree[Lot]
}

func oldestFirst(a, b *Lot) int {
	return cmp.Or(a.Acquired.Compare(b.Acquired), cmp.Compare(a.Seq, b.Seq))
}

func byLotID(a, b *Lot) int { return strings.Compare(a.ID, b.ID) }

func byLotIDAndSeq(a, b *Lot) int { return cmp.Or(byLotID(a, b), cmp.Compare(a.Seq, b.Seq)) }

// Lots returns the lots, oldest first.
func (h Holding) Lots() iter.Seq[Lot] {
	return func(yield func(Lot) bool) {
		for lot := range h.byAge.All() {
			if !yield(*lot) {
				return
			}
		}
	}
}

// Lot returns the lot with an id, if the holder still has any of it.
func (h Holding) Lot(id string) (Lot, bool) {
	if lot := h.byID.Find(&Lot{ID: id}, byLotID); lot != nil {
		return *lot, true
	}
	return Lot{}, false
}

// Apply returns the holding after those of the moves that are its own. For a
// split, give it the moves of [Holding.Split], not the pages from the log.
func (h Holding) Apply(moves ...LotMove) Holding {
	for _, m := range moves {
		if m.Holder != h.Holder || m.Class != h.Class {
			continue
		}
		lot := &Lot{Seq: m.Seq, ID: m.ID, Acquired: m.Acquired, Units: m.Units, Cost: m.Cost}
		if old := h.byAge.Find(lot, oldestFirst); old != nil {
			lot.Units, lot.Cost, lot.Restriction = old.Units.Add(m.Units), old.Cost.Add(m.Cost), old.Restriction
		}
		lot.Restriction = lot.Restriction.Add(m.Restriction)
		// Part of the way through a correction, a lot can have a cost and no shares.
		if lot.Units.IsZero() && lot.Cost.Sign() == 0 && lot.Restriction.IsZero() {
			h.byAge, h.byID = h.byAge.Without(lot, oldestFirst), h.byID.Without(lot, byLotIDAndSeq)
		} else {
			h.byAge, h.byID = h.byAge.With(lot, oldestFirst), h.byID.With(lot, byLotIDAndSeq)
		}
		h.Units, h.lastSeq = h.Units.Add(m.Units), max(h.lastSeq, m.Seq)
	}
	return h
}

// Add returns the move that gives the holding a new lot, whose Seq it chooses.
func (h Holding) Add(lot Lot) (LotMove, error) {
	if _, taken := h.Lot(lot.ID); taken {
		return LotMove{}, Refuse(CodeInvalid, "holder %q already has a lot %q of class %q", h.Holder, lot.ID, h.Class)
	}
	lot.Seq = h.lastSeq + 1
	return h.move(lot, lot.Units, lot.Cost, lot.Restriction), nil
}

// Fits reports whether the lot that a move makes would be what [Holding.Add] makes,
// but for its Seq: its id is free, and it comes after the other lots of its day.
func (h Holding) Fits(m LotMove) bool {
	for next := range h.byAge.From(&Lot{Acquired: m.Acquired, Seq: m.Seq}, oldestFirst) {
		if next.Acquired == m.Acquired {
			return false
		}
		break
	}
	_, taken := h.Lot(m.ID)
	return !taken
}

// KeepSeqs gives each lot that the moves add to the holding the Seq that it had in
// some former moves, where it fits. An entry that is worked out again to the same
// result then has the same moves.
func (h Holding) KeepSeqs(moves, former []LotMove) {
	had := map[string]LotMove{}
	for _, m := range former {
		if m.Holder == h.Holder && m.Class == h.Class && m.Units.IsPositive() {
			had[m.ID] = m
		}
	}
	last := h.lastSeq
	for i, m := range moves {
		if m.Holder != h.Holder || m.Class != h.Class {
			continue
		}
		if old, ok := had[m.ID]; ok && m.Seq > last && old.Acquired == m.Acquired && h.Fits(old) {
			moves[i].Seq = old.Seq
		}
		h = h.Apply(moves[i])
	}
}

func (h Holding) move(lot Lot, units decimal.Decimal, cost Money, restriction Restriction) LotMove {
	return LotMove{
		Class: h.Class, Holder: h.Holder, Seq: lot.Seq, ID: lot.ID, Acquired: lot.Acquired,
		Units: units, Cost: cost, Restriction: restriction,
	}
}

// remove returns the move that takes away all of a lot.
func (h Holding) remove(lot Lot) LotMove {
	return h.move(lot, lot.Units, lot.Cost, lot.Restriction).negated()
}

type storedHolding struct {
	Class   string `json:"class"`
	Holder  string `json:"holder"`
	LastSeq int64  `json:"last_seq"`
	Lots    []Lot  `json:"lots"`
}

// MarshalJSON implements [json.Marshaler], for snapshots.
func (h Holding) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedHolding{Class: h.Class, Holder: h.Holder, LastSeq: h.lastSeq, Lots: slices.Collect(h.Lots())})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (h *Holding) UnmarshalJSON(data []byte) error {
	var stored storedHolding
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*h = Holding{Class: stored.Class, Holder: stored.Holder, lastSeq: stored.LastSeq}
	for _, lot := range stored.Lots {
		*h = h.Apply(h.move(lot, lot.Units, lot.Cost, lot.Restriction))
	}
	return nil
}
