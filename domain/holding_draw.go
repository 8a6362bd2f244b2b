package domain

import (
	"iter"
	"slices"

	"github.com/shopspring/decimal"
)

// UnvestedRule says what a [Draw] does with restricted stock.
type UnvestedRule int

// The rules. VestedFirst and UnvestedFirst apply within each lot.
const (
	VestedOnly    UnvestedRule = iota // as a sale does
	VestedFirst                       // and then unvested shares, which stay restricted
	UnvestedFirst                     // as the company does when it takes shares back
	UnvestedOnly                      // as it does from a leaver
)

// Take limits a buyback or a cancellation to some of a holder's shares.
type Take string

// The choices.
const (
	TakeVested   Take = "vested"
	TakeUnvested Take = "unvested"
)

// Draw asks a holding for shares.
type Draw struct {
	Units decimal.Decimal
	Date  Date
	// Lots are the ids to take from, in order. With none, the oldest go first.
	Lots     []string
	Unvested UnvestedRule
	// BalanceLot, if set, is a new id for what is left of the last lot drawn on.
	BalanceLot string
}

// Drawn is what a [Draw] took.
type Drawn struct {
	Moves []LotMove
	Cost  Money
	// Restriction is that of the unvested shares among them.
	Restriction Restriction
}

// Take returns the moves that take shares out of the holding. A part of a lot
// takes its share of the cost, rounded; the last part takes what is left, so
// the parts always add up.
func (h Holding) Take(d Draw) (Drawn, error) {
	sources, err := h.sources(d.Lots, d.Date)
	if err != nil {
		return Drawn{}, err
	}
	if d.Units.GreaterThan(h.Units) {
		return Drawn{}, Refuse(CodeInsufficientUnits, "holder %q has %s shares of class %q, and %s are needed",
			h.Holder, h.Units, h.Class, d.Units)
	}
	var drawn Drawn
	missing := d.Units
	for lot := range sources {
		units, unvested := d.Unvested.share(lot, missing, d.Date)
		if units.IsZero() {
			continue
		}
		move := h.part(lot, units, unvested)
		drawn.Moves, drawn.Cost = append(drawn.Moves, move), drawn.Cost.Sub(move.Cost)
		if unvested.IsPositive() {
			drawn.Restriction = drawn.Restriction.Add(lot.Restriction.last(unvested))
		}
		if missing = missing.Sub(units); missing.IsZero() {
			return h.withBalance(drawn, d.BalanceLot)
		}
	}
	return Drawn{}, h.shortOf(d, d.Units.Sub(missing))
}

// share returns how many of the wanted shares a lot gives, and how many of those are unvested.
func (r UnvestedRule) share(lot Lot, wanted decimal.Decimal, day Date) (units, unvested decimal.Decimal) {
	units = decimal.Min(wanted, lot.Units)
	if lot.Restriction.IsZero() && r != UnvestedOnly {
		return units, decimal.Zero
	}
	locked := lot.Unvested(day)
	vested := lot.Units.Sub(locked)
	switch r {
	case VestedFirst:
		return units, decimal.Max(decimal.Zero, units.Sub(vested))
	case UnvestedFirst:
		return units, decimal.Min(units, locked)
	case UnvestedOnly:
		return decimal.Min(units, locked), decimal.Min(units, locked)
	default:
		return decimal.Min(units, vested), decimal.Zero
	}
}

func (h Holding) part(lot Lot, units, unvested decimal.Decimal) LotMove {
	if units.Equal(lot.Units) {
		return h.remove(lot)
	}
	return h.move(lot, units, lot.Cost.share(units, lot.Units), Restriction{Units: unvested}).negated()
}

// share returns part/whole of m, rounded to its scale.
func (m Money) share(part, whole decimal.Decimal) Money {
	return NewMoney(m.Decimal().Mul(part).DivRound(whole, m.Scale()), m.Scale())
}

func (h Holding) sources(ids []string, day Date) (iter.Seq[Lot], error) {
	if len(ids) == 0 {
		return h.Lots(), nil
	}
	lots := make([]Lot, len(ids))
	for i, id := range ids {
		lot, held := h.Lot(id)
		switch {
		case !held:
			return nil, Refuse(CodeInsufficientUnits, "holder %q has no lot %q of class %q, or none of it is left", h.Holder, id, h.Class)
		case lot.Acquired.After(day):
			return nil, Refuse(CodeInsufficientUnits, "holder %q acquired lot %q on %s, after %s", h.Holder, id, lot.Acquired, day)
		case slices.Contains(ids[:i], id):
			return nil, Refuse(CodeInvalid, "lot %q is named twice", id)
		}
		lots[i] = lot
	}
	return slices.Values(lots), nil
}

func (h Holding) shortOf(d Draw, found decimal.Decimal) error {
	if len(d.Lots) == 0 && d.Unvested == UnvestedOnly {
		return Refuse(CodeInsufficientUnits, "holder %q has %s shares of class %q, but only %s are unvested on %s, and %s are needed",
			h.Holder, h.Units, h.Class, found, d.Date, d.Units)
	}
	if len(d.Lots) == 0 {
		return Refuse(CodeInsufficientUnits, "holder %q has %s shares of class %q, but only %s have vested by %s, and %s are needed",
			h.Holder, h.Units, h.Class, found, d.Date, d.Units)
	}
	return Refuse(CodeInsufficientUnits, "the named lots of holder %q have %s shares of class %q free to take on %s, and %s are needed",
		h.Holder, found, h.Class, d.Date, d.Units)
}

func (h Holding) withBalance(drawn Drawn, id string) (Drawn, error) {
	if id == "" {
		return drawn, nil
	}
	h = h.Apply(drawn.Moves...)
	rest, left := h.Lot(drawn.Moves[len(drawn.Moves)-1].ID)
	if !left {
		return drawn, nil
	}
	removal := h.remove(rest)
	rest.ID = id
	renamed, err := h.Apply(removal).Add(rest)
	drawn.Moves = append(drawn.Moves, removal, renamed)
	return drawn, err
}

// LotPart names a lot to be made out of others.
type LotPart struct {
	ID    string          `json:"lot_id"`
	Units decimal.Decimal `json:"units"`
}

// Replace returns the moves that put the same shares into other lots, as when
// certificates are reissued. The new lots share the cost, and are as old as the
// oldest source; unvested shares go to the last of them.
func (h Holding) Replace(ids []string, into []LotPart, day Date) ([]LotMove, error) {
	sources, err := h.sources(ids, day)
	if err != nil {
		return nil, err
	}
	var moves []LotMove
	whole := Lot{Acquired: day}
	for lot := range sources {
		moves = append(moves, h.remove(lot))
		whole.Units, whole.Cost = whole.Units.Add(lot.Units), whole.Cost.Add(lot.Cost)
		whole.Restriction = whole.Restriction.Add(lot.Restriction.last(lot.Unvested(day)))
		if lot.Acquired.Before(whole.Acquired) {
			whole.Acquired = lot.Acquired
		}
	}
	var total decimal.Decimal
	for _, part := range into {
		total = total.Add(part.Units)
	}
	if !total.Equal(whole.Units) {
		return nil, Refuse(CodeInvalid, "the new lots add up to %s shares, and the lots they replace to %s", total, whole.Units)
	}
	h = h.Apply(moves...)
	for _, part := range into {
		var lot Lot
		lot, whole = whole.cut(part)
		move, err := h.Add(lot)
		if err != nil {
			return nil, err
		}
		moves, h = append(moves, move), h.Apply(move)
	}
	return moves, nil
}

// cut divides a lot in two, and leaves in the rest the shares that vest last.
func (l Lot) cut(part LotPart) (first, rest Lot) {
	first = Lot{ID: part.ID, Acquired: l.Acquired, Units: part.Units, Cost: l.Cost.share(part.Units, l.Units)}
	rest = Lot{Acquired: l.Acquired, Units: l.Units.Sub(first.Units), Cost: l.Cost.Sub(first.Cost)}
	rest.Restriction = l.Restriction.last(decimal.Min(rest.Units, l.Restriction.Units))
	first.Restriction = l.Restriction.Add(rest.Restriction.negated())
	return first, rest
}

// Vest returns the moves that vest restricted shares on a day, ahead of their
// schedule, and how many they vest. Zero units means all that are unvested.
func (h Holding) Vest(ids []string, units decimal.Decimal, day Date) ([]LotMove, decimal.Decimal, error) {
	sources, err := h.sources(ids, day)
	if err != nil {
		return nil, decimal.Zero, err
	}
	var moves []LotMove
	var vested decimal.Decimal
	for lot := range sources {
		part := lot.Unvested(day)
		if !units.IsZero() {
			part = decimal.Min(part, units.Sub(vested))
		}
		if part.IsPositive() && !lot.Acquired.After(day) {
			moves = append(moves, h.move(lot, decimal.Zero, Money{}, Restriction{Vesting: []Tranche{{day, part}}}))
			vested = vested.Add(part)
		}
	}
	if vested.IsZero() || vested.LessThan(units) {
		return nil, decimal.Zero, Refuse(CodeInsufficientUnits, "holder %q has only %s unvested shares of class %q to vest on %s",
			h.Holder, vested, h.Class, day)
	}
	return moves, vested, nil
}
