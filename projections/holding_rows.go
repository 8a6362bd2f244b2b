package projections

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type holdingRow struct {
	class, holder string
	units         decimal.Decimal
	cost          domain.Money
}

var holdingTable = newTable(table[holdingRow]{name: "holding_rows", projection: holdingsName, columns: []column[holdingRow]{
	col("class", text, key, func(r *holdingRow) *string { return &r.class }),
	col("holder", text, key, func(r *holdingRow) *string { return &r.holder }),
	col("units", units, sum, func(r *holdingRow) *decimal.Decimal { return &r.units }),
	col("cost", money, sum, func(r *holdingRow) *domain.Money { return &r.cost }),
}})

type lotRow struct {
	holder, class string
	domain.Lot
}

var lotTable = newTable(table[lotRow]{
	name: "lot_rows", projection: holdingsName,
	// Part of the way through a correction, a lot can have a cost and no shares.
	spent:     func(r *lotRow) bool { return r.Units.IsZero() && r.Cost.Sign() == 0 && r.Restriction.Units.IsZero() },
	alsoSpent: " AND cost = 0 AND restricted = 0",
	columns: []column[lotRow]{
		col("holder", text, key, func(r *lotRow) *string { return &r.holder }),
		col("class", text, key, func(r *lotRow) *string { return &r.class }),
		col("seq", integer, key, func(r *lotRow) *int64 { return &r.Seq }),
		col("lot_id", text, ifSet, func(r *lotRow) *string { return &r.ID }),
		col("acquired", date, ifSet, func(r *lotRow) *domain.Date { return &r.Acquired }),
		col("units", units, sum, func(r *lotRow) *decimal.Decimal { return &r.Units }),
		col("cost", money, sum, func(r *lotRow) *domain.Money { return &r.Cost }),
		col("restricted", units, sum, func(r *lotRow) *decimal.Decimal { return &r.Restriction.Units }),
	},
})

type lotVestingRow struct {
	holder, class string
	seq           int64
	domain.Tranche
}

var lotVestingTable = newTable(table[lotVestingRow]{
	name: "lot_vesting_rows", projection: holdingsName,
	spent: func(r *lotVestingRow) bool { return r.Units.IsZero() },
	columns: []column[lotVestingRow]{
		col("holder", text, key, func(r *lotVestingRow) *string { return &r.holder }),
		col("class", text, key, func(r *lotVestingRow) *string { return &r.class }),
		col("seq", integer, key, func(r *lotVestingRow) *int64 { return &r.seq }),
		col("vests_on", date, key, func(r *lotVestingRow) *domain.Date { return &r.Date }),
		col("units", units, sum, func(r *lotVestingRow) *decimal.Decimal { return &r.Units }),
	},
})

// lotRuleRow is a long schedule of a lot, kept as its rule and not tranche by tranche.
type lotRuleRow struct {
	holder, class, rule string
	seq, times          int64
}

var lotRuleTable = newTable(table[lotRuleRow]{
	name: "lot_rule_rows", projection: holdingsName,
	spent: func(r *lotRuleRow) bool { return r.times == 0 },
	columns: []column[lotRuleRow]{
		col("holder", text, key, func(r *lotRuleRow) *string { return &r.holder }),
		col("class", text, key, func(r *lotRuleRow) *string { return &r.class }),
		col("seq", integer, key, func(r *lotRuleRow) *int64 { return &r.seq }),
		col("rule", text, key, func(r *lotRuleRow) *string { return &r.rule }),
		col("times", integer, sum, func(r *lotRuleRow) *int64 { return &r.times }),
	},
})

type shareMovementRow struct {
	holder       string
	position     int64
	class        string
	date         domain.Date
	units        decimal.Decimal
	cost, payout domain.Money
}

var shareMovementTable = newTable(table[shareMovementRow]{
	name: "share_movement_rows", projection: holdingsName, position: func(r *shareMovementRow) int64 { return r.position },
	columns: []column[shareMovementRow]{
		col("holder", text, key, func(r *shareMovementRow) *string { return &r.holder }),
		col("position", integer, key, func(r *shareMovementRow) *int64 { return &r.position }),
		col("class", text, key, func(r *shareMovementRow) *string { return &r.class }),
		col("effective_date", date, ifSet, func(r *shareMovementRow) *domain.Date { return &r.date }),
		col("units", units, sum, func(r *shareMovementRow) *decimal.Decimal { return &r.units }),
		col("cost", money, sum, func(r *shareMovementRow) *domain.Money { return &r.cost }),
		col("payout", money, sum, func(r *shareMovementRow) *domain.Money { return &r.payout }),
	},
})

type holdingModel struct {
	holdings  *rows[holdingRow]
	lots      *rows[lotRow]
	vesting   *rows[lotVestingRow]
	rules     *rows[lotRuleRow]
	movements *rows[shareMovementRow]
}

func newHoldingModel(whole bool) *holdingModel {
	return &holdingModel{
		holdings: holdingTable.newRows(whole), lots: lotTable.newRows(whole), vesting: lotVestingTable.newRows(whole),
		rules: lotRuleTable.newRows(whole), movements: shareMovementTable.newRows(whole),
	}
}

func (m *holdingModel) tables() []rowSet {
	return []rowSet{m.holdings, m.lots, m.vesting, m.rules, m.movements}
}

func (m *holdingModel) apply(e eventstore.Event) error {
	return with(e, func(entry domain.ShareEntry) {
		for _, move := range entry.Lots {
			m.moveLot(move, entry.Corrects != "")
		}
		for _, movement := range movementsOf(&entry, e.Position) {
			m.movements.record(movement)
			m.holdings.add(holdingRow{class: movement.class, holder: movement.holder, units: movement.units, cost: movement.cost})
		}
	})
}

func (m *holdingModel) moveLot(move domain.LotMove, corrects bool) {
	lot := lotRow{move.Holder, move.Class, domain.Lot{Seq: move.Seq, ID: move.ID, Acquired: move.Acquired,
		Units: move.Units, Cost: move.Cost, Restriction: domain.Restriction{Units: move.Restriction.Units}}}
	if move.Units.IsPositive() && !corrects {
		m.lots.add(lot)
	} else {
		m.lots.take(lot)
	}
	for _, tranche := range move.Restriction.Vesting {
		m.vesting.take(lotVestingRow{holder: move.Holder, class: move.Class, seq: move.Seq, Tranche: tranche})
	}
	for _, rule := range move.Restriction.Rules {
		m.rules.take(lotRuleRow{holder: move.Holder, class: move.Class, seq: move.Seq, rule: rule.Key(), times: rule.Times})
	}
}

// movementsOf sums an entry's lots and payouts into one movement for each holding.
func movementsOf(entry *domain.ShareEntry, position int64) []shareMovementRow {
	most := len(entry.Lots) + len(entry.Payouts)
	movements, index := make([]shareMovementRow, 0, most), make(map[[2]string]int, most)
	of := func(holder, class string) *shareMovementRow {
		i, ok := index[[2]string{holder, class}]
		if !ok {
			i = len(movements)
			index[[2]string{holder, class}] = i
			movements = append(movements, shareMovementRow{holder: holder, position: position, class: class, date: entry.Date})
		}
		return &movements[i]
	}
	for _, move := range entry.Lots {
		m := of(move.Holder, move.Class)
		m.units, m.cost = addUnits(m.units, move.Units), addMoney(m.cost, move.Cost)
	}
	for _, payout := range entry.Payouts {
		m := of(payout.Holder, entry.Class)
		m.payout = addMoney(m.payout, payout.Amount)
	}
	return movements
}
