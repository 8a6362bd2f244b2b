package exporter

import (
	"context"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// table is headers, and the way to get the rows under them.
type table struct {
	title       string
	note        string
	readingOnly bool // it repeats or recounts what other tables hold, so an import must skip it
	columns     []heading
	rows        func(ctx context.Context, write func(...value) error) error
}

type heading struct {
	text  string
	shape shape
}

// shape decides a column's width and alignment.
type shape int

const (
	shortText shape = iota
	longText
	figure
)

// value is one cell. Its zero value is an empty one.
type value struct {
	text   string // exact
	kind   valueKind
	strong bool
}

type valueKind int

const (
	textValue     valueKind = iota
	numberValue             // plain digits, with as many decimals as are to be shown
	percentValue            // the same, in hundredths
	fractionValue           // such as 1/30, which no decimal can hold
	dateValue
	momentValue // as RFC 3339, in UTC
)

func text(s string) value { return value{text: s} }

func number(d decimal.Decimal) value { return value{text: d.String(), kind: numberValue} }

func count(n int64) value { return value{text: strconv.FormatInt(n, 10), kind: numberValue} }

// nonZero leaves a cell empty where a zero would only clutter it.
func nonZero(d decimal.Decimal) value {
	if d.IsZero() {
		return value{}
	}
	return number(d)
}

func money(d decimal.Decimal, scale int32) value {
	return value{text: d.StringFixed(scale), kind: numberValue}
}

// ratio shows at least scale decimals, as a price needs.
func ratio(r domain.Ratio, scale int32) value {
	d, exact := r.Decimal()
	switch {
	case !exact || !domain.FitsScale(d, domain.MaxDecimals):
		return value{text: r.Num().String() + "/" + r.Denom().String(), kind: fractionValue}
	case domain.FitsScale(d, scale):
		return money(d, scale)
	}
	return number(d)
}

func date(d domain.Date) value { return value{text: d.String(), kind: dateValue} }

// column is a heading with the way to fill it from a T.
type column[T any] struct {
	header string
	shape  shape
	of     func(T) value
}

// tableOf makes a table with a row for each T that each visits.
func tableOf[T any](title string, columns []column[T], each func(context.Context, func(T) error) error) table {
	t := table{title: title}
	for _, c := range columns {
		t.columns = append(t.columns, heading{c.header, c.shape})
	}
	t.rows = func(ctx context.Context, write func(...value) error) error {
		values := make([]value, len(columns))
		return each(ctx, func(item T) error {
			for i, c := range columns {
				values[i] = c.of(item)
			}
			return write(values...)
		})
	}
	return t
}

func eachOf[T any](items []T) func(context.Context, func(T) error) error {
	return func(_ context.Context, visit func(T) error) error {
		for _, item := range items {
			if err := visit(item); err != nil {
				return err
			}
		}
		return nil
	}
}
