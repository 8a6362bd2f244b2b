package commands

import (
	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
)

// movesNothing marks a command that only sets a name, a status or a term, and so needs no id under
// [RequireID]. Every command without the mark needs one.
type movesNothing interface{ movesNothing() }

func (AuthorizeShares) movesNothing()    {}
func (CloseContract) movesNothing()      {}
func (ClosePeriod) movesNothing()        {}
func (RepriceInstrument) movesNothing()  {}
func (SetConversionRatio) movesNothing() {}
func (UpdateClass) movesNothing()        {}
func (UpdateHolder) movesNothing()       {}
func (UpdateInstrument) movesNothing()   {}
func (UpdatePlan) movesNothing()         {}
func (UpdateWallet) movesNothing()       {}

// checkIDGiven refuses a command that has no id, if the options require one of it.
func checkIDGiven[R any](cmd Command[R], id identity.ID, o options) error {
	if _, exempt := cmd.(movesNothing); !o.requireID || o.dryRun || exempt || id.Value != "" || o.key != "" {
		return nil
	}
	ways := "an Idempotency-Key"
	if id.Field != "" {
		ways = id.Field + " or " + ways
	}
	return domain.Refuse(domain.CodeInvalid, "%s needs an id here, so that a retry cannot happen twice: give %s", cmd.name(), ways)
}
