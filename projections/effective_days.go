package projections

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Most money counts on the day that it was recorded, so the log is in order of effective day but
// for its back-dated events. Only those have rows that give their day. Whatever is read by day is
// a stretch of the log, found by bisecting its times, together with some of those rows.

type backdatedRow struct {
	wallet            string
	date              domain.Date
	position, outside int64
	amount            domain.Money
}

var backdatedTable = newTable(table[backdatedRow]{
	name: "backdated_movement_rows", projection: walletsName, position: func(r *backdatedRow) int64 { return r.position },
	columns: []column[backdatedRow]{
		col("position", integer, key, func(r *backdatedRow) *int64 { return &r.position }),
		col("wallet", text, key, func(r *backdatedRow) *string { return &r.wallet }),
		col("effective_date", date, replaced, func(r *backdatedRow) *domain.Date { return &r.date }),
		col("amount", money, sum, func(r *backdatedRow) *domain.Money { return &r.amount }),
		col("outside", integer, sum, func(r *backdatedRow) *int64 { return &r.outside }),
	},
})

// place is a point in the books, which are in order of effective day and then of position.
type place struct {
	day      domain.Date
	position int64
}

var endOfBooks = endOf(domain.Date{})

func (e moneyEvent) place() place { return place{e.Date, e.Position} }

func startOf(day domain.Date) place { return place{day, 0} }

// endOf is the end of the books if there is no day.
func endOf(day domain.Date) place {
	return place{cmp.Or(day, domain.NewDate(9999, time.December, 31)), math.MaxInt64}
}

func (p place) compare(other place) int {
	return cmp.Or(p.day.Compare(other.day), cmp.Compare(p.position, other.position))
}

func (p place) token() *string { return new(fmt.Sprintf("%s_%d", p.day, p.position)) }

// place reads an After that token made.
func (p Paging) place() (place, error) {
	dayText, positionText, _ := strings.Cut(p.After, "_")
	day, errDay := domain.ParseDate("after", dayText)
	position, errPosition := strconv.ParseInt(positionText, 10, 64)
	if errDay != nil || errPosition != nil || position < 1 {
		return place{}, p.refuse()
	}
	return place{day, position}, nil
}

func checkDays(from, to domain.Date) error {
	if !to.IsZero() && to.Before(from) {
		return domain.Refuse(domain.CodeInvalid, "from %s is after to %s", from, to)
	}
	return nil
}

// knownBooks are the books as they were known at a position of the log.
type knownBooks struct {
	v      *eventstore.View
	cursor int64
}

func booksAt(v *eventstore.View, cursor *int64) (knownBooks, error) {
	if cursor == nil {
		return knownBooks{v, v.Head.Position}, nil
	}
	if *cursor < 0 || *cursor > v.Head.Position {
		return knownBooks{}, domain.Refuse(domain.CodeInvalid, "cursor must be from 0 to the ledger's last position, %d, not %d", v.Head.Position, *cursor)
	}
	return knownBooks{v, *cursor}, nil
}

// logPosition cuts the log at a place. Every event up to the cut is at or before the place. An
// event after it can only be so if it is back-dated.
func (b knownBooks) logPosition(ctx context.Context, p place) (int64, error) {
	switch {
	case p.day.IsZero():
		return 0, nil
	case p == endOfBooks:
		return b.cursor, nil
	}
	dayBefore, errBefore := positionAt(ctx, b.v, lastInstant(p.day.AddDays(-1)))
	sameDay, errSame := positionAt(ctx, b.v, lastInstant(p.day))
	return min(max(p.position, dayBefore), sameDay, b.cursor), cmp.Or(errBefore, errSame)
}

// balanceAt returns a wallet's balance at a place.
func (b knownBooks) balanceAt(ctx context.Context, wallet *walletRow, p place) (balance domain.Money, err error) {
	cut, err := b.logPosition(ctx, p)
	if err != nil {
		return balance, err
	}
	last, err := readMovements(ctx, b.v, wallet.id, 0, cut, eventstore.ReadOptions{Backwards: true, Limit: 1})
	if err != nil {
		return balance, err
	}
	var backdated string
	err = b.v.QueryRow(ctx, `SELECT coalesce(sum(amount), 0)::text FROM tallystick.backdated_movement_rows
		WHERE ledger = $1 AND generation = $2 AND wallet = $3 AND (effective_date, position) <= ($4, $5) AND position > $6 AND position <= $7`,
		b.v.Ledger.ID, b.v.Generation(walletsName), wallet.id, p.day.String(), p.position, cut, b.cursor).Scan(&backdated)
	if err == nil {
		balance, err = money.parse(backdated)
	}
	if len(last) > 0 {
		balance = balance.Add(last[0].Balance)
	}
	return wallet.zero().Add(balance), err
}

// dayRange selects the movements after one place and up to another, of one wallet or of all.
type dayRange struct {
	wallet         string
	after, through place
}

// beyond returns what is left of the range once it has been read as far as a place.
func (r dayRange) beyond(p place, backwards bool) dayRange {
	if backwards {
		r.through = place{p.day, p.position - 1}
	} else {
		r.after = p
	}
	return r
}

// backdated streams the back-dated events of a range, in order of place.
func (b knownBooks) backdated(ctx context.Context, r dayRange, w walk) moneyEvents {
	return func(yield func(moneyEvent, error) bool) {
		for limit := w.expected; ; limit = min(2*limit, maxWalkEvents) {
			events, err := b.backdatedPage(ctx, r, w.backwards, limit)
			if err != nil {
				yield(moneyEvent{}, err)
				return
			}
			for _, e := range events {
				if !yield(e, nil) {
					return
				}
				r = r.beyond(e.place(), w.backwards)
			}
			if len(events) < limit {
				return
			}
		}
	}
}

func (b knownBooks) backdatedPage(ctx context.Context, r dayRange, backwards bool, limit int) ([]moneyEvent, error) {
	by, id, order := "wallet", r.wallet, "effective_date, position"
	if r.wallet == "" {
		by, id = "ledger_key", b.v.Ledger.ID
	}
	if backwards {
		order = "effective_date DESC, position DESC"
	}
	rows, _ := b.v.Query(ctx, `SELECT DISTINCT ON (effective_date, position) position FROM tallystick.backdated_movement_rows
		WHERE ledger = $1 AND generation = $2 AND `+by+` = $3 AND position <= $4
		  AND (effective_date, position) > ($5, $6) AND (effective_date, position) <= ($7, $8) ORDER BY `+order+` LIMIT `+strconv.Itoa(limit),
		b.v.Ledger.ID, b.v.Generation(walletsName), id, b.cursor, r.after.day.String(), r.after.position, r.through.day.String(), r.through.position)
	positions, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	if err != nil || len(positions) == 0 {
		return nil, err
	}
	stored, err := eventsAt(ctx, b.v, positions, "data")
	events := make([]moneyEvent, len(positions))
	for i := 0; err == nil && i < len(positions); i++ {
		events[i], err = readMoneyEvent(stored[positions[i]])
	}
	return events, err
}

// byDay streams the movements of a range in order of place, by merging the log with the back-dated rows.
// It reads the log for the given types only, but a back-dated event may be of any.
func (b knownBooks) byDay(ctx context.Context, r dayRange, types []string, w walk) moneyEvents {
	return func(yield func(moneyEvent, error) bool) {
		after, errAfter := b.logPosition(ctx, r.after)
		through, errThrough := b.logPosition(ctx, r.through)
		if err := cmp.Or(errAfter, errThrough); err != nil {
			yield(moneyEvent{}, err)
			return
		}
		pull, stop := iter.Pull2(b.backdated(ctx, r, w))
		defer stop()
		waiting, err, more := pull()
		// catchUp yields the back-dated events that the walk meets before a place, or all that are left if that is nil.
		catchUp := func(until *place) bool {
			for ; more; waiting, err, more = pull() {
				if err == nil && until != nil && (waiting.place().compare(*until) < 0) == w.backwards {
					break
				}
				if !yield(waiting, err) || err != nil {
					return false
				}
			}
			return true
		}
		for e, err := range b.inLog(ctx, walletQuery(r.wallet, types), after, through, w) {
			if err != nil {
				yield(e, err)
				return
			}
			if !catchUp(&place{domain.DateOf(e.RecordedAt), e.Position}) {
				return
			}
			if !e.Backdated(e.RecordedAt) && !yield(e, nil) { // a back-dated event comes from its row instead
				return
			}
		}
		catchUp(nil)
	}
}
