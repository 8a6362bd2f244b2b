package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// never stands for the day of shares that have none, such as those that wait for an event.
var never = NewDate(9999, time.December, 31)

// HeldLot is a lot and the holding that it is in.
type HeldLot struct {
	Class, Holder string
	Lot
}

// ToVest returns when the shares that are unvested at the end of a day will vest. Some may have no date.
func (l Lot) ToVest(day Date) []Tranche { return l.Restriction.last(l.Unvested(day)).Vesting }

// toVestOrNever is [Lot.ToVest] with a last tranche for the shares that have no date.
func (l Lot) toVestOrNever(day Date) []Tranche { return withUndated(l.ToVest(day), l.Unvested(day)) }

func withUndated(tranches []Tranche, total decimal.Decimal) []Tranche {
	return mergeTranches(tranches, []Tranche{{never, total.Sub(vestedBy(tranches, never))}})
}

// Reschedule returns the move that puts other tranches in the place of those
// after a day, or none if they are the same. With no tranches, vesting stops.
func (l HeldLot) Reschedule(day Date, future []Tranche) []LotMove {
	change := l.Restriction.rescheduled(day, future)
	if change.IsZero() {
		return nil
	}
	return []LotMove{Holding{Class: l.Class, Holder: l.Holder}.move(l.Lot, decimal.Zero, Money{}, change)}
}

// TakesUnvested reports whether a move of a day takes unvested shares out of its lot.
func (m LotMove) TakesUnvested(day Date) bool {
	return m.Units.IsNegative() && m.Restriction.negated().Unvested(day).IsPositive()
}

// EarlyLot is a lot with shares that were exercised early, or that such shares were converted to.
type EarlyLot struct {
	HeldLot
	Decimals int32 // of its class
	// PerShare is how many of its shares stand for one of the option's: 1, unless they were converted.
	PerShare Ratio
	// Mixed is set if it has other restricted stock too.
	Mixed bool
}

// earlyPart is the shares of an EarlyLot that vest with the option, and when they do so far.
type earlyPart struct {
	EarlyLot
	tranches []Tranche
	size     decimal.Decimal // in the option's shares
}

// RescheduleEarlyLots returns the moves that keep early-exercised shares vesting with their option,
// when an entry of a day changes the option from before to after.
func RescheduleEarlyLots(before, after Instrument, day Date, lots []EarlyLot) ([]LotMove, error) {
	settled := day // the last day whose vesting stands
	if after.Vested(day).LessThan(before.Vested(day)) {
		settled = day.AddDays(-1)
	}
	parts, err := earlyParts(before, settled, lots)
	if err != nil {
		return nil, err
	}
	var unvested decimal.Decimal
	for _, part := range parts {
		unvested = unvested.Add(part.size)
	}
	future := notBefore(after.earlyTranches(before.Shares(before.Vested(settled)), unvested), day)

	var moves []LotMove
	var upTo decimal.Decimal
	for _, part := range parts {
		upTo = upTo.Add(part.size)
		own := mapCumulative(lastOf(future, part.size, upTo), func(shares decimal.Decimal) decimal.Decimal {
			if shares.Equal(part.size) {
				return vestedBy(part.tranches, never)
			}
			return part.PerShare.Times(shares).RoundDown(part.Decimals)
		})
		others := mergeTranches(part.toVestOrNever(settled), negateAll(part.tranches, Tranche.negated))
		moves = append(moves, part.Reschedule(settled, tranchesThrough(mergeTranches(own, others), never.AddDays(-1)))...)
	}
	return moves, nil
}

// earlyTranches returns when so many shares that were exercised early vest, after those that have.
func (i Instrument) earlyTranches(vested, unvested decimal.Decimal) []Tranche {
	return mapCumulative(i.Schedule(), func(units decimal.Decimal) decimal.Decimal {
		if !i.exceeds(i.Exercised, units) {
			return unvested // whatever splits have rounded, the last shares vest with the last units
		}
		return decimal.Min(unvested, decimal.Max(decimal.Zero, i.Shares(units).Sub(vested)))
	})
}

// earlyParts finds an option's shares that are unvested at the end of a day, in the order that they vest.
// Those in mixed lots are the ones that the other lots lack, and are told by their dates.
func earlyParts(option Instrument, day Date, lots []EarlyLot) (parts []earlyPart, err error) {
	vested := option.Shares(option.Vested(day))
	unvested := option.Shares(option.Exercised).Sub(vested)
	missing := withUndated(option.earlyTranches(vested, unvested), unvested)
	var mixed []EarlyLot
	for _, lot := range lots {
		switch shares := lot.Unvested(day); {
		case shares.IsZero():
		case lot.Mixed:
			mixed = append(mixed, lot)
		default:
			size := RatioOf(shares).Div(lot.PerShare).RoundDown(option.Terms.Decimals + extraUnitDecimals)
			parts = append(parts, earlyPart{lot, lot.toVestOrNever(day), size})
			missing = mergeTranches(missing, negateAll(lot.toVestOrNever(day), Tranche.negated))
		}
	}
	for _, lot := range mixed {
		if own := common(missing, lot.toVestOrNever(day)); len(own) > 0 && lot.PerShare.isOne() {
			parts = append(parts, earlyPart{lot, own, vestedBy(own, never)})
			missing = mergeTranches(missing, negateAll(own, Tranche.negated))
		}
	}
	if len(mixed) > 0 && len(missing) > 0 {
		return nil, Refuse(CodeInvalid, "lot %q of holder %q mixes shares of instrument %q with other restricted stock, and they cannot be told apart; "+
			"restate the entry that merged them, or vest the lot itself", mixed[0].ID, mixed[0].Holder, option.ID)
	}
	slices.SortStableFunc(parts, func(a, b earlyPart) int {
		return cmp.Or(a.tranches[0].Date.Compare(b.tranches[0].Date), a.tranches[len(a.tranches)-1].Date.Compare(b.tranches[len(b.tranches)-1].Date))
	})
	return parts, nil
}

// common returns, for each day, the units that both schedules vest.
func common(a, b []Tranche) (both []Tranche) {
	for _, tranche := range a {
		at, found := slices.BinarySearchFunc(b, tranche.Date, func(t Tranche, day Date) int { return t.Date.Compare(day) })
		if found && tranche.Units.IsPositive() {
			both = append(both, Tranche{tranche.Date, decimal.Min(tranche.Units, b[at].Units)})
		}
	}
	return both
}
