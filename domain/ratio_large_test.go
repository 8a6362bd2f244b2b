package domain

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestLongFractionsComeOutInLowestTerms(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	term := func() *big.Int { // of small factors, so that much cancels
		product := big.NewInt(1)
		for range rng.IntN(2) * rng.IntN(300) {
			product.Mul(product, big.NewInt(1+rng.Int64N(2000)))
		}
		return product
	}
	fraction := func() *big.Rat {
		rat := new(big.Rat).SetFrac(term(), term())
		return rat.Mul(rat, big.NewRat(rng.Int64N(9)-4, 1))
	}
	for range 500 {
		x, y := fraction(), fraction()
		check := func(what string, got Ratio, want *big.Rat) {
			if got.value().String() != want.String() || got.IsZero() != (want.Sign() == 0) {
				t.Fatalf("%s %s %s = %s, want %s", x, what, y, got.value(), want)
			}
		}
		a, b := ratioOf(x), ratioOf(y)
		check("+", a.Add(b), new(big.Rat).Add(x, y))
		check("-", a.Sub(b), new(big.Rat).Sub(x, y))
		check("less itself, and not", a.Sub(a), new(big.Rat))
		check("×", a.Mul(b), new(big.Rat).Mul(x, y))
		if !b.IsZero() {
			check("÷", a.Div(b), new(big.Rat).Quo(x, y))
		}
	}
}
