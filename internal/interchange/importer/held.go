package importer

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/asof"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// stake is all that one holder has of one kind in one class. A plan stands as
// the holder of its pool, and nobody as that of the treasury.
type stake struct {
	kind          sheet.Kind
	holder, class string
}

type numberKey struct {
	stake
	number string
}

type dayKey struct {
	stake
	day domain.Date
}

// holdings is what the ledger had before the import. Repeats of an earlier
// import are known by their ids; this recognises what got there another way,
// as when a ledger is given its own export.
type holdings struct {
	totals   map[stake]decimal.Decimal
	numbered map[numberKey]decimal.Decimal
	days     map[dayKey]bool
	inFile   map[stake]decimal.Decimal
}

func holdingsOf(register *asof.Register) *holdings {
	h := &holdings{
		totals: map[stake]decimal.Decimal{}, numbered: map[numberKey]decimal.Decimal{},
		days: map[dayKey]bool{}, inFile: map[stake]decimal.Decimal{},
	}
	for _, lot := range register.Lots {
		h.add(stake{sheet.Shares, lot.Holder, lot.Class}, lot.ID, lot.Acquired, lot.Units)
	}
	for _, i := range register.Instruments {
		h.add(stake{sheet.Kind(i.Terms.Type), i.Holder, i.Class}, i.ID, i.Terms.Date, asof.Size(i))
	}
	for _, class := range register.Classes {
		h.add(stake{sheet.Treasury, "", class.ClassID}, class.ClassID, class.TreasurySince, class.Treasury)
	}
	for _, plan := range register.Plans {
		h.add(stake{sheet.Pool, sheet.HolderKey(plan.Name), plan.Class}, plan.PlanID, domain.Date{}, plan.Available())
	}
	return h
}

func (h *holdings) add(s stake, number string, day domain.Date, size decimal.Decimal) {
	h.totals[s], h.numbered[numberKey{s, number}], h.days[dayKey{s, day}] = h.totals[s].Add(size), size, true
}

// expect notes a row of the file, before any is recorded.
func (h *holdings) expect(r row) {
	if r.Move.Adds() && (r.Summary || !h.totals[r.stake].IsZero()) {
		h.inFile[r.stake] = h.inFile[r.stake].Add(r.size())
	}
}

// has reports whether the ledger holds just what the row says: under the row's
// own number, or as the holder's total.
func (h *holdings) has(r row) bool {
	if size, found := h.numbered[numberKey{r.stake, r.Number}]; found {
		return size.Equal(r.size())
	}
	total := h.totals[r.stake]
	balance := r.undated || r.Summary || h.days[dayKey{r.stake, r.Date}] && total.Equal(r.size())
	return balance && r.Number == "" && !total.IsZero() && total.Equal(h.inFile[r.stake])
}
