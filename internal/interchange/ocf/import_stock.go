package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func (im *importer) issue(t *item) error {
	plan, err := im.planOf(t)
	if err != nil {
		return err
	}
	return im.issueLot(t, t, plan)
}

// issueLot issues the stock that an issuance describes, as part of the step t.
func (im *importer) issueLot(t, issuance *item, plan string) error {
	c, classErr := im.class(issuance.Class)
	units, err := issuance.needSize()
	if err := cmp.Or(domain.CheckID("security_id", issuance.Security), err, im.checkHolder(issuance.Holder), classErr); err != nil {
		return err
	}
	cmd := commands.IssueShares{
		IssuanceID: im.nextID(t), Class: c.ID, Holder: issuance.Holder, Units: units, FromTreasury: issuance.hint.Treasury,
		Plan: plan, LotID: issuance.Security, Acquired: issuance.hint.Acquired, EffectiveDate: t.Date,
	}
	cmd.Price, cmd.Cost = im.priceOf(issuance, c, issuance.SharePrice)
	if cmd.Vesting, err = im.vestingOf(issuance, units, c.decimals); err != nil {
		return err
	}
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	im.made(issuance.Security, issuance.Holder, security{family: stock, class: c.ID, plan: plan})
	return nil
}

// priceOf returns an item's cost basis, or else its price for a share.
func (im *importer) priceOf(t *item, c *class, perShare *money) (price, cost *decimal.Decimal) {
	stated := cmp.Or(t.CostBasis, perShare)
	switch currency := stated.currency(); {
	case stated == nil:
		return nil, nil
	case currency != "" && currency != c.currency:
		im.Warnf(t.at(), "its price is in %s and class %s is in %s, so the price is not recorded", intake.Quote(currency), intake.Quote(c.ID), c.currency)
		return nil, nil
	case t.CostBasis == nil:
		return new(stated.Amount.Round(numericDecimals)), nil
	}
	if scale, known := domain.CurrencyScale(c.currency); known {
		return nil, new(stated.Amount.Round(scale))
	}
	return nil, &stated.Amount
}

func (im *importer) transfer(t *item) error {
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	if err := cmp.Or(d.checkResults(stock), checkClass(d.results, d.class), im.checkTransferred(d)); err != nil {
		return err
	}
	var kept []*item
	for i, result := range d.results {
		if result.Holder == d.holder {
			kept = append(kept, result)
			continue
		}
		cmd := commands.TransferShares{
			TransferID: im.nextID(t), Class: d.class, From: d.holder, To: result.Holder, Units: *result.size(), Lots: []string{d.id},
			LotID: result.Security, Acquired: result.hint.Acquired, IncludeUnvested: true, EffectiveDate: t.Date,
		}
		if i == len(d.results)-1 && kept == nil {
			cmd.BalanceLotID = d.balance
		}
		cmd.Price, cmd.Cost = im.priceOf(result, im.classes[d.class], result.SharePrice)
		if err := runCommand(im, cmd); err != nil {
			return err
		}
		im.madeLot(result)
	}
	if kept != nil {
		parts := partsOf(kept)
		if rest := im.remaining(d.security).Sub(total(kept)); rest.IsPositive() {
			parts = append(parts, domain.LotPart{ID: cmp.Or(d.balance, d.id), Units: rest})
		}
		if err := im.replace(t, d.security, []string{d.id}, parts); err != nil {
			return err
		}
	}
	im.madeBalance(d)
	return nil
}

func checkClass(results []*item, class string) error {
	for _, result := range results {
		if result.Class != class {
			return invalid("its result %s is of class %s, not %s", intake.Quote(result.Security), intake.Quote(result.Class), intake.Quote(class))
		}
	}
	return nil
}

// madeLot records a result. It vests as its source did, so the result of vested shares cannot have terms of its own.
func (im *importer) madeLot(result *item) {
	im.made(result.Security, result.Holder, security{family: stock, class: result.Class})
	pending := result.Terms != "" || slices.ContainsFunc(result.Vestings, func(v vesting) bool { return v.Date.After(result.Date) })
	if pending && im.lot(im.live[result.Security]).Restriction.IsZero() {
		im.Warnf(result.at(), "these shares come of vested ones, so their vesting terms are not applied")
	}
}

// madeBalance records the security that is left of a lot, if it has a new id.
func (im *importer) madeBalance(d draw) {
	if d.balance != "" {
		im.made(d.balance, d.holder, *d.security)
	}
}

func partsOf(issuances []*item) (parts []domain.LotPart) {
	for _, t := range issuances {
		parts = append(parts, domain.LotPart{ID: t.Security, Units: *t.size()})
	}
	return parts
}

func (im *importer) replace(t *item, s *security, lots []string, parts []domain.LotPart) error {
	err := runCommand(im, commands.ReplaceLots{
		ReplacementID: im.nextID(t), Class: s.class, Holder: s.holder, Lots: lots, Into: parts, EffectiveDate: t.Date, Description: t.description(),
	})
	for _, part := range parts {
		if err == nil {
			im.made(part.ID, s.holder, *s)
		}
	}
	return err
}

// cancel runs a cancellation or a retraction. A retracted lot stands until the day of the retraction.
func (im *importer) cancel(t *item) error {
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	cmd := commands.CancelShares{
		CancellationID: t.ID, Class: d.class, Holder: d.holder, Units: d.size, Lots: []string{d.id}, BalanceLotID: d.balance,
		EffectiveDate: t.Date, Description: t.description(),
	}
	if im.returnsToPool(t, d.plan) {
		cmd.ReturnToPlan = d.plan
	}
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	if cmd.ReturnToPlan != "" {
		d.returned = d.returned.Add(d.size)
	}
	im.madeBalance(d)
	return nil
}

func (im *importer) repurchase(t *item) error {
	d, err := im.draw(t)
	if err != nil {
		return err
	}
	cmd := commands.BuyBackShares{
		BuybackID: t.ID, Class: d.class, Holder: d.holder, Units: d.size, Retire: !t.hint.Treasury,
		Lots: []string{d.id}, BalanceLotID: d.balance, EffectiveDate: t.Date,
	}
	cmd.Price, cmd.Cost = im.priceOf(t, im.classes[d.class], t.Price)
	if cmd.Retire {
		im.Assumef("Repurchased shares are retired, since the format has no treasury.")
	}
	if err := runCommand(im, cmd); err != nil {
		return err
	}
	im.madeBalance(d)
	return nil
}

func (im *importer) convert(t *item) error {
	d, err := im.drawToConvert(t)
	if err != nil {
		return err
	}
	first := d.results[0]
	err = runCommand(im, commands.ConvertShares{
		ConversionID: t.ID, Class: d.class, Holder: d.holder, Units: d.size, Shares: total(d.results), Into: first.Class,
		Lots: []string{d.id}, BalanceLotID: d.balance, LotID: first.Security, IncludeUnvested: true, EffectiveDate: t.Date,
	})
	if err != nil {
		return err
	}
	im.madeBalance(d)
	return im.divide(t, d.results)
}

func (im *importer) drawToConvert(t *item) (draw, error) {
	d, err := im.draw(t)
	if err == nil {
		err = d.checkResults(stock)
	}
	if err == nil && !d.inOneHolding(d.results[0].Class) {
		err = invalid("the results of a conversion must be of one class, and go to the holder of its source")
	}
	return d, err
}

func (d draw) inOneHolding(class string) bool {
	return !slices.ContainsFunc(d.results, func(r *item) bool { return r.Holder != d.holder || r.Class != class })
}

// divide makes a lot for each result. A command has made one lot for them all, with the id of the first.
func (im *importer) divide(t *item, results []*item) error {
	first := results[0]
	im.madeLot(first)
	if len(results) == 1 {
		return nil
	}
	return im.replace(t, im.live[first.Security], []string{first.Security}, partsOf(results))
}

// reissue runs a reissuance or a consolidation. Neither may change the number of shares,
// other than by rounding a split in another way than the ledger did.
func (im *importer) reissue(t *item) (err error) {
	var d draw
	var lots []string
	for _, id := range t.takes() {
		s, err := im.source(t, id)
		if err != nil {
			return err
		}
		d.security = cmp.Or(d.security, s)
		if s.holder != d.holder || s.class != d.class {
			return invalid("the securities that it consolidates must be of one stakeholder and one class")
		}
		if left := im.remaining(s); left.IsPositive() {
			d.size, lots = d.size.Add(left), append(lots, s.id)
		}
	}
	if d.security == nil {
		return missing("security", "")
	}
	if d.results, d.absent, err = im.resultsOf(t); err != nil {
		return err
	}
	if len(d.absent) == 1 && len(d.results) == 0 && d.size.IsPositive() {
		im.Warnf(t.at(), "the package has no issuance of the result %s, so the %s shares were given that id", quoteAll(d.absent), d.size)
		return im.replace(t, d.security, lots, []domain.LotPart{{ID: d.absent[0], Units: d.size}})
	}
	if len(t.Results) > 0 {
		err = d.checkResults(stock)
	}
	if err == nil && !d.inOneHolding(d.class) {
		err = invalid("its results must have the same stakeholder and class as its source")
	}
	if err == nil {
		lots, err = im.round(t, d, lots)
	}
	if err != nil || len(d.results) == 0 {
		return err
	}
	return im.replace(t, d.security, lots, partsOf(d.results))
}

// round issues or cancels the difference between a split lot and its reissue, and returns the lots to replace.
func (im *importer) round(t *item, d draw, lots []string) ([]string, error) {
	const description = "Rounding in a split"
	c, more := im.classes[d.class], total(d.results).Sub(d.size)
	// Each rounding, ours and the package's, is off by less than a share for each lot.
	allowed := c.step().Mul(decimal.NewFromInt(int64((c.rounded - d.rounded) * (1 + max(1, len(d.results))))))
	switch {
	case more.Abs().GreaterThan(allowed):
		return nil, invalid("it reissues %s shares, counting any split, but its results are issued for %s", d.size, total(d.results))
	case more.IsPositive():
		id := im.nextID(t)
		return append(lots, id), runCommand(im, commands.IssueShares{
			IssuanceID: id, Class: d.class, Holder: d.holder, Units: more, LotID: id, EffectiveDate: t.Date, Description: description,
		})
	case more.IsNegative():
		return lots, runCommand(im, commands.CancelShares{
			CancellationID: im.nextID(t), Class: d.class, Holder: d.holder, Units: more.Neg(), Lots: lots, EffectiveDate: t.Date, Description: description,
		})
	}
	return lots, nil
}
