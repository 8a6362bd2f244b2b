package console

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// cell is one value on a page: how it reads, and what it is for sorting and for a download.
type cell struct {
	Text, Link, Note string
	Tags             []string

	number   *decimal.Decimal
	currency string
	day      domain.Date
}

func plain(text string) cell { return cell{Text: text} }

func dated(d domain.Date) cell { return cell{Text: day(d), day: d} }

func count(n decimal.Decimal) cell { return cell{Text: grouped(n), number: &n} }

func amount(m domain.Money, currency string) cell {
	return cell{Text: money(m, currency), number: new(m.Decimal()), currency: currency}
}

// principal is units of a SAFE or a note, which are money.
func principal(units decimal.Decimal, i q.Instrument) cell {
	return amount(domain.NewMoney(units, i.Scale), i.Currency)
}

func priced(exact domain.Ratio, currency string) cell {
	return cell{Text: price(exact) + " " + currency, number: new(exact.RoundHalfUp(10)), currency: currency}
}

func percentage(r domain.Ratio) cell {
	return cell{Text: rate(r), number: new(r.RoundHalfUp(12).Shift(2))}.unlessZero()
}

// unlessZero leaves a figure of zero out.
func (c cell) unlessZero() cell { return when(c.number != nil && !c.number.IsZero(), c) }

// asChange shows a figure with its sign, and nothing for no change.
func (c cell) asChange() cell {
	if c.number != nil && c.number.IsPositive() {
		c.Text = "+" + c.Text
	}
	return c.unlessZero()
}

func (c cell) noted(note string) cell { c.Note = note; return c }

func (c cell) linked(address string) cell { c.Link = address; return c }

// tagged adds a badge, unless it is empty.
func (c cell) tagged(tag string) cell {
	if tag != "" {
		c.Tags = append(c.Tags, tag)
	}
	return c
}

// compare orders the cells of one column. Amounts go by their currency first.
func (c cell) compare(other cell) int {
	if c.number != nil || other.number != nil {
		value := func(c cell) decimal.Decimal { return *cmp.Or(c.number, &decimal.Zero) }
		return cmp.Or(cmp.Compare(c.currency, other.currency), value(c).Cmp(value(other)))
	}
	return cmp.Or(c.day.Compare(other.day), cmp.Compare(strings.ToLower(c.inLine()), strings.ToLower(other.inLine())))
}

// inLine returns all that a cell says.
func (c cell) inLine() string {
	return strings.Join(strings.Fields(c.Text+" "+strings.Join(c.Tags, " ")+" "+c.Note), " ")
}

// ratio reads a price that a projection has spelt exactly.
func ratio(exact string) domain.Ratio {
	r, _ := domain.ParseRatio("price", exact) // what is empty is zero
	return r
}
