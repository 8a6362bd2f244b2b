package ocf

import (
	"cmp"
	"errors"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func (im *importer) authorize(t *item) error {
	c, err := im.class(t.Class)
	if err != nil {
		return err
	}
	if t.NewAuthorized == nil {
		return invalid("new_shares_authorized is required")
	}
	cmd := commands.AuthorizeShares{AuthorizationID: t.ID, Class: t.Class, EffectiveDate: t.Date}
	cmd.Authorized, cmd.Unlimited = im.limitOf(t, c, t.NewAuthorized)
	return runCommand(im, cmd)
}

func (im *importer) setRatio(t *item) error {
	c, err := im.class(t.Class)
	if err != nil {
		return err
	}
	ratio, err := cmp.Or(t.NewMechanism, &mechanism{}).Ratio.exact("new_ratio_conversion_mechanism.ratio")
	if err != nil {
		return err
	}
	cmd := commands.SetConversionRatio{
		AdjustmentID: t.ID, Class: t.Class, ConversionRatio: ratio, ConversionRounding: c.roundAs(t.NewMechanism.Rounding, t.Date),
		ConvertsTo: t.hint.Class, EffectiveDate: t.Date,
	}
	if err = runCommand(im, cmd); domain.CodeOf(err) == domain.CodeIDReused {
		cmd.ConversionRounding = "" // as an earlier version imported it
		err = runCommand(im, cmd)
	}
	if err != nil {
		return err
	}
	return im.setConversionPrice(t, c)
}

// split multiplies every lot. A package that reissues them too only renames them afterwards.
func (im *importer) split(t *item) error {
	c, err := im.class(t.Class)
	if err != nil {
		return err
	}
	ratio, err := t.SplitRatio.exact("split_ratio")
	if err != nil {
		return err
	}
	if supply := im.supply[t.Class]; ratio.Equal(one) || (supply.Issued.IsZero() && supply.Reserved.IsZero()) {
		im.Warnf(t.at(), "the split changes no shares, so it is not recorded")
		return nil
	}
	cmd := commands.SplitClass{
		SplitID: t.ID, Class: t.Class, RatioFrom: t.SplitRatio.Denominator, RatioTo: t.SplitRatio.Numerator,
		Fractions: cmp.Or(t.hint.Fractions, domain.FractionsRoundDown), CashPrice: t.hint.CashPrice, EffectiveDate: t.Date,
	}
	cmd.Authorized = im.authorizedWith(t)
	cmd.KeepAuthorized = cmd.Authorized.IsZero()
	if t.hint.Fractions == "" {
		im.noteSplit(t, c, ratio)
	}
	if !domain.FitsScale(ratio.RoundUp(1), 0) {
		c.rounded++
	}
	c.lastSplit, err = t.Date, runCommand(im, cmd)
	if errors.Is(err, domain.CodeExceedsAuthorized) {
		return domain.Refuse(domain.CodeExceedsAuthorized, "%s; a split leaves the authorized number alone, so it needs an adjustment by the same day", detail(err))
	}
	return err
}

func detail(err error) string {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return refusal.Detail
	}
	return err.Error()
}

// authorizedWith returns the authorized number that the same day brings after a split, or zero.
func (im *importer) authorizedWith(split *item) decimal.Decimal {
	for _, t := range im.day[1:] {
		switch {
		case t.Class != split.Class || t.broken:
		case t.Type == typeSplit:
			return decimal.Zero
		case t.Type == typeAuthorized && t.NewAuthorized != nil && !t.hint.Unlimited:
			// A lower number may rest on cancellations in between, and can come in its turn.
			if now := im.supply[t.Class]; !now.Unlimited && t.NewAuthorized.shares.GreaterThan(now.Authorized) {
				return t.NewAuthorized.shares
			}
			return decimal.Zero
		}
	}
	return decimal.Zero
}

func (im *importer) noteSplit(t *item, c *class, ratio domain.Ratio) {
	im.Assumef("A split multiplies the class's lots, awards, pools and conversion ratios once, and leaves its authorized number alone.")
	uneven := 0
	for _, holding := range im.holdings[t.Class] {
		if exact := ratio.Times(holding.Units); !exact.Equal(domain.RatioOf(exact.RoundDown(c.decimals))) {
			uneven++
		}
	}
	if uneven > 0 {
		im.Warnf(t.at(), "the split leaves %d holders a fraction of a share; their totals are rounded down, unless a reissuance says otherwise", uneven)
	}
}

func (im *importer) cancelTreasury(t *item) error {
	if _, err := im.class(t.Class); err != nil {
		return err
	}
	units, err := t.needSize()
	if err != nil {
		return err
	}
	return runCommand(im, commands.CancelShares{
		CancellationID: t.ID, Class: t.Class, FromTreasury: true, Units: units, EffectiveDate: t.Date, Description: t.description(),
	})
}

// recordDividend moves no money. The dividend only reduces the cumulative one that the class is owed at an exit.
func (im *importer) recordDividend(t *item) error {
	if _, err := im.class(t.Class); err != nil {
		return err
	}
	paid := t.hint.Dividend
	if paid == nil {
		return invalid("it states no dividend")
	}
	return runCommand(im, commands.PayDividend{
		DividendID: t.ID, Class: t.Class, Amount: paid.Amount, RecordDate: paid.RecordDate, EffectiveDate: t.Date, Description: t.description(),
	})
}

func (im *importer) adjustPool(t *item) error {
	if err := im.checkPlan(t.Plan); err != nil {
		return err
	}
	if t.NewPool == nil {
		return invalid("shares_reserved is required")
	}
	return runCommand(im, commands.AdjustPool{AdjustmentID: t.ID, Plan: t.Plan, Pool: t.NewPool, EffectiveDate: t.Date})
}

// returnsToPool reports whether what a transaction cancels goes back to a plan by itself.
func (im *importer) returnsToPool(t *item, plan string) bool {
	switch {
	case plan == "":
		return false
	case t.hint.Pooled != nil:
		return *t.hint.Pooled
	}
	behavior := im.plans[plan].object.OnCancel
	return t.is("RETRACTION") || behavior == "" || behavior == "RETURN_TO_POOL"
}

// returnToPool does not count again what the cancellation has returned already.
func (im *importer) returnToPool(t *item) error {
	shares, err := t.needSize()
	if err := cmp.Or(err, im.checkPlan(t.Plan)); err != nil {
		return err
	}
	if t.hint.Direct {
		return im.changePool(t, t.Plan, decimal.Zero, shares)
	}
	s, err := im.source(t, t.Security)
	if err != nil {
		return err
	}
	counted := decimal.Min(shares, s.returned)
	switch s.plan {
	case t.Plan, "":
		err = im.changePool(t, t.Plan, decimal.Zero, shares.Sub(counted))
	default: // a rollover: the shares move from one pool to another
		if err = im.changePool(t, s.plan, counted.Neg(), decimal.Zero); err == nil {
			err = im.changePool(t, t.Plan, shares, decimal.Zero)
		}
	}
	if err == nil {
		s.returned = s.returned.Sub(counted)
	}
	return err
}

func (im *importer) changePool(t *item, plan string, growth, returned decimal.Decimal) error {
	cmd := commands.AdjustPool{AdjustmentID: im.nextID(t), Plan: plan, Returned: returned, EffectiveDate: t.Date, Description: t.description()}
	if !growth.IsZero() {
		cmd.Pool = new(im.pools[plan].Size.Add(growth))
	} else if returned.IsZero() {
		return nil
	}
	return runCommand(im, cmd)
}
