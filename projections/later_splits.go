package projections

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// itemsPerQuery keeps a query inside the store's limit on items.
const itemsPerQuery = 200

// addLaterSplits sets LaterSplits on the instruments that have no units left. A split passes those
// by, so their ratio is that of the day they ended, and the splits since then are found in the log.
func addLaterSplits(ctx context.Context, v *eventstore.View, instruments []domain.Instrument) error {
	ended := map[string]*domain.Instrument{}
	for at, i := range instruments {
		if !i.Terms.Type.IsConvertible() && i.Granted.IsPositive() && !i.Outstanding().IsPositive() {
			ended[i.ID] = &instruments[at]
		}
	}
	if len(ended) == 0 {
		return nil
	}
	splits, err := readSplits(ctx, v)
	if err != nil {
		return err
	}
	maps.DeleteFunc(ended, func(_ string, i *domain.Instrument) bool { return len(splits[i.Class]) == 0 })
	grants, err := readGrants(ctx, v, slices.Collect(maps.Keys(ended)))
	for id, i := range ended {
		grant := grants[id]
		ratio := grant.ratio
		for _, split := range splits[i.Class] {
			if cmp.Or(split.date.Compare(i.Terms.Date), cmp.Compare(split.position, grant.position)) > 0 {
				ratio = ratio.Mul(split.ratio)
			}
		}
		i.LaterSplits = ratio.Div(i.Ratio)
	}
	return err
}

// placedRatio is the ratio of a split or of a grant, with its place in the register.
type placedRatio struct {
	ratio    domain.Ratio
	date     domain.Date
	position int64
}

// readSplits returns the splits of each class.
func readSplits(ctx context.Context, v *eventstore.View) (map[string][]placedRatio, error) {
	classes, err := classTable.all(ctx, v, filter{})
	if err != nil {
		return nil, err
	}
	splits := map[string][]placedRatio{}
	tags := mapped(classes, func(c *classRow) string { return domain.ClassTermsTag(c.id) })
	voided := map[string]bool{}
	err = eachTagged(ctx, v, domain.ShareEntryTypes(domain.KindVoid), tags, func(void domain.ShareEntry, _ eventstore.Event) { voided[void.Corrects] = true })
	if err != nil {
		return nil, err
	}
	err = eachTagged(ctx, v, domain.SplitTypes(), tags, func(s domain.ClassSplit, e eventstore.Event) {
		if !voided[e.Metadata.EntryID] {
			splits[s.Class] = append(splits[s.Class], placedRatio{s.Ratio(), s.Date, e.Position})
		}
	})
	return splits, err
}

// readGrants returns the ratio that each of some instruments started with. A grant that was corrected keeps its place.
func readGrants(ctx context.Context, v *eventstore.View, ids []string) (map[string]placedRatio, error) {
	grants := map[string]placedRatio{}
	types := domain.ShareEntryTypes(domain.KindGrant, domain.KindInstrumentTransfer)
	err := eachTagged(ctx, v, types, mapped(ids, domain.InstrumentTag), func(e domain.ShareEntry, event eventstore.Event) {
		for _, move := range e.Instruments {
			if move.Terms != nil {
				grants[move.Instrument] = placedRatio{move.Ratio.To, e.Date, cmp.Or(grants[move.Instrument].position, event.Position)}
			}
		}
	})
	return grants, err
}

// eachTagged visits the events of some types that have any of some tags.
func eachTagged[P any](ctx context.Context, v *eventstore.View, types, tags []string, visit func(P, eventstore.Event)) error {
	for chunk := range slices.Chunk(tags, itemsPerQuery) {
		query := mapped(chunk, func(tag string) eventstore.Item { return eventstore.Item{Types: types, Tags: []string{tag}} })
		for e, err := range v.Read(ctx, query, eventstore.ReadOptions{}) {
			if err == nil {
				err = with(e, func(payload P) { visit(payload, e) })
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
