package keys

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/durable"
	"github.com/tallystick/tallystick/projections"
)

// maxLiveKeys is the most that one ledger may have, as every server keeps them in memory.
const maxLiveKeys = 10_000

// Role is what a key may do.
type Role string

// The roles. Each includes those before it.
const (
	Read  Role = "read"  // queries, the log, exports
	Write Role = "write" // commands, imports, raw appends
	Admin Role = "admin" // creating ledgers, rebuilds, webhook status, keys
)

// Holder is the role of a key that shows one holder what is theirs. It includes no other role, and no
// other includes it, so whatever asks for one of those is closed to it.
const Holder Role = "holder"

var roles = []Role{Read, Write, Admin}

// Key describes an API key. Its secret cannot be recovered.
type Key struct {
	ID         string     `json:"id"`
	Name       string     `json:"name"`
	Role       Role       `json:"role"`
	Ledger     string     `json:"ledger,omitzero"` // every ledger, if empty
	Holder     string     `json:"holder,omitzero"` // only with the role Holder
	CreatedAt  time.Time  `json:"created_at"`
	ExpiresAt  *time.Time `json:"expires_at,omitzero"`
	LastUsedAt *time.Time `json:"last_used_at,omitzero"` // up to a minute early
	RevokedAt  *time.Time `json:"revoked_at,omitzero"`
}

const (
	keyColumns = `id, name, role, scope, holder, created_at, expires_at, last_used_at, revoked_at`
	isLive     = `revoked_at IS NULL AND (expires_at > now()) IS NOT FALSE`
)

// Create stores a key with the name, role, ledger, holder and expiry of want, and returns it with its
// secret. The ledger need not exist yet. A holder must, or whoever gets that id later would be shown.
func Create(ctx context.Context, store *eventstore.Store, want Key) (key Key, secret string, err error) {
	id := "key_" + strings.ToLower(rand.Text()[:12])
	want.Name = cmp.Or(want.Name, id)
	if err := want.check(ctx, store); err != nil {
		return key, "", err
	}
	secret = newSecret()
	hash := want.hashOf(secret)
	key, err = writeKey(ctx, store, `INSERT INTO tallystick.api_keys (id, name, role, scope, holder, expires_at, hash)
		SELECT $1, $2, $3, $4, $5, $6, $7 WHERE $8 > (
			SELECT count(*) FROM tallystick.api_keys WHERE scope = $4 AND `+isLive+`)
		RETURNING `+keyColumns, id, want.Name, string(want.Role), want.Ledger, want.Holder, want.ExpiresAt, hash[:], maxLiveKeys)
	if errors.Is(err, pgx.ErrNoRows) {
		err = domain.Refuse(domain.CodeTooLarge, "the ledger has %d live keys, which is the limit: revoke some", maxLiveKeys)
	}
	if err != nil && key.ID != "" { // the commit failed, which is not a no
		err = fmt.Errorf("%w. If %s was stored, every request needs a key and nobody has this one's secret: "+
			"revoke it and create another", err, id)
	}
	if err != nil {
		return key, "", err
	}
	return key, secret, nil
}

func (k Key) check(ctx context.Context, store *eventstore.Store) error {
	if err := cmp.Or(domain.CheckID("a key's name", k.Name), domain.CheckText("a key's ledger", k.Ledger)); err != nil {
		return err
	}
	switch {
	case k.ExpiresAt != nil && (k.Status(store.Now()) == Expired || k.ExpiresAt.UTC().Year() > 9999):
		return domain.Refuse(domain.CodeInvalid, "a key must expire after now and before the year 10000, not at %s", k.ExpiresAt.UTC().Format(time.RFC3339))
	case k.Role != Holder && !slices.Contains(roles, k.Role):
		return domain.Refuse(domain.CodeInvalid, "a key's role is read, write, admin or holder, not %.40q", k.Role)
	case k.Role != Holder && k.Holder != "":
		return domain.Refuse(domain.CodeInvalid, "a key for one holder only shows what is theirs, so it cannot have the role %s", k.Role)
	case k.Role != Holder:
		return nil
	case k.Ledger == EveryLedger:
		return domain.Refuse(domain.CodeInvalid, "a holder's key is for one ledger, not for all")
	}
	if err := domain.CheckID("the holder", k.Holder); err != nil {
		return err
	}
	return store.Ledger(k.Ledger).View(ctx, func(v *eventstore.View) error {
		_, err := projections.GetHolder(ctx, v, projections.ByID{ID: k.Holder})
		return err
	})
}

// writeKey runs a statement that returns one key, and returns once its change cannot be lost.
func writeKey(ctx context.Context, store *eventstore.Store, sql string, args ...any) (key Key, err error) {
	err = durable.Write(ctx, store, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, store.SQL(sql), args...)
		key, err = pgx.CollectOneRow(rows, pgx.RowToStructByPos[Key])
		return err
	})
	return key, err
}

// List returns every key, revoked ones too, oldest first.
func List(ctx context.Context, store *eventstore.Store) ([]Key, error) {
	rows, _ := store.Pool().Query(ctx, store.SQL(`SELECT `+keyColumns+` FROM tallystick.api_keys ORDER BY created_at, id`))
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Key])
}

// Revoke ends the key that has the given id or secret or, if only one live key
// has it, that name. Revoking it again changes nothing, and succeeds once the
// revocation cannot be lost.
func Revoke(ctx context.Context, store *eventstore.Store, which string) (Key, error) {
	plain, limited := plainHash(which), limitedHash(which)
	key, err := writeKey(ctx, store, `
		UPDATE tallystick.api_keys SET revoked_at = coalesce(revoked_at, now())
		WHERE id = coalesce(
			(SELECT id FROM tallystick.api_keys WHERE id = $1 OR hash IN ($2, $3)),
			(SELECT min(id) FROM tallystick.api_keys WHERE name = $1 AND `+isLive+` HAVING count(*) = 1),
			(SELECT min(id) FROM tallystick.api_keys WHERE name = $1 AND revoked_at IS NULL HAVING count(*) = 1),
			(SELECT (array_agg(id ORDER BY revoked_at DESC))[1] FROM tallystick.api_keys WHERE name = $1
				HAVING count(*) = count(revoked_at)))
		RETURNING `+keyColumns, which, plain[:], limited[:])
	if errors.Is(err, pgx.ErrNoRows) {
		err = domain.Refuse(domain.CodeNotFound, "that is not the id or secret of a key, nor the name of exactly one live key")
	}
	return key, err
}
