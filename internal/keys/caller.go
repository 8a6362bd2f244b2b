package keys

import (
	"slices"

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
	KeyID  string // empty while there are no keys
	Actor  string // what to record on their events
	Role   Role
	Ledger string // the only one they may touch, or EveryLedger
}

var anonymous = Caller{Actor: "anonymous", Role: Admin}

func callerOf(key Key) Caller {
	actor := key.ID
	if key.Name != key.ID {
		actor = key.Name + " (" + key.ID + ")"
	}
	return Caller{KeyID: key.ID, Actor: actor, Role: key.Role, Ledger: key.Ledger}
}

// May returns a refusal unless the caller has the role in the ledger. It does
// not look at the ledger, so it cannot reveal whether there is one.
func (c Caller) May(role Role, ledger string) error {
	if c.Ledger != EveryLedger && c.Ledger != ledger {
		return domain.Refuse(CodeForbidden, "this key is only for the ledger %q, whose routes are under /api/ledgers/%[1]s", c.Ledger)
	}
	if needed := slices.Index(roles, role); needed < 0 || slices.Index(roles, c.Role) < needed {
		return domain.Refuse(CodeForbidden, "this needs the role %s, and the key has the role %s", role, c.Role)
	}
	return nil
}
