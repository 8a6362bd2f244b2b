package domain

import "github.com/shopspring/decimal"

// LotMove changes one lot. Class, Holder and Seq identify the lot for ever; it
// exists while the sum of its moves' units is above zero, and when that sum is
// zero so are its cost and its restriction.
type LotMove struct {
	Class  string `json:"class"`
	Holder string `json:"holder"`
	// Seq numbers a holding's lots from 1, in the order they were recorded.
	Seq int64 `json:"seq"`
	// ID and Acquired never change. The pages of a split leave them out.
	ID       string `json:"lot_id,omitzero"`
	Acquired Date   `json:"acquired,omitzero"`

	Units       decimal.Decimal `json:"units,omitzero"`
	Cost        Money           `json:"cost,omitzero"`
	Restriction Restriction     `json:"restriction,omitzero"`
}

func (m LotMove) negated() LotMove {
	m.Units, m.Cost, m.Restriction = m.Units.Neg(), m.Cost.Neg(), m.Restriction.negated()
	return m
}

// SupplyMove changes a class's supply. Outstanding shares change by Issued less Treasury.
type SupplyMove struct {
	Class      string          `json:"class"`
	Authorized decimal.Decimal `json:"authorized,omitzero"`
	// Unlimited is +1 when the class loses its limit and -1 when it gets one again.
	// While it has none, its authorized number is zero.
	Unlimited int             `json:"unlimited,omitzero"`
	Issued    decimal.Decimal `json:"issued,omitzero"`
	Treasury  decimal.Decimal `json:"treasury,omitzero"`
	Reserved  decimal.Decimal `json:"reserved,omitzero"`
}

// MakesRoom reports whether the move leaves more shares to issue, or more in treasury.
func (m SupplyMove) MakesRoom() bool {
	return m.Unlimited != 0 || m.Treasury.IsPositive() || m.Authorized.GreaterThan(m.Issued.Add(m.Reserved))
}

func (m SupplyMove) negated() SupplyMove {
	return SupplyMove{
		Class: m.Class, Authorized: m.Authorized.Neg(), Unlimited: -m.Unlimited,
		Issued: m.Issued.Neg(), Treasury: m.Treasury.Neg(), Reserved: m.Reserved.Neg(),
	}
}

// PlanMove changes a plan's pool, in shares. What is left to grant is Pool less Granted.
type PlanMove struct {
	Plan    string          `json:"plan"`
	Pool    decimal.Decimal `json:"pool,omitzero"`
	Granted decimal.Decimal `json:"granted,omitzero"`
	// Reserved is the part of Granted that live instruments still hold.
	Reserved decimal.Decimal `json:"reserved,omitzero"`
	// Name, if set, is the plan's from the entry's day on.
	Name string `json:"name,omitzero"`
}

func (m PlanMove) negated() PlanMove {
	return PlanMove{Plan: m.Plan, Pool: m.Pool.Neg(), Granted: m.Granted.Neg(), Reserved: m.Reserved.Neg()}
}

// TermsChange replaces an instrument's terms. It keeps the old ones so that it can be undone.
type TermsChange struct {
	From InstrumentTerms `json:"from"`
	To   InstrumentTerms `json:"to"`
}

func (c *TermsChange) negated() *TermsChange {
	if c == nil {
		return nil
	}
	return &TermsChange{From: c.To, To: c.From}
}

// RatioChange replaces a ratio or a price. It keeps the old one so that it can be undone.
type RatioChange struct {
	From Ratio `json:"from"`
	To   Ratio `json:"to"`
}

func (c *RatioChange) negated() *RatioChange {
	if c == nil {
		return nil
	}
	return &RatioChange{From: c.To, To: c.From}
}

// ConversionMove sets how many shares of Into one share of Class converts to.
type ConversionMove struct {
	Class string      `json:"class"`
	Into  string      `json:"into"`
	Ratio RatioChange `json:"ratio"`
	// Rounding is that of conversions from now on, and FormerRounding what it replaces.
	Rounding       Rounding `json:"rounding,omitzero"`
	FormerRounding Rounding `json:"former_rounding,omitzero"`
}

func (m ConversionMove) negated() ConversionMove {
	m.Ratio, m.Rounding, m.FormerRounding = *m.Ratio.negated(), m.FormerRounding, m.Rounding
	return m
}

// InstrumentMove changes one instrument. Its units outstanding are Granted less
// Exercised, Forfeited, Expired and Transferred.
type InstrumentMove struct {
	Instrument string `json:"instrument"`
	Holder     string `json:"holder"`
	Class      string `json:"class,omitzero"`
	// Terms come with the move that creates the instrument, and again, to replace
	// them, when its grant is amended. Such a move also sets Ratio and Strike.
	Terms  *InstrumentTerms `json:"terms,omitempty"`
	Change *TermsChange     `json:"change,omitempty"`

	Granted     decimal.Decimal `json:"granted,omitzero"`
	Exercised   decimal.Decimal `json:"exercised,omitzero"` // or converted
	Forfeited   decimal.Decimal `json:"forfeited,omitzero"`
	Expired     decimal.Decimal `json:"expired,omitzero"`
	Transferred decimal.Decimal `json:"transferred,omitzero"`
	// Reserved is in shares, as the class's supply is; the others are in units.
	Reserved decimal.Decimal `json:"reserved,omitzero"`
	// Accelerated are units that vest outside the schedule, or, below zero, no longer do.
	Accelerated []Tranche    `json:"accelerated,omitempty"`
	Ratio       *RatioChange `json:"conversion_ratio,omitempty"`
	Strike      *RatioChange `json:"exercise_price,omitempty"`
}

// Outstanding returns the change in the units outstanding.
func (m InstrumentMove) Outstanding() decimal.Decimal {
	return m.Granted.Sub(m.Exercised).Sub(m.Forfeited).Sub(m.Expired).Sub(m.Transferred)
}

func (m InstrumentMove) negated() InstrumentMove {
	void := InstrumentMove{
		Instrument: m.Instrument, Holder: m.Holder, Class: m.Class,
		Granted: m.Granted.Neg(), Exercised: m.Exercised.Neg(), Forfeited: m.Forfeited.Neg(),
		Expired: m.Expired.Neg(), Transferred: m.Transferred.Neg(), Reserved: m.Reserved.Neg(),
		Accelerated: negateAll(m.Accelerated, Tranche.negated), Change: m.Change.negated(),
	}
	// A voided grant keeps its terms, with no units.
	if m.Terms == nil {
		void.Ratio, void.Strike = m.Ratio.negated(), m.Strike.negated()
	}
	return void
}
