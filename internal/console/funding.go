package console

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	q "github.com/tallystick/tallystick/projections"
)

// sales are the issuances that were paid for and have not been voided, by the id under which each was first recorded.
type sales struct {
	standing map[string]sale
	// transferred are the instruments that were made out of others, and so brought no money in.
	transferred map[string]bool
}

type sale struct {
	class    string
	date     domain.Date
	position int64
	amount   domain.Money
	price    domain.Ratio
	corrects string
}

func newSalesFold() *logFold[sales] {
	return &logFold[sales]{
		types: domain.ShareEntryTypes(domain.KindIssuance, domain.KindReissue, domain.KindInstrumentTransfer, domain.KindVoid),
		start: func() *sales { return &sales{standing: map[string]sale{}, transferred: map[string]bool{}} },
		apply: (*sales).apply,
	}
}

func (s *sales) apply(event eventstore.Event) error {
	e, err := eventstore.Decode[domain.ShareEntry](event)
	switch id := cmp.Or(e.Corrects, event.Metadata.EntryID); {
	case e.Kind == domain.KindVoid:
		delete(s.standing, id)
	case e.Kind == domain.KindInstrumentTransfer:
		for _, move := range e.Instruments {
			s.transferred[move.Instrument] = s.transferred[move.Instrument] || move.Terms != nil
		}
	case e.Amount != nil && e.Amount.Sign() > 0 && e.Units.IsPositive():
		perShare := cmp.Or(e.Price, new(domain.RatioOf(e.Amount.Decimal()).Div(domain.RatioOf(e.Units))))
		s.standing[id] = sale{class: e.Class, date: e.Date, position: event.Position, amount: *e.Amount, price: *perShare, corrects: e.Corrects}
	}
	return err
}

// funding is what a company had been paid for shares, SAFEs and notes by a day, and the last price of a share.
type funding struct {
	Raised    []cell // one for each currency
	LastPrice cell
}

// funding takes the last price from a preferred class if any has been sold, since that is what values the company.
func (p *page) funding(classes []q.CapTableClass, until domain.Date) (f funding, err error) {
	var convertibles []q.Instrument
	for _, kind := range []domain.InstrumentType{domain.InstrumentSAFE, domain.InstrumentNote} {
		found, err := readAll(func(paging q.Paging) (q.Page[q.Instrument], error) {
			return q.ListInstruments(p.ctx, p.view, q.InstrumentsQuery{Type: kind, Paging: paging})
		})
		if convertibles = append(convertibles, found...); domain.CodeOf(err) == domain.CodeTooLarge {
			return f, nil
		} else if err != nil {
			return f, err
		}
	}
	classOf := map[string]q.Class{}
	for _, class := range classes {
		classOf[class.ID] = class.Class
	}
	rank := func(s sale) int { return when(classOf[s.class].Type == domain.ClassPreferred, 1) }
	raised := map[string]domain.Money{}
	var last sale
	err = p.sales.read(p, func(all *sales) {
		for _, s := range all.standing {
			if currency := classOf[s.class].Currency; !s.date.After(until) {
				raised[currency] = raised[currency].Add(s.amount)
				if cmp.Or(rank(s)-rank(last), s.date.Compare(last.date), cmp.Compare(s.position, last.position)) > 0 {
					last = s
				}
			}
		}
		for _, i := range convertibles {
			if !all.transferred[i.ID] && !i.Date.After(until) && i.Units.IsPositive() {
				raised[i.Currency] = raised[i.Currency].Add(domain.NewMoney(i.Units, i.Scale))
			}
		}
	})
	f.Raised = mapped(slices.Sorted(maps.Keys(raised)), func(currency string) cell { return amount(raised[currency], currency) })
	if class, sold := classOf[last.class]; sold {
		entry := q.Entry{Recorded: q.Recorded{Position: last.position}, ShareEntry: domain.ShareEntry{Class: last.class, Date: last.date, Corrects: last.corrects}}
		f.LastPrice = priced(last.price.Div(p.splitSince(entry, until)), class.Currency).noted(class.Name + ", " + day(last.date))
	}
	return f, err
}
