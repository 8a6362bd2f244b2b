package domain

import (
	"cmp"

	"github.com/shopspring/decimal"
)

// An instrument keeps its units through a split, so a number of today's shares may be no
// whole number of units: after 7-for-1, 505 shares are 72 1/7. Such units are kept to
// extraUnitDecimals more decimals than the class has. Differences beyond exactUnitDecimals
// come only from cutting them off there, so they never decide a share or a refusal.
const (
	extraUnitDecimals = 18
	exactUnitDecimals = 14
)

func (i Instrument) tolerance() decimal.Decimal {
	return decimal.New(1, -i.Terms.Decimals-exactUnitDecimals)
}

// exceeds reports whether a is more units than b.
func (i Instrument) exceeds(a, b decimal.Decimal) bool {
	return a.GreaterThan(b) && a.Sub(b).GreaterThan(i.tolerance())
}

// SharesPerUnit returns what a unit is in shares, after every split.
func (i Instrument) SharesPerUnit() Ratio {
	if i.LaterSplits.IsZero() {
		return i.Ratio
	}
	return i.Ratio.Mul(i.LaterSplits)
}

// AfterSplit returns the instrument after a split of its class.
func (i Instrument) AfterSplit(s ClassSplit) Instrument {
	if move, adjusted := i.Split(s); adjusted {
		return i.Apply(move)
	}
	if i.Granted.IsPositive() && !i.Terms.Type.IsConvertible() {
		i.LaterSplits = cmp.Or(i.LaterSplits, NewRatio(1, 1)).Mul(s.Ratio())
	}
	return i
}

// Shares returns what so many units deliver, rounded down.
func (i Instrument) Shares(units decimal.Decimal) decimal.Decimal {
	if !FitsScale(units, i.Terms.Decimals) {
		units = units.Add(i.tolerance())
	}
	ratio := i.SharesPerUnit()
	if ratio.isOne() {
		return units.Truncate(i.Terms.Decimals)
	}
	return divideDown(units.Mul(ratio.Num()), ratio.Denom(), i.Terms.Decimals)
}

func (i Instrument) unitsOf(shares decimal.Decimal) decimal.Decimal {
	return RatioOf(shares).Div(i.SharesPerUnit()).RoundDown(i.Terms.Decimals + extraUnitDecimals).Normalize()
}

// UnitsFor returns the units that are worth so many shares, to be taken from those available.
// Every other share stays with the instrument, and its last share takes its last unit.
func (i Instrument) UnitsFor(shares, available decimal.Decimal) (decimal.Decimal, error) {
	if !FitsScale(shares, i.Terms.Decimals) {
		return shares, Refuse(CodeInvalid, "shares %s has too many decimals: class %q has %d", shares, i.Class, i.Terms.Decimals)
	}
	units := i.unitsOf(shares)
	left := i.Outstanding().Sub(units)
	switch whole := left.Round(i.Terms.Decimals); {
	case i.exceeds(units, available):
	case !i.exceeds(available, units):
		units = available
	case available.Equal(i.Outstanding()) && i.Shares(available).Equal(shares):
		units = available
	case !i.exceeds(left.Sub(whole).Abs(), decimal.Zero):
		units = i.Outstanding().Sub(whole)
	}
	if !i.Shares(units).Equal(shares) {
		return units, Refuse(CodeInvalid, "a unit of instrument %q is %s shares, too many to count out %s of them; give units", i.ID, i.SharesPerUnit(), shares)
	}
	return units, nil
}

func (r Ratio) isOne() bool {
	return r.rat != nil && r.rat.IsInt() && r.rat.Num().IsInt64() && r.rat.Num().Int64() == 1
}

// CheckUnits refuses a part of a unit, unless it is worth a whole number of shares, as 50.5 is
// after 10-for-1, or earlier entries have left the instrument with such a part.
func (i Instrument) CheckUnits(units decimal.Decimal) error {
	if FitsScale(units, i.Terms.Decimals) || !FitsScale(i.Outstanding(), i.Terms.Decimals) {
		return nil
	}
	if i.Terms.Type.IsConvertible() || i.exceeds(units, i.unitsOf(i.Shares(units))) || i.Shares(units).IsZero() {
		return Refuse(CodeInvalid, "units %s has too many decimals: instrument %q has %d", units, i.ID, i.Terms.Decimals)
	}
	return nil
}

// Carried returns the shares that the instrument holds beyond what its units are worth. After
// 3-for-2, the first of 10 units gives 1 share of 15. The other 9 are worth 13, so 1 is carried.
func (i Instrument) Carried() decimal.Decimal {
	if i.Exercised.IsZero() || i.Reserved.IsZero() {
		return decimal.Zero
	}
	return decimal.Max(decimal.Zero, i.Reserved.Sub(i.Shares(i.Outstanding())))
}

// Delivers returns the shares that exercising so many units gives: what they are
// worth, rounded down, and those carried that the remaining units do not account for.
func (i Instrument) Delivers(units decimal.Decimal) decimal.Decimal {
	if units.IsZero() || i.Carried().IsZero() {
		return i.Shares(units)
	}
	remaining := i.Ratio.Times(i.Outstanding().Sub(units)).RoundUp(i.Terms.Decimals)
	return decimal.Max(i.Shares(units), i.Reserved.Sub(remaining))
}

// UnitsToExercise is [Instrument.UnitsFor] for an exercise, which can also take carried shares.
func (i Instrument) UnitsToExercise(shares, exercisable decimal.Decimal) (decimal.Decimal, error) {
	worth, most := i.Shares(exercisable), i.Delivers(exercisable)
	switch {
	case most.Equal(worth) || shares.LessThan(worth):
		return i.UnitsFor(shares, exercisable)
	case shares.Equal(most):
		return exercisable, nil
	}
	return divideDown(exercisable.Mul(shares), most, i.Terms.Decimals+extraUnitDecimals), nil
}

// Exercising returns the move that uses up units for so many shares. While units are left, every other share stays reserved.
func (i Instrument) Exercising(units, shares decimal.Decimal) InstrumentMove {
	move := i.Move()
	move.Exercised, move.Reserved = units, i.Reserved.Neg()
	if left := i.Outstanding().Sub(units); left.IsPositive() {
		move.Reserved = decimal.Max(shares.Neg(), i.Shares(left).Sub(i.Reserved))
	}
	return move
}

// reservedAfter returns the shares to reserve once the instrument has changed. Carried shares stay with it.
func (i Instrument) reservedAfter(after Instrument) decimal.Decimal {
	left := after.Outstanding()
	if !left.IsPositive() || i.Carried().IsZero() {
		return after.Shares(left)
	}
	units := RatioOf(i.Reserved).Div(i.Ratio).Add(RatioOf(left.Sub(i.Outstanding())))
	return decimal.Max(after.Shares(left), units.Mul(after.Ratio).RoundDown(i.Terms.Decimals))
}
