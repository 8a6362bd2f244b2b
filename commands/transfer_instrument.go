package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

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
	Units         *decimal.Decimal `json:"units,omitempty"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
}

func (TransferInstrument) name() string { return "transfer_instrument" }

func (c TransferInstrument) validate() error {
	return cmp.Or(
		domain.CheckID("instrument", c.Instrument), domain.CheckID("to", c.To),
		domain.CheckID("new_instrument", c.NewInstrument), checkOptionalUnits(c.Units),
	)
}

func (c TransferInstrument) decide(u *eventstore.Unit) (GrantResult, error) {
	e, err := enterOnInstrument(u, c, c.Cursor, c.Instrument)
	if err != nil {
		return GrantResult{}, err
	}
	return GrantResult{c.NewInstrument, e.Date, e.Units, e.Instruments[1].Reserved}, nil
}

func (c TransferInstrument) draft(u *eventstore.Unit) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindInstrumentTransfer, Date: c.EffectiveDate, Reference: c.TransferID, Instrument: c.Instrument,
		To: c.To, Units: valueOr(c.Units, decimal.Zero), Description: c.Description,
	}
	i, err := startInstrumentEntry(u, &e)
	if err != nil {
		return e, err
	}
	if _, err := loadHolder(u, c.To); err != nil {
		return e, err
	}
	e.Units = valueOr(c.Units, i.Outstanding())
	err = cmp.Or(i.checkActive(e.Date), i.checkHas(e.Units), i.checkPricedBy(e.Date), checkInstrumentIsNew(u, c.NewInstrument))
	if err != nil {
		return e, err
	}
	out := i.Move()
	out.Transferred = e.Units
	terms := i.Terms
	terms.Date, terms.InterestFrom, terms.Vesting = e.Date, domain.Date{}, i.LastToVest(e.Units)
	if !terms.InterestRate.IsZero() {
		terms.InterestFrom = cmp.Or(i.Terms.InterestFrom, i.Terms.Date)
	}
	setInstrumentMoves(&e, terms, true, i.WithReserve(out), newInstrument(domain.Instrument{
		ID: c.NewInstrument, Holder: c.To, Class: i.Class, Terms: terms, Granted: e.Units, Ratio: i.Ratio, Strike: i.Strike,
	}))
	return e, nil
}
