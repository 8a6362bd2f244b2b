package projections

import (
	"context"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Recorded times never decrease along the log, so they need no index: this bisects the positions up to $2.
const positionAtSQL = `WITH RECURSIVE bisection (low, high) AS (
		SELECT 0::bigint, $2::bigint
		UNION ALL
		SELECT CASE WHEN middle.late THEN low ELSE middle.position END, CASE WHEN middle.late THEN middle.position - 1 ELSE high END
		FROM bisection, LATERAL (SELECT position, recorded_at > $3 AS late FROM tallystick.events
			WHERE ledger = $1 AND position = high - (high - low) / 2 LIMIT 1) AS middle
		WHERE low < high)
	SELECT max(low) FROM bisection`

// positionAt returns the last position that was recorded at or before a time, or 0 if none was.
func positionAt(ctx context.Context, v *eventstore.View, at time.Time) (position int64, err error) {
	err = v.QueryRow(ctx, positionAtSQL, v.Ledger.ID, v.Head.Position, at).Scan(&position)
	return position, err
}

func recordedTime(ctx context.Context, v *eventstore.View, position int64) (at time.Time, err error) {
	err = v.QueryRow(ctx, `SELECT recorded_at FROM tallystick.events WHERE ledger = $1 AND position = $2`, v.Ledger.ID, position).Scan(&at)
	return at, err
}

// lastInstant returns the last time of a day that can be recorded.
func lastInstant(day domain.Date) time.Time { return day.AddDays(1).Time().Add(-time.Microsecond) }
