package projections

import (
	"cmp"
	"context"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// PeriodClose is one closing of the books.
type PeriodClose struct {
	Recorded
	domain.PeriodClosed
}

// ListPeriodCloses lists the closings of the books, the latest first.
func ListPeriodCloses(ctx context.Context, v *eventstore.View, q Paging) (page Page[PeriodClose], err error) {
	page.Cursor = v.Head.Position
	size, errSize := q.Size()
	_, through, errAfter := q.between(0, v.Head.Position, true)
	if err := cmp.Or(errSize, errAfter); err != nil || through == 0 {
		return page, err
	}
	closes := eventstore.Tagged(domain.PeriodTag).OfType(domain.PeriodClosed{}.EventType())
	for e, err := range v.Read(ctx, closes, eventstore.ReadOptions{From: through, Backwards: true, Limit: size + 1}) {
		if err != nil {
			return page, err
		}
		if len(page.Items) == size {
			page.Next = positionToken(page.Items[size-1].Position)
			break
		}
		closed, err := eventstore.Decode[domain.PeriodClosed](e)
		if err != nil {
			return page, err
		}
		page.Items = append(page.Items, PeriodClose{recorded(e), closed})
	}
	return page, nil
}
