package projections

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type instrumentRow struct {
	id, holder, class string
	transferredFrom   string // the instrument that its units came from, if they were not granted
	terms             *domain.InstrumentTerms
	ratio, strike     *domain.Ratio

	granted, outstanding, exercised, forfeited, expired, transferred, reserved decimal.Decimal
}

var instrumentTable = newTable(table[instrumentRow]{name: "instrument_rows", projection: instrumentsName, columns: []column[instrumentRow]{
	col("id", text, key, func(r *instrumentRow) *string { return &r.id }),
	col("holder", text, ifSet, func(r *instrumentRow) *string { return &r.holder }),
	col("class", text, ifSet, func(r *instrumentRow) *string { return &r.class }),
	col("terms", terms, ifSet, func(r *instrumentRow) **domain.InstrumentTerms { return &r.terms }),
	col("conversion_ratio", ratio, ifSet, func(r *instrumentRow) **domain.Ratio { return &r.ratio }),
	col("exercise_price", ratio, ifSet, func(r *instrumentRow) **domain.Ratio { return &r.strike }),
	col("units", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.granted }),
	col("units_outstanding", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.outstanding }),
	col("units_exercised", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.exercised }),
	col("units_forfeited", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.forfeited }),
	col("units_expired", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.expired }),
	col("units_transferred", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.transferred }),
	col("reserved", units, sum, func(r *instrumentRow) *decimal.Decimal { return &r.reserved }),
	col("transferred_from", text, ifSet, func(r *instrumentRow) *string { return &r.transferredFrom }),
}})

// instrument returns the row as the domain knows it, so that its rules can be asked.
func (r *instrumentRow) instrument(accelerated []domain.Tranche) domain.Instrument {
	return domain.Instrument{
		ID: r.id, Holder: r.holder, Class: r.class, Terms: valueOf(r.terms), Ratio: valueOf(r.ratio), Strike: valueOf(r.strike),
		Granted: r.granted, Exercised: r.exercised, Forfeited: r.forfeited, Expired: r.expired, Transferred: r.transferred,
		Reserved: r.reserved, Accelerated: accelerated,
	}
}

func valueOf[T any](pointer *T) (value T) {
	if pointer != nil {
		return *pointer
	}
	return value
}

type accelerationRow struct {
	instrument string
	domain.Tranche
}

var accelerationTable = newTable(table[accelerationRow]{
	name: "acceleration_rows", projection: instrumentsName,
	spent: func(r *accelerationRow) bool { return r.Units.IsZero() },
	columns: []column[accelerationRow]{
		col("instrument", text, key, func(r *accelerationRow) *string { return &r.instrument }),
		col("vests_on", date, key, func(r *accelerationRow) *domain.Date { return &r.Date }),
		col("units", units, sum, func(r *accelerationRow) *decimal.Decimal { return &r.Units }),
	},
})

// terminationRow counts a holder's terminations on one day: a void takes one away.
type terminationRow struct {
	holder, reason string
	date           domain.Date
	times          int64
}

var terminationTable = newTable(table[terminationRow]{
	name: "termination_rows", projection: instrumentsName,
	spent: func(r *terminationRow) bool { return r.times == 0 },
	columns: []column[terminationRow]{
		col("holder", text, key, func(r *terminationRow) *string { return &r.holder }),
		col("terminated_on", date, key, func(r *terminationRow) *domain.Date { return &r.date }),
		col("reason", text, replaced, func(r *terminationRow) *string { return &r.reason }),
		col("times", integer, sum, func(r *terminationRow) *int64 { return &r.times }),
	},
})

// stockAwardRow counts a holder's issuances of restricted stock on one day. One after a termination brings them back into service.
type stockAwardRow struct {
	holder string
	date   domain.Date
	times  int64
}

var stockAwardTable = newTable(table[stockAwardRow]{
	name: "stock_award_rows", projection: instrumentsName,
	spent: func(r *stockAwardRow) bool { return r.times == 0 },
	columns: []column[stockAwardRow]{
		col("holder", text, key, func(r *stockAwardRow) *string { return &r.holder }),
		col("awarded_on", date, key, func(r *stockAwardRow) *domain.Date { return &r.date }),
		col("times", integer, sum, func(r *stockAwardRow) *int64 { return &r.times }),
	},
})

// isStockAward reports whether an entry issues restricted stock, or is the void of one that did.
// It goes by the moves, since the voids of the first release do not say what they undo.
func isStockAward(e domain.ShareEntry) bool {
	if len(e.Lots) != 1 || e.Lots[0].Restriction.Units.IsZero() || e.Instrument != "" || e.Page > 1 {
		return false
	}
	return e.Kind == domain.KindIssuance || e.Kind == domain.KindReissue || e.Kind == domain.KindVoid && e.Lots[0].Units.IsNegative()
}

type instrumentModel struct {
	instruments   *rows[instrumentRow]
	accelerations *rows[accelerationRow]
	terminations  *rows[terminationRow]
	stockAwards   *rows[stockAwardRow]
}

func newInstrumentModel(whole bool) *instrumentModel {
	return &instrumentModel{
		instruments: instrumentTable.newRows(whole), accelerations: accelerationTable.newRows(whole),
		terminations: terminationTable.newRows(whole), stockAwards: stockAwardTable.newRows(whole),
	}
}

func (m *instrumentModel) tables() []rowSet {
	return []rowSet{m.instruments, m.accelerations, m.terminations, m.stockAwards}
}

func (m *instrumentModel) apply(e eventstore.Event) error {
	return with(e, m.addEntry)
}

func (m *instrumentModel) addEntry(entry domain.ShareEntry) {
	if entry.Termination != nil {
		row := terminationRow{holder: entry.Holder, date: entry.Date, reason: entry.Termination.Reason, times: 1}
		if entry.Kind == domain.KindVoid {
			row.times = -1
		}
		m.terminations.take(row)
	}
	if isStockAward(entry) {
		m.stockAwards.take(stockAwardRow{entry.Holder, entry.Date, int64(entry.Lots[0].Units.Sign())})
	}
	for _, move := range entry.Instruments {
		row := instrumentRow{
			id: move.Instrument, terms: move.Terms, ratio: changedTo(move.Ratio), strike: changedTo(move.Strike),
			granted: move.Granted, outstanding: move.Outstanding(), exercised: move.Exercised, forfeited: move.Forfeited,
			expired: move.Expired, transferred: move.Transferred, reserved: move.Reserved,
		}
		if move.Terms != nil {
			row.holder, row.class = move.Holder, move.Class
			if entry.Kind == domain.KindInstrumentTransfer {
				row.transferredFrom = entry.Instrument
			}
		} else if move.Change != nil {
			row.terms = &move.Change.To
		}
		m.instruments.add(row)
		for _, tranche := range move.Accelerated {
			m.accelerations.take(accelerationRow{move.Instrument, tranche})
		}
	}
}

func changedTo(change *domain.RatioChange) *domain.Ratio {
	if change == nil {
		return nil
	}
	return &change.To
}
