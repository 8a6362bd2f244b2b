package domain

import (
	"iter"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"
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
	byAge, byID *lotTree
}

// Lots returns the lots, oldest first.
func (h Holding) Lots() iter.Seq[Lot] { return func(yield func(Lot) bool) { h.byAge.walk(yield) } }

// Lot returns the lot with an id, if the holder still has any of it.
func (h Holding) Lot(id string) (Lot, bool) {
	if lot := h.byID.find(&Lot{ID: id}, byLotID); lot != nil {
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
		if old := h.byAge.find(lot, oldestFirst); old != nil {
			lot.Units, lot.Cost, lot.Restriction = old.Units.Add(m.Units), old.Cost.Add(m.Cost), old.Restriction
		}
		lot.Restriction = lot.Restriction.Add(m.Restriction)
		if lot.Units.IsZero() {
			h.byAge, h.byID = h.byAge.without(lot, oldestFirst), h.byID.without(lot, byLotID)
		} else {
			h.byAge, h.byID = h.byAge.with(lot, oldestFirst), h.byID.with(lot, byLotID)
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
	return json.Marshal(storedHolding{h.Class, h.Holder, h.lastSeq, slices.Collect(h.Lots())})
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
