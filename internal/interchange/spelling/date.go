package spelling

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// Date is a date's two readings. One that is no day of the calendar is zero.
type Date struct {
	DayFirst, MonthFirst domain.Date
	ShortYear            bool
}

func certainly(day domain.Date) Date { return Date{DayFirst: day, MonthFirst: day} }

// Valid reports whether there is any reading.
func (d Date) Valid() bool { return !d.DayFirst.IsZero() || !d.MonthFirst.IsZero() }

// Ambiguous reports whether there are two readings that differ.
func (d Date) Ambiguous() bool {
	return !d.DayFirst.IsZero() && !d.MonthFirst.IsZero() && d.DayFirst != d.MonthFirst
}

// Proves returns the order that the date's writer must have used, if any.
func (d Date) Proves() intake.DateOrder {
	switch {
	case d.Valid() && d.MonthFirst.IsZero():
		return intake.DayFirst
	case d.Valid() && d.DayFirst.IsZero():
		return intake.MonthFirst
	}
	return ""
}

var (
	// A time of day is dropped with its zone: the day is the one that was written.
	timeOfDay = regexp.MustCompile(`[t ,]+(at )?\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|[a-z]{3,4})? ?([+-]\d\d(:?\d\d)?)?$`)
	dateParts = regexp.MustCompile(`[0-9]+|\pL+`)

	// Words that stand in dates and say nothing that the rest does not.
	dateFillers = strings.Fields(`st nd rd th of the er de del 年 月 日 년 월 일 mon tue tues wed thu thur thurs
		fri sat sun monday tuesday wednesday thursday friday saturday sunday`)

	// In English, German, French, Spanish, Italian, Portuguese and Dutch.
	monthNames = [...]string{
		time.January:   "january januar jänner janvier enero gennaio janeiro januari",
		time.February:  "february februar février fevrier febrero febbraio fevereiro februari",
		time.March:     "march märz maerz mrz mars marzo março maart mrt",
		time.April:     "april avril abril aprile",
		time.May:       "may mai mayo maggio maio mei",
		time.June:      "june juni juin junio giugno junho",
		time.July:      "july juli juillet julio luglio julho",
		time.August:    "august août aout agosto augustus",
		time.September: "september septembre septiembre settembre setembro",
		time.October:   "october oktober octobre octubre ottobre outubro",
		time.November:  "november novembre noviembre novembro",
		time.December:  "december dezember décembre diciembre dicembre dezembro",
	}
)

// ScanDate reads a date in any usual spelling. serialZero is the day from which
// the file's serial numbers count.
func ScanDate(text string, serialZero domain.Date) Date {
	const maxDateBytes = 80
	if len(text) > maxDateBytes || !strings.ContainsFunc(text, unicode.IsDigit) {
		return Date{}
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return certainly(calendarDay(day.Date()))
	}
	text = timeOfDay.ReplaceAllString(Fold(text), "")
	if whole, fraction, _ := strings.Cut(strings.Replace(text, ",", ".", 1), "."); IsDigits(whole + fraction) {
		return certainly(numberedDay(whole, serialZero))
	}
	var numbers []string
	var month time.Month
	for _, part := range dateParts.FindAllString(text, -1) {
		switch {
		case !unicode.IsLetter([]rune(part)[0]):
			numbers = append(numbers, part)
		case slices.Contains(dateFillers, part):
		case month == 0 && monthNamed(part) != 0:
			month = monthNamed(part)
		default:
			return Date{}
		}
	}
	return arrangeDate(numbers, month)
}

// arrangeDate finds the year, month and day among numbers. month is 0 unless it was named.
func arrangeDate(numbers []string, month time.Month) Date {
	if month != 0 && len(numbers) != 2 || month == 0 && len(numbers) != 3 {
		return Date{}
	}
	first, second, last := atoi(numbers[0]), atoi(numbers[1]), numbers[len(numbers)-1]
	if len(numbers[0]) == 4 {
		if month == 0 {
			month = time.Month(second)
		}
		return certainly(calendarDay(first, month, atoi(last)))
	}
	date, year := Date{ShortYear: len(last) == 2}, atoi(last)
	if date.ShortYear {
		year = FirstShortYear + (year+100-FirstShortYear%100)%100
	}
	if month != 0 {
		date.DayFirst = calendarDay(year, month, first)
		date.MonthFirst = date.DayFirst
		return date
	}
	date.DayFirst = calendarDay(year, time.Month(second), first)
	date.MonthFirst = calendarDay(year, time.Month(first), second)
	return date
}

// firstShortYear starts the hundred years that a year of two digits can mean.
const FirstShortYear = 1969

// numberedDay reads 20240131, or a spreadsheet's serial number. One of fewer
// than five digits is more likely a year or a mistake than a day before 1927.
func numberedDay(digits string, serialZero domain.Date) domain.Date {
	switch len(digits) {
	case len("20060102"):
		return calendarDay(atoi(digits[:4]), time.Month(atoi(digits[4:6])), atoi(digits[6:]))
	case len("45000"):
		return serialZero.AddDays(atoi(digits))
	}
	return domain.Date{}
}

// calendarDay returns the zero date for a day that does not exist, such as February 30.
func calendarDay(year int, month time.Month, day int) domain.Date {
	if year < 1600 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31 {
		return domain.Date{}
	}
	if date := domain.NewDate(year, month, day); date.Time().Day() == day {
		return date
	}
	return domain.Date{}
}

// monthNamed returns the one month that word names or abbreviates, or 0.
func monthNamed(word string) time.Month {
	var found time.Month
	later := " " + word
	for month := time.January; month <= time.December && len(word) >= 3; month++ {
		if strings.HasPrefix(monthNames[month], word) || strings.Contains(monthNames[month], later) {
			if found != 0 {
				return 0
			}
			found = month
		}
	}
	return found
}

// atoi returns the value of digits, or one that no date has if they are too many.
func atoi(digits string) int {
	value, err := strconv.Atoi(digits)
	if err != nil {
		return -1
	}
	return value
}
