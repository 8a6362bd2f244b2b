package sheet

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// half is one side of a transfer that the file gives as two rows.
type half struct {
	Security
	out bool
}

type halfKey struct {
	day          domain.Date
	class, units string
}

// transfer finds both sides: in the row's own columns, or in a second row.
func (h *history) transfer(l *line, security Security, from, to Name, negative bool) {
	phrase, holder, other := spelling.Words(l.label(transactionColumn)), security.Holder, l.party(counterpartyColumn)
	out := negative || outWords.anyIn(phrase)
	directed := out || inWords.anyIn(phrase)
	switch {
	case holder.IsZero(), !directed && !from.IsZero() && !to.IsZero():
	case out:
		from, to = holder, cmp.Or(to, other)
	case directed || !from.IsZero() && from != holder:
		from, to = cmp.Or(from, other), holder
	case !to.IsZero():
		from = holder
	default:
		to = holder
	}
	if from.IsZero() && to.IsZero() {
		l.refuseNameless(h.column(holderColumn, fromColumn))
		return
	}
	security.Holder, security.To = from, to
	if whole, ok := h.pair(half{security, out || to.IsZero()}, directed); ok {
		h.book.Securities = append(h.book.Securities, whole)
	}
}

// pair returns a transfer once both its sides are known. The second row of one that its first gave in full returns nothing.
func (h *history) pair(one half, directed bool) (Security, bool) {
	key := halfKey{one.Date, ClassKey(one.Class.String()), one.Units.String()}
	agree := func(a, b Name) bool {
		return a.IsZero() || b.IsZero() || HolderKey(a.String()) == HolderKey(b.String())
	}
	isOtherSide := func(other half) bool {
		return other.out != one.out && agree(other.Holder, one.Holder) && agree(other.To, one.To)
	}
	if at := slices.IndexFunc(h.mirrored[key], isOtherSide); at >= 0 {
		h.mirrored[key] = slices.Delete(h.mirrored[key], at, at+1)
		return Security{}, false
	}
	if at := slices.IndexFunc(h.halves[key], isOtherSide); at >= 0 {
		other := h.halves[key][at]
		h.halves[key] = slices.Delete(h.halves[key], at, at+1)
		one.Holder, one.To = cmp.Or(one.Holder, other.Holder), cmp.Or(one.To, other.To)
		one.Price, one.Cost = cmp.Or(one.Price, other.Price), cmp.Or(one.Cost, other.Cost)
		return one.Security, true
	}
	if one.Holder.IsZero() || one.To.IsZero() {
		h.halves[key] = append(h.halves[key], one)
		return Security{}, false
	}
	if directed || h.has(holderColumn) {
		h.mirrored[key] = append(h.mirrored[key], one)
	}
	return one.Security, true
}
