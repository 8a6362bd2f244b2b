package console

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// The register counts an instrument in units, which splits leave alone. People count shares, so pages convert.

// splitsOf returns the splits of a class that have not been voided.
func (p *page) splitsOf(class string) []q.Entry {
	splits, known := p.splits[class]
	if known || class == "" {
		return splits
	}
	for _, kind := range []domain.EntryKind{domain.KindSplit, domain.KindConsolidation} {
		found, _ := readAll(func(paging q.Paging) (q.Page[q.Entry], error) {
			return q.ListEntries(p.ctx, p.view, q.EntriesQuery{Kind: kind, Paging: paging})
		})
		for _, split := range found {
			if split.Class == class && split.Status == statusActive {
				splits = append(splits, split)
			}
		}
	}
	p.splits[class] = splits
	return splits
}

// splitSince returns how many shares at the end of a day, or now if that is zero, one share of an entry has become.
func (p *page) splitSince(e q.Entry, until domain.Date) domain.Ratio {
	factor := domain.NewRatio(1, 1)
	for _, split := range p.splitsOf(e.Class) {
		later := split.Date.After(e.Date) || split.Date == e.Date && split.Position > p.firstRecorded(e)
		if later && (until.IsZero() || !split.Date.After(until)) {
			factor = factor.Mul(split.Split.Ratio())
		}
	}
	return factor
}

// firstRecorded returns the position that places an entry within its day: that of its first version.
func (p *page) firstRecorded(e q.Entry) int64 {
	if first, _ := p.view.Entry(p.ctx, e.Corrects, 1); len(first) > 0 {
		return first[0].Position
	}
	return e.Position
}

// sharesPerUnit returns what one unit of an instrument is in today's shares.
func sharesPerUnit(i q.Instrument) domain.Ratio {
	if i.Units.IsZero() || i.ConversionRatio.Times(i.Units).RoundDown(i.Decimals).Equal(i.SharesGranted) {
		return i.ConversionRatio
	}
	return domain.RatioOf(i.SharesGranted).Div(domain.RatioOf(i.Units)) // it was split after its last unit had gone
}

// sharesPerUnitThen is sharesPerUnit on the day of an entry.
func (p *page) sharesPerUnitThen(e q.Entry) domain.Ratio {
	if e.Kind == domain.KindGrant && len(e.Instruments) > 0 && e.Instruments[0].Ratio != nil {
		return e.Instruments[0].Ratio.To
	}
	return sharesPerUnit(p.instrument(e.Instrument)).Div(p.splitSince(e, domain.Date{}))
}

// sizeOf returns how large an entry is: in shares of its day, or for a SAFE or a note in money.
// That of a termination is the unvested shares that were forfeited.
func (p *page) sizeOf(e q.Entry) cell {
	i := p.instrument(e.Instrument)
	switch {
	case e.Split != nil:
		return count(e.Split.IssuedAfter.Sub(e.Split.IssuedBefore)).asChange()
	case e.Termination != nil:
		var forfeited decimal.Decimal
		for _, move := range e.Instruments {
			forfeited = forfeited.Sub(move.Reserved)
		}
		return count(forfeited.Abs()).unlessZero() // its void has the same moves the other way
	case e.Instrument == "":
		return count(e.Units).unlessZero()
	case i.Type.IsConvertible():
		return principal(e.Units, i).unlessZero()
	case !e.Shares.IsZero():
		return count(e.Shares)
	case len(e.Instruments) > 0 && !e.Instruments[0].Reserved.IsZero():
		return count(e.Instruments[0].Reserved.Abs())
	}
	return count(p.sharesPerUnitThen(e).Times(e.Units).RoundDown(i.Decimals)).unlessZero()
}

// afterSplits says what the shares of an entry are today, if splits have changed that.
func (p *page) afterSplits(e q.Entry, shares decimal.Decimal) string {
	factor := p.splitSince(e, domain.Date{})
	if factor.Equal(domain.NewRatio(1, 1)) {
		return ""
	}
	now := factor.Times(shares)
	whole := now.RoundDown(max(0, -shares.Exponent()))
	return when(!now.Equal(domain.RatioOf(whole)), "≈") + grouped(whole) + " after splits"
}
