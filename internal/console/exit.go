package console

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	q "github.com/tallystick/tallystick/projections"
)

type exitData struct {
	*q.Waterfall // nil if there is a Problem
	Problem      string
	LacksTerm    bool
	Unit         string // the currency of the exit value
	Plot         *exitChart
	Rows         []financing.HolderProceeds
	Next         *string
}

func exitPage(p *page) (d exitData, err error) {
	w, err := p.waterfall()
	if d.Unit = cmp.Or(w.Currency, p.LedgerCurrency()); err != nil {
		d.LacksTerm = domain.CodeOf(err) == financing.CodeMissingTerm
		d.Problem, err = p.problem(err, &filledForm{form: form{Fields: []field{p.exitValue(d.Unit)}}})
		return d, err
	}
	d.Waterfall, d.Plot = &w, chartExit(w)
	d.Rows, d.Next = pageOf(w.Holders, p.Param("from"))
	return d, nil
}

// exitValue is the field in which the amount is typed.
func (p *page) exitValue(currency string) field {
	f := may("amount", "Exit value", moneyField).typedInto(p.r.URL.Query())
	f.Currency = currency
	return f
}

// waterfall works out the exit that the address describes. With no amount it takes a round figure
// beyond the last breakpoint. If only the amount is refused, the result still has the currency.
func (p *page) waterfall() (w q.Waterfall, err error) {
	query := q.WaterfallQuery{Amount: new(decimal.Zero)}
	if query.AsOf, err = p.dateParam("as_of"); err != nil {
		return w, err
	}
	if text := p.Param("round"); text != "" && json.Unmarshal([]byte(text), &query.Round, domain.SafeNumbers()) != nil {
		return w, domain.Refuse(domain.CodeInvalid, "the round in the address cannot be read: model it again")
	}
	if w, err = q.GetWaterfall(p.ctx, p.view, query); err != nil { // for its currency and breakpoints
		return w, err
	}
	*query.Amount, query.Chart = decimal.New(10_000_000, 0), true
	if typed := p.exitValue(w.Currency); typed.Value != "" {
		if *query.Amount, err = typed.parseNumber(); err != nil {
			return w, err
		}
	} else if n := len(w.Breakpoints); n > 0 {
		*query.Amount = roundFigureAbove(w.Breakpoints[n-1].Amount.Decimal())
	}
	return q.GetWaterfall(p.ctx, p.view, query)
}

// Percent returns a part of the exit value, in percent.
func (d exitData) Percent(part domain.Money) decimal.Decimal {
	return capTableData{Total: d.Amount.Decimal()}.Share(part.Decimal())
}

// Reached reports whether the exit value is above a breakpoint.
func (d exitData) Reached(b financing.Breakpoint) bool { return d.Amount.Cmp(b.Amount) > 0 }

var amountInReason = regexp.MustCompile(`\bat \d+(\.\d+)?\b`)

// Why returns the reason for a breakpoint, with its amounts as the rest of the page has them.
func (d exitData) Why(b financing.Breakpoint) string {
	return amountInReason.ReplaceAllStringFunc(b.Reason, func(match string) string {
		return "at " + price(strings.TrimPrefix(match, "at ")) + " " + d.Currency
	})
}

// Short shows a price to four decimals.
func (d exitData) Short(exact decimal.Decimal) string { return price(exact.Round(4)) }

func sendExitWorkbook(p *page) error {
	var w q.Waterfall
	if err := p.inView(func() (err error) { w, err = p.waterfall(); return err }); err != nil {
		return err
	}
	model, err := p.startWorkbook("exit", w.AsOf)
	if err != nil {
		return err
	}
	return model.WriteExit(p.ctx, p, w)
}

// startWorkbook sets the headers of a download, and gathers the names that it needs.
func (p *page) startWorkbook(kind string, day domain.Date) (exporter.Model, error) {
	m := exporter.Model{Day: day, Holders: map[string]string{}, Classes: map[string]string{}}
	err := p.inView(func() error {
		m.Ledger = p.Ledger
		classes, err := p.findAll(classField, search{SearchQuery: q.SearchQuery{Paging: q.Paging{Limit: bulkPage}}})
		for _, class := range classes.Items {
			m.Classes[class.Value] = class.Label
		}
		for after := new(""); after != nil && err == nil; {
			var holders q.Page[q.Holder]
			holders, err = q.ListHolders(p.ctx, p.view, q.HoldersQuery{SearchQuery: q.SearchQuery{Paging: q.Paging{After: *after, Limit: 1000}}})
			for _, holder := range holders.Items {
				m.Holders[holder.ID] = cmp.Or(holder.Name, holder.ID)
			}
			after = holders.Next
		}
		return err
	})
	p.startDownload(exporter.Workbook.MediaType(), p.ledger.ID()+"-"+kind+"-"+day.String()+".xlsx")
	return m, err
}

// Beside returns the address of another page, with this one's parameters.
func (p *page) Beside(name string) string { return withChanges(p.To(name), p.r.URL.Query()) }
