package intake

import "github.com/tallystick/tallystick/domain"

// Limits on what one import reads.
const (
	MaxFileBytes     = 256 << 20 // a spreadsheet, a zip, or one file of a package
	MaxUnpackedBytes = 512 << 20 // everything in a zip, a workbook or a package
	MaxZipEntries    = 10_000
	MaxRows          = 250_000 // rows of a spreadsheet, or items of a package
)

// DateOrder says how to read a date such as 03/04/2024.
type DateOrder string

// The date orders. With none given, the file's other dates must settle it.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// DecimalMark says how to read a number such as 1.234.
type DecimalMark string

// The decimal marks. With none given, the file's other numbers must settle it.
const (
	DecimalPoint DecimalMark = "point"
	DecimalComma DecimalMark = "comma"
)

// Options are a user's choices for one import. The zero value stores the
// import and infers everything that the file makes certain.
type Options struct {
	DryRun   bool
	Actor    string
	Frontend Frontend
	Currency string // of the ledger, if the import creates it

	// The rest concern spreadsheets only.
	DateOrder   DateOrder
	DecimalMark DecimalMark
	Encoding    string      // of a text file that is not Unicode, such as windows-1251
	Sheet       string      // the one sheet of a workbook to read
	Class       string      // the class of rows that name none
	Date        domain.Date // the date of rows that have none
	Columns     []string    // "Header=meaning", for headers that are unknown or misread
	Values      []string    // "Text=meaning", for words in cells that are unknown or misread
	Rows        string      // the only rows to read, such as "5-40" or "2-9,12-"

	// Progress, if set, is called as rows or items are done.
	Progress func(done, total int)
}

// Check refuses options that mean nothing.
func (o Options) Check() error {
	if o.DateOrder != "" && o.DateOrder != DayFirst && o.DateOrder != MonthFirst {
		return domain.Refuse(domain.CodeInvalid, "the date order is %s or %s, not %s", DayFirst, MonthFirst, Quote(string(o.DateOrder)))
	}
	if o.DecimalMark != "" && o.DecimalMark != DecimalPoint && o.DecimalMark != DecimalComma {
		return domain.Refuse(domain.CodeInvalid, "the decimal mark is %s or %s, not %s", DecimalPoint, DecimalComma, Quote(string(o.DecimalMark)))
	}
	if o.Currency != "" {
		return domain.CheckCurrency("currency", o.Currency)
	}
	return nil
}

// TooLarge is the refusal of something that is past a limit in bytes.
func TooLarge(what string, limit int64) error {
	return domain.Refuse(domain.CodeTooLarge, "%s is larger than the limit of %d MB", what, limit>>20)
}
