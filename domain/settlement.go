package domain

import "github.com/shopspring/decimal"

// ExerciseMethod is how the holder pays for an exercise.
type ExerciseMethod string

// The methods.
const (
	// ExerciseCash pays the strike for every share.
	ExerciseCash ExerciseMethod = "cash"
	// ExerciseCashless pays nothing, and has a set rate of the shares withheld.
	ExerciseCashless ExerciseMethod = "cashless"
	// ExerciseNet pays nothing, and has shares withheld that are worth the strike at their fair value.
	// A withholding rate takes that part of the gain as well, for tax.
	ExerciseNet ExerciseMethod = "net"
)

// DefaultWithholdingRate returns the rate of a cashless exercise that names none: 40%.
func DefaultWithholdingRate() Ratio { return NewRatio(40, 100) }

// Exercise completes s, whose method and rate or fair value are set, with the
// shares that so many units give, rounded down, and returns what the holder pays.
func (i Instrument) Exercise(units decimal.Decimal, s Settlement) (Settlement, Money, error) {
	return i.ExerciseFor(units, i.Delivers(units), s)
}

// ExerciseFor is [Instrument.Exercise] for units that deliver gross shares, before any are withheld.
func (i Instrument) ExerciseFor(units, gross decimal.Decimal, s Settlement) (Settlement, Money, error) {
	if s.ExercisePrice != nil {
		i.Strike = *s.ExercisePrice
	}
	forStrike, one := Ratio{}, NewRatio(1, 1)
	switch {
	case s.Stated:
		estimated := i.Terms.Type == InstrumentWarrant && i.Terms.Plan == ""
		if most := decimal.Max(gross, i.Ratio.Times(units).RoundUp(i.Terms.Decimals)); s.Shares.GreaterThan(most) && !estimated {
			return s, Money{}, Refuse(CodeNotExercisable, "%s units of instrument %q deliver at most %s shares, and %s are stated", units, i.ID, most, s.Shares)
		}
	case s.Method == ExerciseNet && s.FairValue.Cmp(i.Strike) <= 0:
		return s, Money{}, Refuse(CodeNotExercisable, "a net exercise needs a fair_value above the exercise price of %s, not %s", i.Strike, s.FairValue)
	case s.Method == ExerciseNet:
		forStrike = i.Strike.Div(s.FairValue)
	}
	if !s.Stated {
		gain := one.Sub(forStrike).Times(gross)
		if s.Shares = gain.RoundDown(i.Terms.Decimals); s.Method != ExerciseCash {
			s.Shares = gain.Mul(one.Sub(s.WithholdingRate)).RoundDown(i.Terms.Decimals)
		}
		if s.Method == ExerciseNet {
			s.WithheldForTax = gain.RoundDown(i.Terms.Decimals).Sub(s.Shares)
		}
		if s.Shares.IsZero() {
			return s, Money{}, Refuse(CodeFractionalShares, "%s units of instrument %q, at %s shares a unit and after withholding, come to less than a share",
				units, i.ID, i.Ratio)
		}
	}
	s.Withheld = decimal.Max(decimal.Zero, gross.Sub(s.Shares))
	if s.Method != ExerciseCash {
		return s, NewMoney(decimal.Zero, i.Terms.Scale), nil
	}
	return s, Cost(i.Strike, s.Shares, i.Terms.Scale), nil
}

// Cost returns price × units as money, rounded once, a half upwards.
func Cost(price Ratio, units decimal.Decimal, scale int32) Money {
	return NewMoney(price.Times(units).RoundHalfUp(scale), scale)
}

// ConversionPrice returns the price of a share to a SAFE or a note: the lower
// of the round's price less the discount, and the cap over the capitalization.
// For a post-money cap, capitalization counts the converting shares too.
func (t InstrumentTerms) ConversionPrice(roundPrice Ratio, capitalization decimal.Decimal) (Ratio, error) {
	price := roundPrice.Mul(NewRatio(1, 1).Sub(t.Discount))
	if t.ValuationCap.Sign() == 0 {
		if price.IsZero() {
			return price, Refuse(CodeInvalid, "price, the round's price per share, is required")
		}
		return price, nil
	}
	if capitalization.IsZero() {
		return price, Refuse(CodeInvalid, "capitalization, in shares, is required to apply the valuation cap of %s", t.ValuationCap)
	}
	if capped := RatioOf(t.ValuationCap.Decimal()).Div(RatioOf(capitalization)); price.IsZero() || capped.Cmp(price) < 0 {
		return capped, nil
	}
	return price, nil
}
