package intake

import (
	"fmt"
	"strings"
)

// Frontend is the way by which an import was asked for. Each names the options in its own words.
type Frontend int

// The front ends.
const (
	CommandLine Frontend = iota
	HTTP
	Console
)

// consoleFields are the labels of the import page's fields.
var consoleFields = map[string]string{
	"date_order": "Date order", "decimal_mark": "Decimal mark", "encoding": "Encoding", "sheet": "Only this sheet", "rows": "Only these rows",
	"class": "Class of rows that name none", "date": "Date of rows that have none", "value": "What words in cells mean",
}

// Advise tells the user to give an option one of some values, as in "pass --date-order dmy or --date-order mdy".
// A value in capitals, such as NAME, stands for one of the user's choosing.
func (f Frontend) Advise(option string, values ...string) string {
	listed := strings.Join(values, " or ")
	switch {
	case f == CommandLine:
		flag := "--" + strings.ReplaceAll(option, "_", "-") + " "
		return "pass " + flag + strings.Join(values, " or "+flag)
	case f == HTTP:
		return fmt.Sprintf("set the parameter %s to %s", option, listed)
	case option == "column":
		return "choose what the column holds under Columns"
	case option == "rows", option == "value":
		return fmt.Sprintf("enter %s in %q under Options", listed, consoleFields[option])
	}
	return fmt.Sprintf("set %q under Options", consoleFields[option])
}
