package domain

import "math/big"

// big.Rat reduces a result by the greatest common divisor of its two terms, which takes time
// quadratic in their length. Operands are in lowest terms already, so it is enough to cancel
// between them (Knuth, volume 2, 4.5.1), and that is linear when either is short. A round with
// hundreds of different caps works on thousands of digits.

// longWords is the length of a denominator from which cancelling first is quicker.
const longWords = 4

func eitherIsLong(x, y *big.Rat) bool {
	isLong := func(r *big.Rat) bool { return !r.IsInt() && len(r.Denom().Bits()) >= longWords }
	return isLong(x) || isLong(y)
}

func sumOf(x, y *big.Rat) Ratio {
	if !eitherIsLong(x, y) {
		return ratioOf(new(big.Rat).Add(x, y))
	}
	onlyX, onlyY, shared := cancel(x.Denom(), y.Denom())
	sum := new(big.Int).Mul(x.Num(), onlyY)
	sum, shared, _ = cancel(sum.Add(sum, new(big.Int).Mul(y.Num(), onlyX)), shared)
	return inLowestTerms(sum, shared.Mul(shared, onlyX.Mul(onlyX, onlyY)))
}

func productOf(x, y *big.Rat) Ratio {
	if !eitherIsLong(x, y) {
		return ratioOf(new(big.Rat).Mul(x, y))
	}
	aboveX, belowY, _ := cancel(x.Num(), y.Denom())
	aboveY, belowX, _ := cancel(y.Num(), x.Denom())
	return inLowestTerms(aboveX.Mul(aboveX, aboveY), belowX.Mul(belowX, belowY))
}

// cancel divides a, and b which is above zero, by their greatest common divisor.
func cancel(a, b *big.Int) (restOfA, restOfB, divisor *big.Int) {
	divisor = new(big.Int).GCD(nil, nil, a, b)
	return new(big.Int).Quo(a, divisor), new(big.Int).Quo(b, divisor), divisor
}

// inLowestTerms makes a fraction without reducing it: Denom is a reference into a Rat that has been set.
func inLowestTerms(numerator, denominator *big.Int) Ratio {
	rat := new(big.Rat).SetInt(numerator)
	rat.Denom().Set(denominator)
	return ratioOf(rat)
}
