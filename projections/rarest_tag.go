package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/eventstore"
)

// tagSample is how many uses of a tag are read to judge how rare it is.
const tagSample = 32

// rarestFirst moves to the front the tag whose index is best to walk: one with few uses or, failing
// that, the one whose sample reaches furthest. So a look-up by tenant and order goes by the order.
// sample returns where the first tagSample uses of a tag stand, in order.
func rarestFirst[K int64 | string](tags []string, sample func(tag string) ([]K, error)) ([]string, error) {
	if len(tags) < 2 {
		return tags, nil
	}
	var rarest int
	var furthest K
	for i, tag := range tags {
		uses, err := sample(tag)
		if err != nil {
			return nil, err
		}
		if len(uses) < tagSample {
			rarest = i
			break
		} else if last := uses[tagSample-1]; last > furthest {
			rarest, furthest = i, last
		}
	}
	tags = slices.Clone(tags)
	tags[0], tags[rarest] = tags[rarest], tags[0]
	return tags, nil
}

// byRarestTag returns a query of one item with its rarest tag first.
func byRarestTag(ctx context.Context, v *eventstore.View, query eventstore.Query) (eventstore.Query, error) {
	types := query[0].Types
	tags, err := rarestFirst(query[0].Tags, func(tag string) (positions []int64, err error) {
		for e, err := range v.Read(ctx, eventstore.Tagged(tag).OfType(types...), eventstore.ReadOptions{Limit: tagSample}) {
			if err != nil {
				return nil, err
			}
			positions = append(positions, e.Position)
		}
		return positions, nil
	})
	return eventstore.Query{{Types: types, Tags: tags}}, err
}
