package projections

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

// Hold is money reserved in a wallet, and what became of it.
type Hold struct {
	ID          string           `json:"id"`
	Wallet      string           `json:"wallet"`
	Status      string           `json:"status" jsonschema:"held, captured, released or expired."`
	Currency    string           `json:"currency"`
	Amount      domain.Money     `json:"amount" jsonschema:"What was reserved, with its raises."`
	Captured    domain.Money     `json:"captured,omitzero" jsonschema:"By all its captures."`
	To          string           `json:"to,omitzero" jsonschema:"The wallet that the last capture paid."`
	ExpiresAt   time.Time        `json:"expires_at,omitzero"`
	Description string           `json:"description,omitzero"`
	Cursor      int64            `json:"cursor"`
	Remaining   domain.Money     `json:"remaining" jsonschema:"What it still reserves."`
	CaptureID   string           `json:"capture_id,omitzero" jsonschema:"That of the last capture."`
	ReleaseID   string           `json:"release_id,omitzero"`
	Metadata    *domain.Metadata `json:"metadata,omitzero"`
}

func showHold(v *eventstore.View, h walletevent.Hold) Hold {
	placed := h.Placed
	hold := Hold{
		ID: placed.HoldID, Wallet: placed.WalletID, Status: h.Status, Currency: placed.Currency, Amount: h.Amount,
		To: h.LastCapture.To, ExpiresAt: placed.ExpiresAt, Description: placed.Description, Cursor: v.Head.Position,
		Remaining: h.Remaining(), CaptureID: h.LastCapture.CaptureID, ReleaseID: h.ReleaseID, Metadata: placed.Metadata,
	}
	if h.Captured.Sign() > 0 {
		hold.Captured = h.Captured
	}
	if h.Status == walletevent.HoldOpen && domain.HoldExpired(placed.ExpiresAt, v.Now) {
		hold.Status, hold.Remaining = walletevent.HoldExpired, domain.Currency{Scale: h.Amount.Scale()}.Zero()
	}
	return hold
}

// GetHold returns a hold.
func GetHold(ctx context.Context, v *eventstore.View, q ByID) (Hold, error) {
	if domain.CheckID("id", q.ID) == nil {
		if holds, err := readHolds(ctx, v, []string{q.ID}); err != nil {
			return Hold{}, err
		} else if holds[0].ID != "" {
			return holds[0], nil
		}
	}
	return Hold{}, notFound("hold", q.ID)
}

// readHolds folds the events of each hold.
func readHolds(ctx context.Context, v *eventstore.View, ids []string) ([]Hold, error) {
	found := map[string]walletevent.Hold{}
	err := eachMoneyEvent(ctx, v, mapped(ids, domain.HoldTag), walletevent.HoldTypes, func(e moneyEvent) {
		found[e.Hold] = found[e.Hold].After(e.Event)
	})
	return mapped(ids, func(id string) Hold { return showHold(v, found[id]) }), err
}

// HoldsQuery filters the list of holds.
type HoldsQuery struct {
	Wallet   string           `json:"wallet,omitzero"`
	Status   string           `json:"status,omitzero" jsonschema:"held, captured, released or expired."`
	Metadata *domain.Metadata `json:"metadata,omitzero"`
	Paging
}

// ListHolds lists holds in the order they were placed. With a status and no metadata, those that
// have ended are in the order they ended, and the others in order of wallet and id.
func ListHolds(ctx context.Context, v *eventstore.View, q HoldsQuery) (Page[Hold], error) {
	if err := cmp.Or(checkWalletFilter(q.Wallet), q.Metadata.Check()); err != nil {
		return Page[Hold]{}, err
	}
	if !slices.Contains([]string{"", walletevent.HoldOpen, walletevent.HoldCaptured, walletevent.HoldReleased, walletevent.HoldExpired}, q.Status) {
		return Page[Hold]{}, domain.Refuse(domain.CodeInvalid, "status must be held, captured, released or expired, not %.80q", q.Status)
	}
	switch {
	case q.Status == "" || len(q.Metadata.Pairs()) > 0:
		return q.listByEvent(ctx, v, domain.HoldPlaced{}.EventType())
	case q.Status == walletevent.HoldCaptured:
		return q.listByEvent(ctx, v, domain.HoldCaptured{}.EventType())
	case q.Status == walletevent.HoldReleased:
		return q.listByEvent(ctx, v, domain.HoldReleased{}.EventType())
	}
	return q.listUnended(ctx, v)
}

func checkWalletFilter(id string) error {
	if id == "" {
		return nil
	}
	return domain.CheckID("wallet", id)
}

// listUnended lists holds that were neither captured nor released, which alone have rows.
func (q HoldsQuery) listUnended(ctx context.Context, v *eventstore.View) (Page[Hold], error) {
	wallet, id, err := q.pair()
	if err != nil {
		return Page[Hold]{}, err
	}
	f := where("(wallet, id) > (?, ?)", wallet, id).andSet("wallet = ?", q.Wallet).
		and(heldAtSQL+" = ?", v.Now.UnixMicro(), q.Status == walletevent.HoldOpen).orderBy("wallet", "id")
	rows, next, err := holdTable.page(ctx, v, q.Paging, f, func(r *holdRow) string { return encodeToken(r.wallet, r.id) })
	if err != nil {
		return Page[Hold]{}, err
	}
	holds, err := readHolds(ctx, v, mapped(rows, func(r *holdRow) string { return r.id }))
	return Page[Hold]{holds, next, v.Head.Position}, err
}

// listByEvent lists the holds that have an event of a type. A page may be short and still have a next.
func (q HoldsQuery) listByEvent(ctx context.Context, v *eventstore.View, eventType string) (page Page[Hold], err error) {
	size, errSize := q.Size()
	after, errAfter := q.position()
	query, errQuery := byRarestTag(ctx, v, walletQuery(q.Wallet, []string{eventType}, q.Metadata.Tags()...))
	if err := cmp.Or(errSize, errAfter, errQuery); err != nil {
		return page, err
	}
	var ids []string
	books := knownBooks{v, v.Head.Position}
	for e, err := range books.inLog(ctx, query, after, books.cursor, walk{expected: size + 1}) {
		if err != nil {
			return page, err
		}
		if capture, ok := e.Event.(domain.HoldCaptured); ok && (capture.Remaining.Sign() > 0 || cmp.Or(q.Wallet, capture.WalletID) != capture.WalletID) {
			continue // it does not end its hold, or the wallet is only its receiver
		}
		if len(ids) == size {
			page.Next = positionToken(after)
			break
		}
		ids, after = append(ids, e.Hold), e.Position
	}
	holds, err := readHolds(ctx, v, ids)
	page.Items, page.Cursor = slices.DeleteFunc(holds, func(h Hold) bool { return cmp.Or(q.Status, h.Status) != h.Status }), books.cursor
	return page, err
}
