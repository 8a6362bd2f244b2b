package keys

import (
	"strconv"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
)

// ParseExpiry reads when a key is to end: after a last day (2030-06-30, in UTC),
// at a time (2030-06-30T12:00:00Z), or some while from now (90d, 12h).
func ParseExpiry(text string, now time.Time) (time.Time, error) {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.AddDate(0, 0, 1), nil
	} else if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at, nil
	} else if while, err := time.ParseDuration(text); err == nil {
		return now.Add(while), nil
	} else if days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 16); err == nil && strings.HasSuffix(text, "d") {
		return now.UTC().AddDate(0, 0, int(days)), nil
	}
	return time.Time{}, domain.Refuse(domain.CodeInvalid,
		"an expiry is a last day (2030-06-30), a time (2030-06-30T12:00:00Z) or a while (90d, 12h), not %.40q", text)
}

// Status says whether a key works.
type Status string

// The statuses.
const (
	Live    Status = "live"
	Expired Status = "expired"
	Revoked Status = "revoked"
)

// Status returns the key's status at a time.
func (k Key) Status(now time.Time) Status {
	switch {
	case k.RevokedAt != nil:
		return Revoked
	case k.ExpiresAt != nil && !now.Before(*k.ExpiresAt):
		return Expired
	}
	return Live
}
