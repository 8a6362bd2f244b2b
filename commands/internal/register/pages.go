package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	// MovesPerPage keeps each event of a split or a dividend small, without writing one for each holder.
	MovesPerPage = 1000
	// movesPerEvent keeps any other entry's events within the store's limit on size.
	movesPerEvent = 4000
)

// pagesOfLots counts tranches as moves, since one restricted lot may have thousands.
func pagesOfLots(moves []domain.LotMove, perPage int) (pages [][]domain.LotMove) {
	start, size := 0, 0
	for i, move := range moves {
		if size += 1 + len(move.Restriction.Vesting) + len(move.Restriction.Rules); size >= perPage || i == len(moves)-1 {
			pages, start, size = append(pages, moves[start:i+1]), i+1, 0
		}
	}
	return pages
}

// appendPages adds an entry's events: one, unless it has too many lots or payouts for that.
func appendPages(events []eventstore.Payload, e domain.ShareEntry) []eventstore.Payload {
	lots := pagesOfLots(e.Lots, movesPerEvent)
	if len(lots) <= 1 && len(e.Payouts) <= movesPerEvent {
		return append(events, e)
	}
	payouts := slices.Collect(slices.Chunk(e.Payouts, movesPerEvent))
	page := e
	for i := range max(len(lots), len(payouts)) {
		if page.Page, page.Lots, page.Payouts = i+1, nil, nil; i < len(lots) {
			page.Lots = lots[i]
		}
		if i < len(payouts) {
			page.Payouts = payouts[i]
		}
		events = append(events, page)
		page = domain.ShareEntry{
			Kind: e.Kind, Date: e.Date, Class: e.Class, Holder: e.Holder, To: e.To,
			Corrects: e.Corrects, Voids: e.Voids, Rederived: e.Rederived,
		}
	}
	return events
}
