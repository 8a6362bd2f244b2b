package keys

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// MayCreate returns a refusal unless the caller is an admin whose own key reaches as far, and lasts as long.
func (c Caller) MayCreate(want Key) error {
	if err := c.May(Admin, want.Ledger); err != nil {
		return err
	}
	if !c.ExpiresAt.IsZero() && (want.ExpiresAt == nil || want.ExpiresAt.After(c.ExpiresAt)) {
		return domain.Refuse(CodeForbidden, "this key expires at %s, and cannot make one that lasts longer", c.ExpiresAt.UTC().Format(time.RFC3339))
	}
	return nil
}

// ManagedBy returns the keys that work in a ledger and that the caller may see and revoke, newest first.
// An admin of one ledger learns nothing of the keys for every ledger.
func ManagedBy(ctx context.Context, store *eventstore.Store, caller Caller, ledger string) ([]Key, error) {
	if err := caller.May(Admin, ledger); err != nil {
		return nil, err
	}
	rows, _ := store.Pool().Query(ctx, store.SQL(`SELECT `+keyColumns+` FROM tallystick.api_keys
		WHERE scope IN ($1, $2) ORDER BY created_at DESC, id`), ledger, caller.Ledger)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Key])
}
