package projections

import (
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// rule says what a change does to a column.
type rule int

const (
	key      rule = iota // finds the row
	sum                  // adds to it
	ifSet                // replaces it, unless the change leaves it blank
	replaced             // replaces it
)

// codec carries values of type T to and from SQL, as text.
type codec[T any] struct {
	sqlType string
	format  func(T) string
	parse   func(string) (T, error)
	isBlank func(T) bool
	add     func(a, b T) T
	// tidy wraps the SQL for a sum, if it needs to be.
	tidy string
	// canonical spells equal values alike, where format does not.
	canonical func(T) string
}

// ownJSON spares a check of JSON that was written here.
var ownJSON = jsontext.AllowDuplicateNames(true)

var (
	text = codec[string]{
		sqlType: "text",
		format:  func(s string) string { return s },
		parse:   func(s string) (string, error) { return s, nil },
		isBlank: func(s string) bool { return s == "" },
	}
	integer = codec[int64]{
		sqlType: "bigint",
		format:  func(n int64) string { return strconv.FormatInt(n, 10) },
		parse:   func(s string) (int64, error) { return strconv.ParseInt(s, 10, 64) },
		isBlank: func(n int64) bool { return n == 0 },
		add:     func(a, b int64) int64 { return a + b },
	}
	units = codec[decimal.Decimal]{
		sqlType: "numeric", tidy: "trim_scale",
		format: decimal.Decimal.String, parse: parseUnits, add: addUnits,
	}
	money = codec[domain.Money]{
		sqlType: "numeric",
		format:  domain.Money.String, add: addMoney,
		parse: func(s string) (m domain.Money, err error) {
			err = m.UnmarshalText([]byte(s))
			return m, err
		},
		canonical: func(m domain.Money) string { return m.Decimal().String() },
	}
	date = codec[domain.Date]{
		sqlType: "text", format: domain.Date.String, isBlank: domain.Date.IsZero,
		parse: func(s string) (domain.Date, error) {
			if s == "" {
				return domain.Date{}, nil
			}
			return domain.ParseDate("a stored date", s)
		},
	}
	ratio = optional(func(r *domain.Ratio) string { return r.String() }, func(s string, r *domain.Ratio) (err error) {
		*r, err = domain.ParseRatio("a stored ratio", s)
		return err
	})
	terms = optional(func(t *domain.InstrumentTerms) string {
		encoded, _ := json.Marshal(t) // it was decoded from JSON
		return string(encoded)
	}, func(s string, t *domain.InstrumentTerms) error { return json.Unmarshal([]byte(s), t, ownJSON) })
)

// Most of a row's sums are zero, which needs no allocation.
func parseUnits(s string) (decimal.Decimal, error) {
	if s == "0" {
		return decimal.Zero, nil
	}
	return decimal.NewFromString(s)
}

// Most changes leave most columns alone, and adding zero is not free.
func addUnits(a, b decimal.Decimal) decimal.Decimal {
	switch {
	case b.IsZero():
		return a
	case a.IsZero():
		return b
	}
	return a.Add(b)
}

func addMoney(a, b domain.Money) domain.Money {
	if b.Sign() == 0 && b.Scale() <= a.Scale() {
		return a
	}
	return a.Add(b)
}

// optional is the codec of a pointer, which is blank if nil.
func optional[T any](format func(*T) string, parse func(string, *T) error) codec[*T] {
	return codec[*T]{
		sqlType: "text",
		isBlank: func(value *T) bool { return value == nil },
		format: func(value *T) string {
			if value == nil {
				return ""
			}
			return format(value)
		},
		parse: func(s string) (value *T, err error) {
			if s != "" {
				value = new(T)
				err = parse(s, value)
			}
			return value, err
		},
	}
}

// column ties a column of a table to a field of its row type R.
type column[R any] struct {
	name, sqlType string
	rule          rule
	merged        string // its new value, in SQL, when the change "excluded" meets the row "t"

	format, canonical func(*R) string
	parse             func(*R, string) error
	merge             func(row, change *R)
}

func col[R, T any](name string, c codec[T], rule rule, field func(*R) *T) column[R] {
	out := column[R]{
		name: name, sqlType: c.sqlType, rule: rule,
		format: func(r *R) string { return c.format(*field(r)) },
		parse: func(r *R, s string) (err error) {
			*field(r), err = c.parse(s)
			return err
		},
	}
	if out.canonical = out.format; c.canonical != nil {
		out.canonical = func(r *R) string { return c.canonical(*field(r)) }
	}
	switch rule {
	case key:
	case sum:
		out.merged = c.tidy + "(t." + name + " + excluded." + name + ")"
		out.merge = func(row, change *R) { *field(row) = c.add(*field(row), *field(change)) }
	case ifSet:
		var blank T
		out.merged = "coalesce(nullif(excluded." + name + ", '" + c.format(blank) + "'), t." + name + ")"
		out.merge = func(row, change *R) {
			if !c.isBlank(*field(change)) {
				*field(row) = *field(change)
			}
		}
	case replaced:
		out.merged = "excluded." + name
		out.merge = func(row, change *R) { *field(row) = *field(change) }
	}
	return out
}
