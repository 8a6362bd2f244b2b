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
	// Entries are rows of an exported list of entries, which only say what a ledger has recorded.
	Entries []Entry
	// Exported says that the tables have the headers of an export.
	Exported bool

	claims []claim
}

// Entry is a row that names one of a ledger's entries.
type Entry struct {
	At intake.Source
	ID string
}

// Move is what a row of a history does. Its values are those of the value option.
type Move string

// The moves. A row that gives a holding has none.
const (
	Issue        Move = "issue"
	Transfer     Move = "transfer"
	Buyback      Move = "buyback"
	Cancellation Move = "cancellation"
	Exercise     Move = "exercise"
	Forfeiture   Move = "forfeiture" // of a grant if the holder has one, and else of shares
)

// Adds reports whether the move makes a new security, as a row with no move does.
func (m Move) Adds() bool { return m == "" || m == Issue }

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

// Grant reports whether the kind is a right to shares that counts as fully diluted.
func (k Kind) Grant() bool { return k == Option || k == Warrant || k == RSU }

// Security is a certificate, a grant, a row of a history, or one figure of a summary.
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

	// HolderAsWritten is the name in the cell, if a footnote mark was taken off it.
	HolderAsWritten string

	Move Move
	To   Name // who gets a transfer
	// KindUnstated says that nothing in a cancellation's row tells shares from grants.
	KindUnstated bool
	// Ceased is the day on which a member stopped holding these shares.
	Ceased domain.Date
	// DateInferred says that the column of dates was told from its cells and not its header.
	DateInferred bool
	// AnyGrant says that the figure counts options, warrants and RSUs together.
	AnyGrant bool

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
	// Unvested is what the row says has not vested by the day AsOf, which is zero if the file names none.
	Unvested *decimal.Decimal
	AsOf     domain.Date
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
