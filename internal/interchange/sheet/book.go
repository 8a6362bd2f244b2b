package sheet

import (
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// Book is what a spreadsheet holds, in the order of its rows.
type Book struct {
	Classes    []Class
	Securities []Security
	Wallets    []Wallet
}

// Name is how a row refers to a holder or a class. Either part may be empty.
type Name struct{ ID, Text string }

// IsZero reports whether the row named nothing.
func (n Name) IsZero() bool { return n == Name{} }

func (n Name) String() string {
	if n.Text == "" {
		return n.ID
	}
	return n.Text
}

// Kind says what a [Security] is. Its values are the words of a Type column.
type Kind string

// The kinds of security. The last two have no holder.
const (
	Shares   Kind = "shares"
	Option   Kind = "option"
	Warrant  Kind = "warrant"
	RSU      Kind = "rsu"
	SAFE     Kind = "safe"
	Note     Kind = "note"
	Treasury Kind = "treasury"
	Pool     Kind = "pool" // what a plan has not granted; Holder is the plan's name
)

// Convertible reports whether the kind is measured in money and not in units.
func (k Kind) Convertible() bool { return k == SAFE || k == Note }

// Security is a certificate, a grant, or one figure of a summary.
// Figures that the row leaves out are nil or zero.
type Security struct {
	At       intake.Source
	Kind     Kind
	Number   string // of the certificate or the grant
	Holder   Name
	Class    Name
	Units    decimal.Decimal
	Price    *domain.Ratio    // per share: paid for shares, or to be paid on exercise
	Cost     *decimal.Decimal // in all: paid for shares, or lent or invested in a convertible
	Currency string
	Date     domain.Date
	Terms    *Terms // of an instrument

	// Balance says that the row gives what the holder has, and not something
	// that happened: it comes from a table with no dates.
	Balance bool
	// Summary says that the balance is also all that the holder has of the class.
	Summary bool
}

// Terms are an instrument's conditions.
type Terms struct {
	Expires       domain.Date
	VestingStart  domain.Date
	VestingMonths int
	CliffMonths   int
	PeriodMonths  int
	ValuationCap  *decimal.Decimal
	Discount      *domain.Ratio
	InterestRate  *domain.Ratio
}

// Class is what some row says about a class itself.
type Class struct {
	At         intake.Source
	Name       Name
	Authorized *decimal.Decimal
	Type       domain.ClassType
	Decimals   int
	Currency   string
	ConvertsTo string
	Ratio      *domain.Ratio
}

// Wallet is a wallet with its opening balance.
type Wallet struct {
	At       intake.Source
	ID       string // "" if the row has only an owner
	Owner    string
	Currency string
	Decimals *int // of a currency that is not ISO's
	Balance  decimal.Decimal
}
