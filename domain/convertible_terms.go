package domain

import "cmp"

// Timing says which shares the valuation cap of a SAFE or a note is divided by.
type Timing string

// The timings.
const (
	// PreMoney divides the cap by the shares without any SAFE or note.
	PreMoney Timing = "pre_money"
	// PostMoney divides it by the shares with all those that convert.
	PostMoney Timing = "post_money"
)

// ConvertibleTerms are the terms of a SAFE or a note that only a round or an
// exit needs. A term that is nil or empty is not stated.
type ConvertibleTerms struct {
	// Timing is needed for a SAFE that has a cap. A note's is pre_money unless stated.
	Timing Timing `json:"timing,omitzero"`
	// MFN (most favoured nation) lets it take the cap and discount of any
	// convertible issued on the same day or later.
	MFN *bool `json:"mfn,omitempty"`
	// FixedPercentage, instead of a cap, is the part of the company that the whole
	// principal buys, counted as for a post-money cap: 0.07 is 7%. Zero is none.
	FixedPercentage *Ratio `json:"fixed_percentage,omitempty"`
	// ExitMultiple times what it is owed is paid at an exit, unless converting pays more. It is 1 unless stated.
	ExitMultiple *Ratio `json:"exit_multiple,omitempty"`
}

// With returns t with the terms that change states.
func (t ConvertibleTerms) With(change ConvertibleTerms) ConvertibleTerms {
	return ConvertibleTerms{
		Timing: cmp.Or(change.Timing, t.Timing), MFN: cmp.Or(change.MFN, t.MFN),
		FixedPercentage: cmp.Or(change.FixedPercentage, t.FixedPercentage), ExitMultiple: cmp.Or(change.ExitMultiple, t.ExitMultiple),
	}
}

// CheckFor refuses terms that are out of range, or that do not fit an instrument's type and cap.
func (t ConvertibleTerms) CheckFor(kind InstrumentType, valuationCap Money) error {
	fixed := t.FixedPercentage != nil && !t.FixedPercentage.IsZero()
	switch {
	case !kind.IsConvertible() && t != ConvertibleTerms{}:
		return Refuse(CodeInvalid, "timing, mfn, fixed_percentage and exit_multiple are for SAFEs and notes; this instrument's type is %s", kind)
	case t.Timing != "" && t.Timing != PreMoney && t.Timing != PostMoney:
		return Refuse(CodeInvalid, "timing must be %s or %s, not %s", PreMoney, PostMoney, excerpt(string(t.Timing)))
	case fixed && (t.FixedPercentage.Sign() < 0 || t.FixedPercentage.Cmp(NewRatio(1, 1)) >= 0):
		return Refuse(CodeInvalid, "fixed_percentage must be at least 0 and below 1, as 0.07 is for 7%%, not %s", t.FixedPercentage)
	case fixed && (valuationCap.Sign() != 0 || t.Timing == PreMoney):
		return Refuse(CodeInvalid, "fixed_percentage stands for a post-money cap, so it cannot go with a valuation_cap or with timing %s", PreMoney)
	case t.ExitMultiple != nil && t.ExitMultiple.Sign() <= 0:
		return Refuse(CodeInvalid, "exit_multiple must be above zero, not %s", t.ExitMultiple)
	}
	return nil
}
