package projections

import (
	"cmp"
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
)

// addWarnings warns of conversions that too few shares are authorized for, on both the classes of each.
func addWarnings(ctx context.Context, v *eventstore.View, lapsed lapses, classes ...*Class) error {
	rows, err := classTable.all(ctx, v, filter{})
	if err != nil {
		return err
	}
	var converting []*Class
	for _, row := range rows {
		if class := row.class(lapsed, 0); class.ConvertsTo != "" {
			converting = append(converting, &class)
		}
	}
	if err := addTerms(ctx, v, today(v), v.Head.Position, converting...); err != nil {
		return err
	}
	from := map[string][]classterms.Convertible{}
	for _, c := range converting {
		shares := c.Outstanding.Add(c.Reserved)
		from[c.ConvertsTo] = append(from[c.ConvertsTo], classterms.Convertible{Shares: shares, Ratio: c.ConversionRatio, Rounding: c.ConversionRounding})
	}
	warnings := map[string]string{}
	for _, row := range rows {
		c := row.class(lapsed, 0)
		supply := domain.Supply{Authorized: row.authorized, Unlimited: c.Authorized == nil, Issued: c.Issued, Reserved: c.Reserved}
		warnings[c.ID] = classterms.ConversionWarning(domain.ClassDefined{ClassID: c.ID, Decimals: c.Decimals}, supply, from[c.ID])
	}
	for _, c := range classes {
		if c.Warning = warnings[c.ID]; c.Outstanding.Add(c.Reserved).IsPositive() {
			c.Warning = cmp.Or(warnings[c.ConvertsTo], c.Warning)
		}
	}
	return nil
}
