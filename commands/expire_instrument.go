package commands

import (
	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// ExpireInstrument records that an instrument has passed its expiry, which
// frees its reserve and gives its shares back to the plan. The register does
// this itself when it needs the room, and before a split.
type ExpireInstrument struct {
	ExpiryID   string `json:"expiry_id,omitzero" command:"id"`
	Instrument string `json:"instrument"`
	Cursor     *int64 `json:"cursor,omitzero"`
}

func (ExpireInstrument) name() string { return register.ExpiryCommand }

func (c ExpireInstrument) validate() error { return domain.CheckID("instrument", c.Instrument) }

func (c ExpireInstrument) decide(u *eventstore.Unit) (ShareResult, error) {
	i, err := register.LoadInstrument(u, c.Instrument)
	if err != nil {
		return ShareResult{}, err
	}
	if !i.LapsedBy(register.Today(u)) {
		return ShareResult{}, domain.Refuse(domain.CodeInvalid, "instrument %q has not passed an expiry date; to end it now, forfeit it", i.ID)
	}
	e, err := enter(u, c, register.Expiry(i.Instrument).Date, c.Cursor, i.Query())
	return shareResult(e), err
}

func (c ExpireInstrument) draft(r *register.Register) (e domain.ShareEntry, err error) {
	i, err := r.Instrument(c.Instrument)
	if err != nil {
		return e, err
	}
	e = register.Expiry(i.Instrument)
	e.Reference = c.ExpiryID
	return e, i.CheckUnitsLeft()
}
