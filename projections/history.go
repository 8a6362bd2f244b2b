package projections

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Recorded says when and by whom something was entered in the log.
type Recorded struct {
	EntryID    string    `json:"entry_id"`
	Position   int64     `json:"position"`
	RecordedAt time.Time `json:"recorded_at"`
	Actor      string    `json:"actor,omitzero"`
}

func recorded(e eventstore.Event) Recorded {
	return Recorded{EntryID: e.Metadata.EntryID, Position: e.Position, RecordedAt: e.RecordedAt, Actor: e.Metadata.Actor}
}

// WalletMovement is one change of a wallet's balance.
type WalletMovement struct {
	Recorded
	Kind            string           `json:"kind" jsonschema:"opening, deposit, withdrawal, transfer, posting, capture, refund, reversal, or the reason of a payment."`
	Amount          domain.Money     `json:"amount" jsonschema:"Below zero if money left the wallet."`
	Balance         domain.Money     `json:"balance" jsonschema:"After this movement."`
	Counterparty    string           `json:"counterparty,omitzero"`
	Reference       string           `json:"reference,omitzero" jsonschema:"The caller's id for it, or the hold that it captures, or the entry that it reverses."`
	Description     string           `json:"description,omitzero"`
	EffectiveDate   domain.Date      `json:"effective_date"`
	CaptureID       string           `json:"capture_id,omitzero"`
	ReversalID      string           `json:"reversal_id,omitzero"`
	OriginalEntryID string           `json:"original_entry_id,omitzero" jsonschema:"The entry that it refunds or reverses."`
	Metadata        *domain.Metadata `json:"metadata,omitzero"`
}

// HistoryQuery selects part of a wallet's history.
type HistoryQuery struct {
	ID        string    `json:"id"`
	From      time.Time `json:"from,omitzero" jsonschema:"Recorded at or after this time."`
	To        time.Time `json:"to,omitzero" jsonschema:"Recorded at or before this time."`
	Backwards bool      `json:"backwards,omitzero" jsonschema:"Newest first."`
	Paging
	HideReversed bool `json:"hide_reversed,omitzero" jsonschema:"Leave out reversed entries, with their refunds and reversals."`
}

// WalletHistory lists a wallet's movements with their running balances, oldest first. A hold moves
// no money until it is captured, so it is not listed until then.
func WalletHistory(ctx context.Context, v *eventstore.View, q HistoryQuery) (page Page[WalletMovement], err error) {
	if _, err := walletTable.one(ctx, v, "wallet", q.ID); err != nil {
		return page, err
	}
	size, errSize := q.Size()
	after, through, errBounds := q.bounds(ctx, v)
	if err := cmp.Or(errSize, errBounds); err != nil {
		return page, err
	}
	page.Cursor = v.Head.Position
	for more := true; more && len(page.Items) <= size; {
		movements, err := readMovements(ctx, v, q.ID, after, through, eventstore.ReadOptions{Backwards: q.Backwards, Limit: size + 1})
		more = len(movements) > size
		if more && q.Backwards {
			through = movements[size].Position - 1
		} else if more {
			after = movements[size].Position
		}
		if err == nil && q.HideReversed {
			movements, err = withoutReversed(ctx, v, movements, func(m WalletMovement) string { return cmp.Or(m.OriginalEntryID, m.EntryID) })
		}
		if err != nil {
			return page, err
		}
		page.Items = append(page.Items, movements...)
	}
	if len(page.Items) > size {
		page.Items, page.Next = page.Items[:size], positionToken(page.Items[size-1].Position)
	}
	return page, nil
}

func positionToken(position int64) *string { return new(strconv.FormatInt(position, 10)) }

// between narrows two positions, after the one and up to the other, to what the pages so far have left.
func (p Paging) between(after, through int64, backwards bool) (int64, int64, error) {
	last, err := p.position()
	if !backwards {
		after = max(after, last)
	} else if last > 0 {
		through = min(through, last-1)
	}
	return after, through, err
}

// bounds returns the positions that the page lies between: after the one, and up to the other.
func (q HistoryQuery) bounds(ctx context.Context, v *eventstore.View) (after, through int64, err error) {
	through = v.Head.Position
	if !q.From.IsZero() {
		after, err = positionAt(ctx, v, q.From.Add(-time.Nanosecond))
	}
	if !q.To.IsZero() && err == nil {
		through, err = positionAt(ctx, v, q.To)
	}
	if err != nil {
		return 0, 0, err
	}
	return q.between(after, through, q.Backwards)
}

// movementTypes are those of the events that can change a balance.
var movementTypes = slices.DeleteFunc(domain.WalletEventTypes(), func(t string) bool {
	return slices.Contains(typesOf(domain.HoldPlaced{}, domain.HoldRaised{}, domain.HoldReleased{}, domain.WalletUpdated{}), t)
})

// readMovements finds a wallet's events by its tag, and joins them with their rows.
func readMovements(ctx context.Context, v *eventstore.View, wallet string, after, through int64, options eventstore.ReadOptions) ([]WalletMovement, error) {
	if after >= through {
		return nil, nil
	}
	options.From = after + 1
	if options.Backwards {
		options.From = through
	}
	var movements []WalletMovement
	for e, err := range v.Read(ctx, eventstore.Tagged(domain.WalletTag(wallet)).OfType(movementTypes...), options) {
		if err != nil {
			return nil, err
		} else if e.Position <= after || e.Position > through {
			break
		}
		event, err := readMoneyEvent(e)
		if err != nil {
			return nil, err
		}
		movements = append(movements, event.movement(wallet))
	}
	positions := mapped(movements, func(m WalletMovement) int64 { return m.Position })
	err := walletMovementTable.each(ctx, v, movementsAt(wallet, positions), func(row *walletMovementRow) error {
		m := &movements[slices.Index(positions, row.position)]
		m.Amount, m.Balance = row.amount, row.balance
		return nil
	})
	return movements, err
}

// movement returns what the event did to a wallet, but for the balance.
func (e moneyEvent) movement(wallet string) WalletMovement {
	m := WalletMovement{
		Recorded: e.Recorded, Kind: e.Kind, Reference: e.Reference, Description: e.Description,
		EffectiveDate: e.Date, OriginalEntryID: e.Original, Metadata: e.Metadata,
	}
	for _, p := range e.Event.Postings() {
		if p.WalletID == wallet {
			m.Amount, m.Counterparty = p.Balance, p.Counterparty
		}
	}
	switch event := e.Event.(type) {
	case domain.WalletOpened:
		m.Reference = ""
	case domain.HoldCaptured:
		m.Reference, m.CaptureID = event.HoldID, event.CaptureID
	case domain.EntryReversed:
		m.Reference, m.ReversalID = event.ReversedEntryID, event.ReversalID
	}
	return m
}

// eventsAt reads the events that some movements came from. data is the SQL for as much of their data as is wanted.
func eventsAt(ctx context.Context, v *eventstore.View, positions []int64, data string) (map[int64]eventstore.Event, error) {
	rows, err := v.Query(ctx, `SELECT position, recorded_at, type, `+data+`, coalesce(metadata ->> 'entry_id', ''), coalesce(metadata ->> 'actor', '')
		FROM unnest($2::bigint[]) AS wanted (key), LATERAL (SELECT * FROM tallystick.events WHERE ledger = $1 AND position = wanted.key LIMIT 1) AS e`, v.Ledger.ID, positions)
	if err != nil {
		return nil, err
	}
	events := map[int64]eventstore.Event{}
	var e eventstore.Event
	var raw string
	_, err = pgx.ForEachRow(rows, []any{&e.Position, &e.RecordedAt, &e.Type, &raw, &e.Metadata.EntryID, &e.Metadata.Actor}, func() error {
		e.RecordedAt, e.Data = e.RecordedAt.UTC(), jsontext.Value(raw)
		events[e.Position] = e
		return nil
	})
	return events, err
}
