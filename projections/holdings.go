package projections

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Stake is some shares of one class, and what they cost in all.
type Stake struct {
	Class string          `json:"class"`
	Units decimal.Decimal `json:"units"`
	Cost  domain.Money    `json:"cost"`
}

// Holding is one holder's shares of one class, with their lots, oldest first.
type Holding struct {
	Holder string `json:"holder"`
	Stake
	Unvested decimal.Decimal `json:"unvested"`
	Lots     []Lot           `json:"lots"`
	Cursor   int64           `json:"cursor"`
}

// Lot is shares that were acquired together.
type Lot struct {
	ID       string           `json:"lot_id"`
	Acquired domain.Date      `json:"acquired"`
	Units    decimal.Decimal  `json:"units"`
	Cost     domain.Money     `json:"cost"`
	Unvested decimal.Decimal  `json:"unvested,omitzero"`
	Vesting  []domain.Tranche `json:"vesting,omitempty"`
}

// HoldingQuery names a holding.
type HoldingQuery struct {
	Class  string `json:"class"`
	Holder string `json:"holder"`
}

// GetHolding returns a holding, which is empty if the holder has none of the class.
func GetHolding(ctx context.Context, v *eventstore.View, q HoldingQuery) (h Holding, err error) {
	class, err := classTable.one(ctx, v, "class", q.Class)
	if err == nil && class.isWithdrawn() {
		err = class.errWithdrawn()
	} else if err == nil {
		_, err = holderTable.one(ctx, v, "holder", q.Holder)
	}
	if err != nil {
		return h, err
	}
	f := where("holder = ? AND class = ?", q.Holder, q.Class)
	totals, err := holdingTable.all(ctx, v, f)
	if err != nil {
		return h, err
	}
	total := append(totals, &holdingRow{class: q.Class})[0]
	h = Holding{Holder: q.Holder, Stake: total.stake(class), Cursor: v.Head.Position}

	lots, err := lotTable.all(ctx, v, f.orderBy("seq"))
	if err != nil {
		return h, err
	}
	slices.SortStableFunc(lots, func(a, b *lotRow) int { return a.Acquired.Compare(b.Acquired) })
	err = addVesting(ctx, v, f, lots)
	h.Lots = mapped(lots, func(r *lotRow) Lot {
		lot := Lot{ID: r.ID, Acquired: r.Acquired, Units: r.Units, Cost: class.money(r.Cost), Vesting: r.Schedule()}
		if !r.Restriction.IsZero() {
			lot.Unvested = r.Unvested(today(v))
			h.Unvested = h.Unvested.Add(lot.Unvested)
		}
		return lot
	})
	return h, err
}

// addVesting completes the restrictions of the lots of the one holding that f selects.
func addVesting(ctx context.Context, v *eventstore.View, f filter, lots []*lotRow) error {
	tranches, errTranches := lotVestingTable.all(ctx, v, f.orderBy("seq", "vests_on"))
	rules, errRules := lotRuleTable.all(ctx, v, f)
	tranchesOf := grouped(tranches, func(r *lotVestingRow) int64 { return r.seq })
	rulesOf := grouped(rules, func(r *lotRuleRow) int64 { return r.seq })
	for _, lot := range lots {
		lot.Restriction.Vesting = mapped(tranchesOf[lot.Seq], func(r *lotVestingRow) domain.Tranche { return r.Tranche })
		for _, row := range rulesOf[lot.Seq] {
			rule := domain.VestingRule{Times: row.times}
			if err := json.Unmarshal([]byte(row.rule), &rule); err != nil {
				return fmt.Errorf("the vesting rule of lot %q is damaged (%s): rebuild the tables", lot.ID, err.Error())
			}
			lot.Restriction.Rules = append(lot.Restriction.Rules, rule)
		}
	}
	return cmp.Or(errTranches, errRules)
}

func (r *holdingRow) stake(class *classRow) Stake {
	return Stake{r.class, r.units, class.money(r.cost)}
}

// HoldingSummary is a holding without its lots.
type HoldingSummary struct {
	ID     string `json:"id" jsonschema:"The class and the holder, with a slash between."`
	Holder string `json:"holder"`
	Name   string `json:"name"`
	Stake
}

// HoldingsQuery filters the list of holdings.
type HoldingsQuery struct {
	Class  string `json:"class,omitzero"`
	Holder string `json:"holder,omitzero"`
	Search string `json:"q,omitzero" jsonschema:"Part of the holder's id or name."`
	Paging
}

// ListHoldings lists the holdings that have shares, by class and then holder.
func ListHoldings(ctx context.Context, v *eventstore.View, q HoldingsQuery) (page Page[HoldingSummary], err error) {
	classes, err := classTable.all(ctx, v, filter{}.andSet("id = ?", q.Class).orderBy("id"))
	if err != nil {
		return page, err
	} else if q.Class != "" && len(classes) == 0 {
		return page, notFound("class", q.Class)
	}
	f, err := q.filter(v, mapped(classes, func(c *classRow) string { return c.id }))
	if err != nil {
		return page, err
	}
	rows, next, err := holdingTable.page(ctx, v, q.Paging, f, func(r *holdingRow) string { return encodeToken(r.class, r.holder) })
	if err != nil {
		return page, err
	}
	holders, err := holderTable.all(ctx, v, among("id", mapped(rows, func(r *holdingRow) string { return r.holder })))
	classOf, holderOf := classTable.indexed(classes), holderTable.indexed(holders)
	return newPage(v, rows, next, func(r *holdingRow) HoldingSummary {
		return HoldingSummary{
			ID: r.class + "/" + r.holder, Holder: r.holder, Name: valueOf(holderOf[r.holder]).name,
			Stake: r.stake(cmp.Or(classOf[r.class], &classRow{})),
		}
	}), err
}

func (q HoldingsQuery) filter(v *eventstore.View, classes []string) (filter, error) {
	class, holder, err := q.pair()
	f := where("units <> 0 AND (class, holder) > (?, ?)", class, holder)
	switch {
	case q.Holder != "": // one probe of the key for each class
		f = among("class", classes).and("units <> 0 AND holder = ? AND class > ?", q.Holder, class)
	case q.Class != "":
		f = where("units <> 0 AND class = ? AND holder > ?", q.Class, holder)
	}
	return f.containingWithHolder(v, "''", q.Search).orderBy("class", "holder"), err
}

func (t *table[R]) indexed(rows []*R) map[string]*R {
	byKey := make(map[string]*R, len(rows))
	for _, row := range rows {
		byKey[t.keyOf(row)] = row
	}
	return byKey
}
