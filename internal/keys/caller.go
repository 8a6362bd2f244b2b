package keys

import (
	"slices"
	"time"

	"github.com/tallystick/tallystick/domain"
)

// The codes of this package's refusals.
const (
	CodeUnauthenticated domain.Code = "unauthenticated"
	CodeForbidden       domain.Code = "forbidden"
)

// EveryLedger is the scope of what is not about one ledger, such as metrics.
const EveryLedger = ""

// Caller is whoever a [Guard] admitted. The zero value may do nothing.
type Caller struct {
	KeyID     string // empty while there are no keys
	Actor     string // what to record on their events
	Role      Role
	Ledger    string    // the only one they may touch, or EveryLedger
	Holder    string    // with the role Holder, the only one they may see
	ExpiresAt time.Time // zero for never
}

var anonymous = Caller{Actor: "anonymous", Role: Admin}

func callerOf(key Key) Caller {
	actor := key.ID
	if key.Name != key.ID {
		actor = key.Name + " (" + key.ID + ")"
	}
	caller := Caller{KeyID: key.ID, Actor: actor, Role: key.Role, Ledger: key.Ledger, Holder: key.Holder}
	if key.ExpiresAt != nil {
		caller.ExpiresAt = *key.ExpiresAt
	}
	return caller
}

// May returns a refusal unless the caller has the role in the ledger. It does
// not look at the ledger, so it cannot reveal whether there is one.
func (c Caller) May(role Role, ledger string) error {
	if c.Role == Holder {
		if role != Holder || ledger != c.Ledger {
			return c.NotTheirs()
		}
		return nil
	}
	if c.Ledger != EveryLedger && c.Ledger != ledger {
		return domain.Refuse(CodeForbidden, "this key is only for the ledger %q, whose routes are under /api/ledgers/%[1]s", c.Ledger)
	}
	if needed := slices.Index(roles, role); needed < 0 || slices.Index(roles, c.Role) < needed {
		return domain.Refuse(CodeForbidden, "this needs the role %s, and the key has the role %s", role, c.Role)
	}
	return nil
}

// NotTheirs is the one refusal that a holder's key gets, whatever it asked for and whether or not that exists.
func (c Caller) NotTheirs() error {
	return domain.Refuse(CodeForbidden, "this key shows only the shares, vesting and statement of the holder %q in the ledger %q", c.Holder, c.Ledger)
}
