package domain

import (
	"cmp"
	"time"

	"github.com/go-json-experiment/json"
)

// Date is a calendar day, with no time and no zone. Dates compare with ==.
// The zero value means "no date": it sorts before every day and is null in JSON.
type Date struct {
	day int64 // 1 is 0001-01-01
}

const (
	secondsPerDay = 24 * 60 * 60
	unixEpochDay  = 719163
)

// NewDate returns the given day. Like [time.Date], it carries an overflow:
// February 30 is in March.
func NewDate(year int, month time.Month, day int) Date {
	return Date{time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay + unixEpochDay}
}

// DateOf returns the day on which t falls in UTC.
func DateOf(t time.Time) Date { return NewDate(t.UTC().Date()) }

// ParseDate reads a day written as 2006-01-02.
func ParseDate(field, text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return Date{}, Refuse(CodeInvalid, "%s must be a real day written as YYYY-MM-DD, not %s", field, excerpt(text))
	}
	return DateOf(t), nil
}

// IsZero reports whether d is "no date".
func (d Date) IsZero() bool { return d.day == 0 }

// Time returns the midnight, in UTC, at which d starts.
func (d Date) Time() time.Time { return time.Unix((d.day-unixEpochDay)*secondsPerDay, 0).UTC() }

// AddDays returns the day that is days later, or earlier if days is negative.
func (d Date) AddDays(days int) Date { return Date{d.day + int64(days)} }

// DaysSince returns the number of days from earlier to d.
func (d Date) DaysSince(earlier Date) int { return int(d.day - earlier.day) }

// Compare returns -1, 0 or +1 as d is before, on or after other.
func (d Date) Compare(other Date) int { return cmp.Compare(d.day, other.day) }

// Before reports whether d is earlier than other.
func (d Date) Before(other Date) bool { return d.day < other.day }

// After reports whether d is later than other.
func (d Date) After(other Date) bool { return d.day > other.day }

// Equal reports whether d and other are the same day.
func (d Date) Equal(other Date) bool { return d == other }

// String returns the day as 2006-01-02, or "" for no date.
func (d Date) String() string {
	if d.IsZero() {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// MarshalJSON implements [json.Marshaler]. It refuses a day outside the years
// 1 to 9999, which could be stored but never read back.
func (d Date) MarshalJSON() ([]byte, error) {
	if d.IsZero() {
		return []byte("null"), nil
	}
	if year := d.Time().Year(); year < 1 || year > 9999 {
		return nil, Refuse(CodeInvalid, "a date must be in the years 1 to 9999, not %d", year)
	}
	return []byte(`"` + d.String() + `"`), nil
}

// UnmarshalJSON implements [json.Unmarshaler]. Both null and "" mean no date.
func (d *Date) UnmarshalJSON(data []byte) error {
	var text string
	var err error
	if len(data) == len(`"2006-01-02"`) && data[0] == '"' && data[len(data)-1] == '"' {
		text = string(data[1 : len(data)-1]) // too short to be a date with escapes
	} else {
		err = json.Unmarshal(data, &text)
	}
	if err != nil || text == "" {
		*d = Date{}
		return err
	}
	*d, err = ParseDate("a date", text)
	return err
}
