package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
)

// classesPerQuery keeps a query inside the store's limit on items, with two for each class.
const classesPerQuery = 128

// termsHistories are the histories of some classes' terms, by class.
type termsHistories map[string]classterms.History

// readTerms reads the terms of some classes from the log, as far as a position.
// They have no table: a class has few such events, and each can be back-dated.
// With dividends set it also reads those paid.
func readTerms(ctx context.Context, v *eventstore.View, classes []string, position int64, dividends bool) (termsHistories, error) {
	histories, splitTypes := termsHistories{}, domain.SplitTypes()
	for chunk := range slices.Chunk(classes, classesPerQuery) {
		var query eventstore.Query
		for _, id := range chunk {
			// With no types named, a tag costs one probe.
			query = append(query, eventstore.Item{Tags: []string{domain.ClassTermsTag(id)}})
			if dividends {
				query = append(query, eventstore.Item{Types: domain.ShareEntryTypes(domain.KindDividend, domain.KindVoid), Tags: []string{domain.ClassTag(id)}})
			}
		}
		var history classterms.History
		for e, err := range v.Read(ctx, query, eventstore.ReadOptions{}) {
			if err == nil && e.Position > position {
				break
			} else if err == nil && slices.Contains(splitTypes, e.Type) {
				err = with(e, func(s domain.ClassSplit) { history = history.WithSplit(e.Metadata.EntryID, s) })
			} else if err == nil && slices.Contains(shareEntryTypes, e.Type) {
				err = with(e, func(entry domain.ShareEntry) { history = history.WithEntry(e.Metadata.EntryID, entry) })
			}
			if err != nil {
				return nil, err
			}
		}
		for _, id := range chunk {
			histories[id] = history
		}
	}
	return histories, nil
}

// addTerms gives classes the terms that they had at the end of a day, as recorded by a position.
func addTerms(ctx context.Context, v *eventstore.View, day domain.Date, position int64, classes ...*Class) error {
	histories, err := readTerms(ctx, v, mapped(classes, func(c *Class) string { return c.ID }), position, false)
	for _, c := range classes {
		c.ClassTerms, c.ConversionRounding = histories[c.ID].Terms(c.ID, day), histories[c.ID].Rounding(c.ID, day)
	}
	return err
}
