package commands

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// checkSize refuses a bad number of an instrument's units or shares, or both at once.
func checkSize(units, shares *decimal.Decimal) error {
	switch {
	case shares == nil:
		return checkOptionalUnits(units)
	case units != nil:
		return domain.Refuse(domain.CodeInvalid, "give units or shares, but not both")
	}
	return domain.CheckPositive("shares", *shares)
}

// sizeInShares returns the shares that an entry's command asked for, or nil if it did not count in shares.
func sizeInShares(e domain.ShareEntry) *decimal.Decimal {
	if e.Shares.IsZero() {
		return nil
	}
	return &e.Shares
}
