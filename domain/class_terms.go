package domain

import "cmp"

// AntiDilution is how a class's conversion ratio answers a round at a lower price.
type AntiDilution string

// The kinds of anti-dilution.
const (
	AntiDilutionNone AntiDilution = "none"
	// AntiDilutionBroad is a weighted average over all shares and live awards.
	AntiDilutionBroad AntiDilution = "broad"
	// AntiDilutionNarrow is a weighted average over the preferred shares.
	AntiDilutionNarrow AntiDilution = "narrow"
	// AntiDilutionFullRatchet lowers the conversion price to the round's.
	AntiDilutionFullRatchet AntiDilution = "full_ratchet"
)

// ClassTerms are a class's rights in a round, at an exit and in a vote. A term
// that is nil or empty is not stated, so the same struct describes a class and
// a change to one. Prices are for one share, and splits adjust them.
type ClassTerms struct {
	// IssuePrice is what the preference, dividends and anti-dilution rest on. It has no default.
	IssuePrice *Ratio `json:"issue_price,omitempty"`
	// Seniority ranks preferences: higher is paid first. It is 0 unless stated.
	Seniority *Ratio `json:"seniority,omitempty"`
	// LiquidationMultiple times the issue price is the preference. Unless stated
	// it is 1 for a preferred class and 0 for a common one.
	LiquidationMultiple *Ratio `json:"liquidation_multiple,omitempty"`
	// Participating shares get their preference and then share with common.
	// Unless it is stated, a class participates only if it has a cap.
	Participating *bool `json:"participating,omitempty"`
	// ParticipationCap times the issue price is the most that a participating
	// share gets, preference included. Zero is no cap.
	ParticipationCap *Ratio `json:"participation_cap,omitempty"`
	// ParticipationUnknown is for a source that cannot say whether the class
	// participates. A waterfall is refused until Participating or a cap is stated.
	ParticipationUnknown bool `json:"participation_unknown,omitzero"`
	// DividendRate times the issue price accrues each year, simply, and adds to the preference until it is paid.
	DividendRate *Ratio       `json:"dividend_rate,omitempty"`
	AntiDilution AntiDilution `json:"anti_dilution,omitzero"`
	// VotesPerShare is left alone by splits.
	VotesPerShare *Ratio `json:"votes_per_share,omitempty"`
	// ConversionPrice is the charter's, kept in step with the conversion ratio for
	// exports. Calculations use the ratio.
	ConversionPrice *Ratio `json:"conversion_price,omitempty"`
}

// With returns t with the terms that change states.
func (t ClassTerms) With(change ClassTerms) ClassTerms {
	answered := change.Participating != nil || change.ParticipationCap != nil
	if change.ParticipationUnknown {
		t.Participating, t.ParticipationCap = nil, nil
	}
	return ClassTerms{
		IssuePrice:           cmp.Or(change.IssuePrice, t.IssuePrice),
		Seniority:            cmp.Or(change.Seniority, t.Seniority),
		LiquidationMultiple:  cmp.Or(change.LiquidationMultiple, t.LiquidationMultiple),
		Participating:        cmp.Or(change.Participating, t.Participating),
		ParticipationCap:     cmp.Or(change.ParticipationCap, t.ParticipationCap),
		ParticipationUnknown: !answered && (change.ParticipationUnknown || t.ParticipationUnknown),
		DividendRate:         cmp.Or(change.DividendRate, t.DividendRate),
		AntiDilution:         cmp.Or(change.AntiDilution, t.AntiDilution),
		VotesPerShare:        cmp.Or(change.VotesPerShare, t.VotesPerShare),
		ConversionPrice:      cmp.Or(change.ConversionPrice, t.ConversionPrice),
	}
}

// Check refuses terms that are out of range or contradict each other.
func (t ClassTerms) Check() error {
	for _, term := range []struct {
		name  string
		value *Ratio
	}{
		{"issue_price", t.IssuePrice}, {"liquidation_multiple", t.LiquidationMultiple}, {"participation_cap", t.ParticipationCap},
		{"dividend_rate", t.DividendRate}, {"votes_per_share", t.VotesPerShare}, {"conversion_price", t.ConversionPrice},
	} {
		if term.value != nil && term.value.Sign() < 0 {
			return Refuse(CodeInvalid, "%s cannot be below zero, as %s is", term.name, term.value)
		}
	}
	switch t.AntiDilution {
	case "", AntiDilutionNone, AntiDilutionBroad, AntiDilutionNarrow, AntiDilutionFullRatchet:
	default:
		return Refuse(CodeInvalid, "anti_dilution must be none, broad, narrow or full_ratchet, not %s", excerpt(string(t.AntiDilution)))
	}
	capped := t.ParticipationCap != nil && !t.ParticipationCap.IsZero() && (t.Participating == nil || *t.Participating)
	switch {
	case t.DividendRate != nil && t.DividendRate.Cmp(NewRatio(1, 1)) >= 0:
		return Refuse(CodeInvalid, "dividend_rate must be below 1, as 0.08 is for 8%%, not %s", t.DividendRate)
	case capped && t.LiquidationMultiple != nil && t.ParticipationCap.Cmp(*t.LiquidationMultiple) < 0:
		return Refuse(CodeInvalid, "participation_cap %s includes the preference, so it cannot be below the liquidation_multiple of %s",
			t.ParticipationCap, t.LiquidationMultiple)
	case t.ParticipationUnknown && (t.Participating != nil || t.ParticipationCap != nil):
		return Refuse(CodeInvalid, "participation_unknown cannot go with participating or participation_cap")
	}
	return nil
}
