package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// SplitClass turns every RatioFrom shares of a class into RatioTo: in every
// holding, the treasury, instruments, pools and conversion ratios at once. With
// no id it takes one from its inputs and date. Only a [RestateEntry] can correct it.
type SplitClass struct {
	SplitID   string          `json:"split_id,omitzero" command:"id,derived"`
	Class     string          `json:"class"`
	RatioFrom decimal.Decimal `json:"ratio_from"`
	RatioTo   decimal.Decimal `json:"ratio_to"`
	// Fractions defaults to reject. For cash, CashPrice is that of a share after
	// the split, and the wallet PayFrom, if set, pays the holders' wallets.
	Fractions domain.Fractions `json:"fractions,omitzero"`
	CashPrice domain.Ratio     `json:"cash_price,omitzero"`
	PayFrom   string           `json:"pay_from,omitzero"`
	// The authorized number is split too, unless it is kept or Authorized states a new one.
	KeepAuthorized bool            `json:"keep_authorized,omitzero"`
	Authorized     decimal.Decimal `json:"authorized,omitzero"`
	EffectiveDate  domain.Date     `json:"effective_date,omitzero"`
	Description    string          `json:"description,omitzero"`
	Cursor         *int64          `json:"cursor,omitzero"`
}

// SplitResult says what a split did.
type SplitResult struct {
	Kind                domain.EntryKind `json:"kind"` // split or consolidation
	EffectiveDate       domain.Date      `json:"effective_date"`
	Authorized          decimal.Decimal  `json:"authorized,omitzero"` // absent if unlimited
	IssuedBefore        decimal.Decimal  `json:"issued_before"`
	Issued              decimal.Decimal  `json:"issued"`
	CashInLieu          domain.Money     `json:"cash_in_lieu"`
	HoldingsAdjusted    int              `json:"holdings_adjusted"`
	InstrumentsAdjusted int              `json:"instruments_adjusted"`
	// Holdings are the first 100, in order of holder. The log has them all.
	Holdings []SplitHolding `json:"holdings"`
}

// SplitHolding says what a split did to one holder.
type SplitHolding struct {
	Holder string          `json:"holder"`
	Before decimal.Decimal `json:"before"`
	After  decimal.Decimal `json:"after"`
	// Fraction is the part of a share that was dropped, rounded up or paid for.
	Fraction   domain.Ratio `json:"fraction,omitzero"`
	CashInLieu domain.Money `json:"cash_in_lieu,omitzero"`
}

func (SplitClass) name() string { return "split_class" }

func (c SplitClass) validate() error {
	err := cmp.Or(
		domain.CheckID("class", c.Class), domain.CheckPositive("ratio_from", c.RatioFrom), domain.CheckPositive("ratio_to", c.RatioTo),
		checkOneOf("fractions", cmp.Or(c.Fractions, domain.FractionsReject),
			domain.FractionsReject, domain.FractionsRoundDown, domain.FractionsRoundUp, domain.FractionsCash),
		checkOptionalID("pay_from", c.PayFrom), domain.CheckNotNegative("authorized", c.Authorized),
	)
	switch cash := c.Fractions == domain.FractionsCash; {
	case err != nil:
		return err
	case c.RatioFrom.Equal(c.RatioTo):
		return domain.Refuse(domain.CodeInvalid, "a split from %s to %s changes nothing; 2-for-1 is ratio_from 1, ratio_to 2", c.RatioFrom, c.RatioTo)
	case cash && c.CashPrice.Sign() <= 0:
		return domain.Refuse(domain.CodeInvalid, "cash_price, for one share after the split, must be above zero when fractions is cash")
	case !cash && (!c.CashPrice.IsZero() || c.PayFrom != ""):
		return domain.Refuse(domain.CodeInvalid, "cash_price and pay_from need fractions to be cash")
	case c.KeepAuthorized && !c.Authorized.IsZero():
		return domain.Refuse(domain.CodeInvalid, "give keep_authorized or authorized, but not both")
	}
	return nil
}

func (c SplitClass) withDefaults(eventstore.LedgerInfo) Command[SplitResult] {
	c.Fractions = cmp.Or(c.Fractions, domain.FractionsReject)
	return c
}

func (c SplitClass) decide(u *eventstore.Unit) (result SplitResult, err error) {
	if err := checkCursor(u, c.Cursor, register.WholeClassQuery(c.Class).Or(register.ClassQuery(c.Class))); err != nil {
		return result, err
	}
	r, err := register.OnSplit(u, c.Class, c.EffectiveDate)
	if err != nil {
		return result, err
	}
	s, err := c.draftAndPay(r)
	if err != nil {
		return result, err
	}
	return splitResult(s), r.PostSplit(s, rederive)
}

// draftAndPay works the split out, and pays its cash in lieu.
func (c SplitClass) draftAndPay(r *register.Register) (*register.Split, error) {
	class, err := r.Class(c.Class)
	if err != nil {
		return nil, err
	}
	if err := class.CheckUnits("authorized", c.Authorized); err != nil {
		return nil, err
	}
	s, err := r.DraftSplit(domain.ClassSplit{
		SplitID: c.SplitID, Class: c.Class, Date: r.Day(), RatioFrom: c.RatioFrom, RatioTo: c.RatioTo, Fractions: c.Fractions,
		Decimals: class.Decimals, CashPrice: c.CashPrice, PayFrom: c.PayFrom, KeepAuthorized: c.KeepAuthorized, Authorized: c.Authorized,
		CashInLieu: class.PriceCurrency().Zero(), Description: c.Description,
	})
	if err != nil || c.PayFrom == "" {
		return s, err
	}
	payments := domain.PaymentsMade{Reason: domain.ReasonCashInLieu, Reference: c.SplitID, Currency: class.Currency, Date: r.Day()}
	return s, payOut(r.Unit(), payments, c.PayFrom, s.Payouts(), c.Cursor)
}

func splitResult(s *register.Split) SplitResult {
	result := SplitResult{
		Kind: s.Kind(), EffectiveDate: s.Date, Authorized: s.Supply.Authorized, IssuedBefore: s.IssuedBefore, Issued: s.IssuedAfter,
		CashInLieu: s.CashInLieu, HoldingsAdjusted: s.HoldingsAdjusted, InstrumentsAdjusted: s.InstrumentsAdjusted,
	}
	for _, change := range s.Sample {
		result.Holdings = append(result.Holdings, SplitHolding(change))
	}
	return result
}

func redraftSplit(rule domain.ClassSplit, payFrom string) SplitClass {
	return SplitClass{
		SplitID: rule.SplitID, Class: rule.Class, RatioFrom: rule.RatioFrom, RatioTo: rule.RatioTo, Fractions: rule.Fractions,
		CashPrice: rule.CashPrice, PayFrom: cmp.Or(rule.PayFrom, payFrom), KeepAuthorized: rule.KeepAuthorized, Authorized: rule.Authorized,
		Description: rule.Description,
	}
}
