package ocf

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// holdingKey names one holder's shares of one class.
type holdingKey struct{ class, holder string }

func holdingOf(move domain.LotMove) holdingKey { return holdingKey{move.Class, move.Holder} }

// lotKey names one of the ledger's lots.
type lotKey struct {
	holdingKey
	seq int64
}

func keyOf(move domain.LotMove) lotKey { return lotKey{holdingOf(move), move.Seq} }

// newSecurity adds to the register a security for all or part of a lot that the ledger made, and returns its issuance.
func (x *exporter) newSecurity(e *entry, made domain.LotMove, lot domain.Lot) *item {
	lot.ID, lot.Acquired = x.securityIDs.claim(made.ID), made.Acquired
	move, err := x.holding(made.Class, made.Holder).Add(lot)
	x.fail(err)
	x.moveLots(move)
	x.securities[keyOf(made)] = append(x.securities[keyOf(made)], lot.ID)
	return x.stockIssuance(e.Date, made.Class, made.Holder, lot, e.Price)
}

// received returns the issuance of the whole lot that an entry made.
func (x *exporter) received(e *entry) *item {
	made := e.Lots[len(e.Lots)-1]
	return x.newSecurity(e, made, domain.Lot{Units: made.Units, Cost: made.Cost, Restriction: made.Restriction})
}

func (x *exporter) stockIssuance(day domain.Date, class, holder string, lot domain.Lot, price *domain.Ratio) *item {
	c := x.classes[class]
	t := &item{Type: stock.does("ISSUANCE"), ID: lot.ID + "-issuance", Date: day, Security: lot.ID, Holder: holder, Class: class, Quantity: &lot.Units}
	t.SharePrice = priceOf(*cmp.Or(price, new(domain.RatioOf(lot.Cost.Decimal()).Div(domain.RatioOf(lot.Units)))), c.Currency)
	if domain.Cost(domain.RatioOf(t.SharePrice.Amount), lot.Units, c.Scale).Cmp(lot.Cost) != 0 {
		t.CostBasis = moneyOf(lot.Cost.Decimal(), c.Currency)
	}
	if lot.Acquired != day {
		t.hint.Acquired = lot.Acquired
	}
	if !lot.Restriction.IsZero() {
		free := domain.Tranche{Date: day, Units: decimal.Max(decimal.Zero, lot.Units.Sub(lot.Restriction.Units))}
		list := func(tranches []domain.Tranche) []vesting {
			return vestingsOf(day, append([]domain.Tranche{free}, tranches...), lot.Units, lot.Restriction.Units.Add(free.Units))
		}
		planned := lot.Restriction.Tranches()
		served := x.untilLeaving(holder, planned)
		t.Vestings = list(served)
		if len(served) < len(planned) {
			t.hint.Opening = &issuedTerms{Vestings: list(planned)}
		}
	}
	return t
}

// vestingsOf returns the vesting of the last shares of a schedule that is for
// a total. The format wants one at least, so shares that wait for an event get one of 0.
func vestingsOf(day domain.Date, tranches []domain.Tranche, shares, total decimal.Decimal) (vestings []vesting) {
	var sum, before decimal.Decimal
	for _, tranche := range (domain.Vesting{Tranches: tranches}).Schedule(total, 0) {
		sum = sum.Add(tranche.Units)
		if upTo := decimal.Min(sum, total).Sub(total.Sub(shares)).RoundDown(numericDecimals); upTo.GreaterThan(before) {
			vestings, before = append(vestings, vesting{tranche.Date, upTo.Sub(before)}), upTo
		}
	}
	if vestings == nil {
		return []vesting{{Date: day}}
	}
	return vestings
}

func (x *exporter) writeStock(issuances ...*item) {
	for _, t := range issuances {
		x.write(t, members{"custom_id": encode(t.Security), "security_law_exemptions": emptyList, "stock_legend_ids": emptyList})
	}
}

func (x *exporter) writeIssuance(e *entry) {
	t := x.received(e)
	t.ID, t.Plan, t.hint.Treasury = e.id(), e.Plan, e.Kind == domain.KindReissue
	if e.Description != "" {
		t.Comments = []string{e.Description}
	}
	if e.Plan != "" {
		x.planned[holdingKey{e.Class, e.Holder}], x.lastOfPlan[e.Plan] = true, t.Security
	}
	x.writeStock(t)
}

// securitiesOf returns the securities that now stand for one of the ledger's lots.
func (x *exporter) securitiesOf(move domain.LotMove) []string {
	ids := x.securities[keyOf(move)]
	for i := range ids {
		for x.reissued[ids[i]] != "" {
			ids[i] = x.reissued[ids[i]]
		}
	}
	return ids
}

// pieces returns how many shares an entry takes from each security: from those
// of the lots that it names as far as they go, and then from the oldest.
func (x *exporter) pieces(e *entry, taken []domain.LotMove) (pieces []domain.LotPart) {
	holding, missing, at := x.holding(e.Class, e.Holder), e.Units, map[string]int{}
	take := func(id string, most decimal.Decimal) decimal.Decimal {
		lot, _ := holding.Lot(id)
		i, again := at[id]
		if again {
			lot.Units = lot.Units.Sub(pieces[i].Units)
		}
		units := decimal.Min(lot.Units, most, missing)
		missing = missing.Sub(units)
		if again {
			pieces[i].Units = pieces[i].Units.Add(units)
		} else if units.IsPositive() {
			at[id], pieces = len(pieces), append(pieces, domain.LotPart{ID: id, Units: units})
		}
		return units
	}
	for _, move := range taken {
		wanted := move.Units.Neg()
		for _, id := range x.securitiesOf(move) {
			wanted = wanted.Sub(take(id, wanted))
		}
	}
	for lot := range holding.Lots() {
		if missing.IsZero() {
			break
		}
		take(lot.ID, missing)
	}
	return pieces
}

// writeDraws writes a transaction for each security that an entry takes from, as the format requires.
func (x *exporter) writeDraws(e *entry) {
	if e.Holder == "" {
		x.writeAside(item{Type: typeTreasury, ID: e.id(), Date: e.Date, Class: e.Class, Quantity: &e.Units, Reason: e.Description})
		if e.Plan != "" {
			x.writeReturn(e, e.id()+"-return", "", e.Units)
		}
		return
	}
	// The moves are what is taken, then the removal and the new name of a balance, then what is received.
	end := slices.IndexFunc(e.Lots, func(m domain.LotMove) bool { return m.Units.IsPositive() })
	taken, renamed := e.Lots, []domain.LotMove(nil)
	if end >= 0 && e.Lots[end].ID == e.BalanceLot {
		taken, renamed = e.Lots[:end-1], e.Lots[end-1:end+1]
		x.securities[keyOf(renamed[1])] = x.securitiesOf(renamed[0])
	} else if end >= 0 {
		taken = e.Lots[:end]
	}
	pieces := x.pieces(e, taken)
	var done decimal.Decimal
	for i, piece := range pieces {
		draw := domain.Draw{Units: piece.Units, Date: e.Date, Lots: []string{piece.ID}, Unvested: domain.VestedFirst}
		if e.Kind == domain.KindBuyback || e.Kind == domain.KindCancellation {
			draw.Unvested = domain.UnvestedFirst
		}
		holding := x.holding(e.Class, e.Holder)
		if lot, _ := holding.Lot(piece.ID); renamed != nil && i == len(pieces)-1 && lot.Units.GreaterThan(piece.Units) {
			draw.BalanceLot = x.securityIDs.claim(e.BalanceLot)
			x.reissued[piece.ID] = draw.BalanceLot
		}
		drawn, err := holding.Take(draw)
		x.fail(err)
		if err != nil {
			return
		}
		x.moveLots(drawn.Moves...)
		x.writeDraw(e, draw, drawn, done)
		done = done.Add(piece.Units)
	}
}

// writeDraw writes the part of an entry that takes from one security, after so many shares are done.
func (x *exporter) writeDraw(e *entry, draw domain.Draw, drawn domain.Drawn, done decimal.Decimal) {
	t := &item{ID: e.id(), Date: e.Date, Security: draw.Lots[0], Quantity: &draw.Units, Balance: draw.BalanceLot}
	made := e.Lots[len(e.Lots)-1]
	// part rounds the running total, so that the parts add up to the whole.
	part := func(whole decimal.Decimal, decimals int32) decimal.Decimal {
		each := domain.RatioOf(whole).Div(domain.RatioOf(e.Units))
		return each.Times(done.Add(draw.Units)).RoundDown(decimals).Sub(each.Times(done).RoundDown(decimals))
	}
	var issuances []*item
	switch c := x.classes[made.Class]; {
	case e.Kind == domain.KindTransfer:
		lot := domain.Lot{Units: draw.Units, Cost: domain.NewMoney(part(made.Cost.Decimal(), c.Scale), c.Scale), Restriction: drawn.Restriction}
		t.Type, issuances = stock.does("TRANSFER"), []*item{x.newSecurity(e, made, lot)}
	case e.Kind == domain.KindConversion && part(made.Units, c.Decimals).IsPositive():
		lot := domain.Lot{Units: part(made.Units, c.Decimals), Cost: drawn.Cost}
		lot.Restriction = drawn.Restriction.Scaled(domain.RatioOf(lot.Units).Div(domain.RatioOf(draw.Units)), c.Decimals)
		t.Type, t.Quantity, t.Converted, issuances = stock.does("CONVERSION"), nil, t.Quantity, []*item{x.newSecurity(e, made, lot)}
	case e.Kind == domain.KindBuyback:
		paid := domain.RatioOf(cmp.Or(e.Amount, &domain.Money{}).Decimal()).Div(domain.RatioOf(e.Units))
		t.Type, t.Price, t.hint.Treasury = stock.does("REPURCHASE"), priceOf(*cmp.Or(e.Price, &paid), c.Currency), e.Supply[0].Treasury.IsPositive()
	default:
		t.Type, t.Reason = stock.does("CANCELLATION"), cmp.Or(e.Description, "Cancelled")
		if e.Kind == domain.KindConversion {
			t.Reason = "Converted, with other securities, to less than a share"
		}
		if x.planned[holdingKey{e.Class, e.Holder}] {
			t.hint.Pooled = new(false) // a return follows, if there is one
		}
	}
	if t.Reason == "" && e.Description != "" {
		t.Comments = []string{e.Description}
	}
	for _, issuance := range issuances {
		t.Results = append(t.Results, issuance.Security)
	}
	if lot, has := x.holding(e.Class, e.Holder).Lot(t.Balance); has {
		issuances = append(issuances, x.stockIssuance(e.Date, e.Class, e.Holder, lot, nil))
	}
	x.write(t, nil)
	x.writeStock(issuances...)
	if e.Plan != "" {
		x.writeReturn(e, t.ID+"-return", t.Security, draw.Units)
	}
}

// writeReplacement writes a reissuance of each source. They all name the same results, since version 1.2.0 has no consolidation.
func (x *exporter) writeReplacement(e *entry) {
	first := slices.IndexFunc(e.Lots, func(m domain.LotMove) bool { return m.Units.IsPositive() })
	t := &item{ID: e.id(), Date: e.Date, Reason: e.Description}
	var parts []domain.LotPart
	for _, made := range e.Lots[first:] {
		part := domain.LotPart{ID: x.securityIDs.claim(made.ID), Units: made.Units}
		x.securities[keyOf(made)], parts = append(x.securities[keyOf(made)], part.ID), append(parts, part)
	}
	for _, piece := range x.pieces(e, e.Lots[:first]) {
		t.Sources = append(t.Sources, piece.ID)
		if lot, _ := x.holding(e.Class, e.Holder).Lot(piece.ID); lot.Units.GreaterThan(piece.Units) {
			parts = append(parts, domain.LotPart{ID: x.securityIDs.claim(piece.ID), Units: lot.Units.Sub(piece.Units)})
			x.reissued[piece.ID] = parts[len(parts)-1].ID
		}
	}
	x.writeReissuance(t, e.Class, e.Holder, parts)
}

func (x *exporter) writeReissuance(t *item, class, holder string, parts []domain.LotPart) {
	t.Type, t.Results = stock.does("REISSUANCE"), []string{}
	if len(parts) > 0 {
		moves, err := x.holding(class, holder).Replace(t.takes(), parts, t.Date)
		x.fail(err)
		if err != nil {
			return
		}
		x.moveLots(moves...)
	}
	var issuances []*item
	for _, part := range parts {
		lot, _ := x.holding(class, holder).Lot(part.ID)
		t.Results, issuances = append(t.Results, part.ID), append(issuances, x.stockIssuance(t.Date, class, holder, lot, nil))
	}
	for _, source := range t.takes() {
		each := *t
		each.Security, each.Sources = source, nil
		x.write(&each, nil)
	}
	x.writeStock(issuances...)
}

func (x *exporter) writeShareVesting(e *entry) {
	for _, move := range e.Lots {
		wanted := move.Restriction.Vesting[0].Units
		for _, id := range x.securitiesOf(move) {
			holding := x.holding(e.Class, e.Holder)
			lot, _ := holding.Lot(id)
			units := decimal.Min(wanted, lot.Unvested(e.Date))
			if !units.IsPositive() {
				continue
			}
			moves, _, err := holding.Vest([]string{id}, units, e.Date)
			x.fail(err)
			x.moveLots(moves...)
			x.write(&item{Type: typeAcceleration, ID: e.id(), Date: e.Date, Security: id, Quantity: &units, Reason: cmp.Or(e.Description, "Vested")}, nil)
			wanted = wanted.Sub(units)
		}
	}
}
