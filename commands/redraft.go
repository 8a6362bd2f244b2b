package commands

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
)

// redraft returns the command that an entry records. Drafted on the register as it stood before the
// entry, that command gives the same entry again; drafted on another, it gives what the entry would have been.
// Splits, dividends and expiries are not here: package register works those out again by itself.
func redraft(e domain.ShareEntry) (drafter, error) {
	switch e.Kind {
	case domain.KindIssuance, domain.KindReissue:
		return redraftIssuance(e), nil
	case domain.KindTransfer:
		return redraftTransfer(e), nil
	case domain.KindBuyback:
		return redraftBuyback(e), nil
	case domain.KindCancellation:
		return redraftCancellation(e), nil
	case domain.KindConversion:
		return redraftConversion(e), nil
	case domain.KindReplacement:
		return redraftReplacement(e), nil
	case domain.KindShareVesting:
		return redraftShareVesting(e), nil
	case domain.KindGrant:
		return redraftGrant(e), nil
	case domain.KindExercise:
		return redraftExercise(e), nil
	case domain.KindForfeiture:
		return redraftForfeiture(e), nil
	case domain.KindRepricing:
		return redraftRepricing(e), nil
	case domain.KindAcceleration:
		return redraftAcceleration(e), nil
	case domain.KindInstrumentTransfer:
		return redraftInstrumentTransfer(e), nil
	case domain.KindInstrumentConversion:
		return redraftInstrumentConversion(e), nil
	case domain.KindTermsChange:
		return redraftTermsChange(e), nil
	case domain.KindTermination:
		return redraftTermination(e), nil
	case domain.KindPlanRename:
		return redraftPlanRename(e), nil
	case domain.KindAuthorization:
		return redraftAuthorization(e), nil
	case domain.KindConversionRatio:
		return redraftConversionRatio(e), nil
	case domain.KindPool:
		return redraftPool(e), nil
	case domain.KindRound, domain.KindClassTerms:
		return recorded(e), nil
	}
	return nil, domain.Refuse(domain.CodeInvalid, "an entry of the kind %s cannot be worked out again", e.Kind)
}

// rederive is the [register.Redraft] of every command.
func rederive(r *register.Register, e domain.ShareEntry) (domain.ShareEntry, error) {
	c, err := redraft(e)
	if err != nil {
		return e, err
	}
	return c.draft(r)
}

// statedPrice returns the price for each share, or else the total cost, that an entry's command gave.
func statedPrice(e domain.ShareEntry) (price, cost *decimal.Decimal) {
	switch {
	case e.Price != nil:
		return new(e.Price.RoundHalfUp(maxPriceDecimals)), nil
	case e.Amount != nil:
		return nil, new(e.Amount.Decimal())
	}
	return nil, nil
}

// statedUnits returns an entry's units, or nil if its command left them to be worked out.
func statedUnits(e domain.ShareEntry) *decimal.Decimal {
	if e.Extent != "" || !e.Shares.IsZero() {
		return nil
	}
	return &e.Units
}

// sizeInShares returns the shares that an entry's command asked for, or nil if it did not count in shares.
func sizeInShares(e domain.ShareEntry) *decimal.Decimal {
	if e.Shares.IsZero() {
		return nil
	}
	return &e.Shares
}

// extentOf returns the extent of a command whose units default to all that there are.
func extentOf(units *decimal.Decimal) domain.Extent {
	if units == nil {
		return domain.ExtentAll
	}
	return ""
}

// statedShares returns the shares of an exercise or a conversion, or zero if they were worked out.
func statedShares(e domain.ShareEntry) decimal.Decimal {
	if e.Settlement.Stated {
		return e.Settlement.Shares
	}
	return decimal.Zero
}

// tookUnvested reports whether a transfer or a conversion may take restricted stock. Entries of the
// first release do not say, so for them it is whether they did.
func tookUnvested(e domain.ShareEntry) bool {
	return e.IncludeUnvested || !register.ReceivedLot(e).Restriction.IsZero()
}
