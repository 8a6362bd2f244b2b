package commands

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// TransferInstrument moves units of an instrument into a new one with the same
// terms, which another holder, or the same, then has. The units that would vest
// last go first, and keep their dates.
type TransferInstrument struct {
	TransferID    string `json:"transfer_id,omitzero" command:"id"`
	Instrument    string `json:"instrument"`
	To            string `json:"to"`
	NewInstrument string `json:"new_instrument"`
	// Units defaults to all that are left.
	Units *decimal.Decimal `json:"units,omitempty"`
	// Shares gives the size in shares of the day instead, which after a split are not units.
	Shares        *decimal.Decimal `json:"shares,omitempty"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

func (TransferInstrument) name() string { return "transfer_instrument" }

func (c TransferInstrument) validate() error {
	return cmp.Or(
		domain.CheckID("instrument", c.Instrument), domain.CheckID("to", c.To),
		domain.CheckID("new_instrument", c.NewInstrument), checkSize(c.Units, c.Shares),
	)
}

func (c TransferInstrument) decide(u *eventstore.Unit) (GrantResult, error) {
	if err := register.CheckInstrumentIsNew(u, c.NewInstrument); err != nil {
		return GrantResult{}, err
	}
	e, err := enterOnInstrument(u, c, c.EffectiveDate, c.Cursor, c.Instrument)
	if err != nil {
		return GrantResult{}, err
	}
	return GrantResult{ID: c.NewInstrument, EffectiveDate: e.Date, Units: e.Units, Reserved: e.Instruments[1].Reserved}, nil
}

func (c TransferInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindInstrumentTransfer, Date: r.Day(), Reference: c.TransferID, Instrument: c.Instrument,
		To: c.To, Units: valueOr(c.Units, decimal.Zero), Shares: valueOr(c.Shares, decimal.Zero), Description: c.Description,
	}
	i, err := r.StartInstrumentEntry(&e)
	if err != nil {
		return e, err
	}
	if _, err := register.LoadHolder(r.Unit(), c.To); err != nil {
		return e, err
	}
	if err := cmp.Or(i.CheckActive(e.Date), i.SetUnits(&e, i.Outstanding())); err != nil {
		return e, err
	}
	if err := i.CheckHas(e.Units); err != nil {
		return e, err
	}
	endless := func(p domain.Pause) bool { return p.Through.IsZero() }
	if v := i.Terms.Vesting; v != nil && slices.ContainsFunc(v.Pauses, endless) && i.Terms.VestingEnded.IsZero() {
		return e, domain.Refuse(domain.CodeInvalid, "the vesting of instrument %q is paused with no end, so its units have no dates to keep; give the pause its last day first", i.ID)
	}
	out := i.Move()
	out.Transferred = e.Units
	terms := i.TermsForTransfer(e.Units, e.Date)
	register.SetInstrumentMoves(&e, terms, true, i.WithReserve(out), register.NewInstrument(domain.Instrument{
		ID: c.NewInstrument, Holder: c.To, Class: i.Class, Terms: terms, Granted: e.Units, Ratio: i.Ratio, Strike: i.Strike,
	}))
	return e, nil
}

func redraftInstrumentTransfer(e domain.ShareEntry) TransferInstrument {
	return TransferInstrument{
		Instrument: e.Instrument, To: e.To, NewInstrument: e.Instruments[1].Instrument, Units: statedUnits(e), Shares: sizeInShares(e),
	}
}
