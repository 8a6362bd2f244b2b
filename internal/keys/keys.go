package keys

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/durable"
)

// secretPrefix lets people and secret scanners tell what they have found.
const secretPrefix = "tsk_"

// Role is what a key may do. Each role includes those before it.
type Role string

// The roles.
const (
	Read  Role = "read"  // queries, the log, exports
	Write Role = "write" // commands, imports, raw appends
	Admin Role = "admin" // creating ledgers, rebuilds, webhook status
)

var roles = []Role{Read, Write, Admin}

// Key describes an API key. Its secret cannot be recovered.
type Key struct {
	ID        string     `json:"id"`
	Name      string     `json:"name"`
	Role      Role       `json:"role"`
	Ledger    string     `json:"ledger,omitzero"` // every ledger, if empty
	CreatedAt time.Time  `json:"created_at"`
	RevokedAt *time.Time `json:"revoked_at,omitzero"`
}

const keyColumns = `id, name, role, scope, created_at, revoked_at`

// Create stores a key with the name, role and ledger of want, and returns it
// with its secret. The ledger need not exist yet.
func Create(ctx context.Context, store *eventstore.Store, want Key) (key Key, secret string, err error) {
	id := "key_" + strings.ToLower(rand.Text()[:12])
	name := cmp.Or(want.Name, id)
	if !slices.Contains(roles, want.Role) {
		return key, "", domain.Refuse(domain.CodeInvalid, "a key's role is read, write or admin, not %.40q", want.Role)
	}
	if err := cmp.Or(domain.CheckID("a key's name", name), domain.CheckText("a key's ledger", want.Ledger)); err != nil {
		return key, "", err
	}
	// 130 random bits cannot be guessed, so a slow hash would add nothing.
	secret = secretPrefix + rand.Text()
	hash := sha256.Sum256([]byte(secret))
	key, err = writeKey(ctx, store, `INSERT INTO tallystick.api_keys (id, name, role, scope, hash)
		VALUES ($1, $2, $3, $4, $5) RETURNING `+keyColumns, id, name, string(want.Role), want.Ledger, hash[:])
	if err != nil && key.ID != "" { // the commit failed, which is not a no
		err = fmt.Errorf("%w. If %s was stored, every request needs a key and nobody has this one's secret: "+
			"revoke it and create another", err, id)
	}
	if err != nil {
		return key, "", err
	}
	return key, secret, nil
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
	hash := sha256.Sum256([]byte(which))
	key, err := writeKey(ctx, store, `
		UPDATE tallystick.api_keys SET revoked_at = coalesce(revoked_at, now())
		WHERE id = coalesce(
			(SELECT id FROM tallystick.api_keys WHERE id = $1 OR hash = $2),
			(SELECT min(id) FROM tallystick.api_keys WHERE name = $1 AND revoked_at IS NULL HAVING count(*) = 1),
			(SELECT (array_agg(id ORDER BY revoked_at DESC))[1] FROM tallystick.api_keys WHERE name = $1
				HAVING count(*) = count(revoked_at)))
		RETURNING `+keyColumns, which, hash[:])
	if errors.Is(err, pgx.ErrNoRows) {
		err = domain.Refuse(domain.CodeNotFound, "that is not the id or secret of a key, nor the name of exactly one live key")
	}
	return key, err
}
