package projections

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Instrument is an option, warrant, RSU, SAFE or note, as it stands on a day. A split leaves its
// units alone and changes its ratio and price. The units of a SAFE or a note are money.
type Instrument struct {
	ID     string                  `json:"id"`
	Holder string                  `json:"holder"`
	Class  string                  `json:"class,omitzero"`
	Status domain.InstrumentStatus `json:"status"`
	domain.InstrumentTerms

	Units            decimal.Decimal `json:"units"`
	UnitsOutstanding decimal.Decimal `json:"units_outstanding"`
	UnitsExercised   decimal.Decimal `json:"units_exercised"`
	UnitsForfeited   decimal.Decimal `json:"units_forfeited"`
	UnitsExpired     decimal.Decimal `json:"units_expired"`
	UnitsTransferred decimal.Decimal `json:"units_transferred"`
	UnitsVested      decimal.Decimal `json:"units_vested" jsonschema:"Exercised ones included."`
	UnitsExercisable decimal.Decimal `json:"units_exercisable"`
	Reserved         decimal.Decimal `json:"reserved" jsonschema:"The shares that the units outstanding would deliver."`

	// The same in shares of the day, after every split. They are zero for a SAFE or a note.
	SharesGranted     decimal.Decimal `json:"shares_granted"`
	SharesVested      decimal.Decimal `json:"shares_vested" jsonschema:"Exercised ones included."`
	SharesExercised   decimal.Decimal `json:"shares_exercised" jsonschema:"Withheld ones included."`
	SharesExercisable decimal.Decimal `json:"shares_exercisable"`
	SharesOutstanding decimal.Decimal `json:"shares_outstanding"`
	SharePrice        string          `json:"exercise_price_per_share" jsonschema:"For one of those shares. It differs from exercise_price only after a split that came when no units were left."`

	ConversionRatio domain.Ratio     `json:"conversion_ratio" jsonschema:"Shares for one unit."`
	ExercisePrice   string           `json:"exercise_price" jsonschema:"For one share, exactly: a decimal, or a fraction such as 1/70."`
	AccruedInterest domain.Money     `json:"accrued_interest,omitzero"`
	Matured         bool             `json:"matured,omitzero" jsonschema:"It is still outstanding on or after matures_on."`
	Schedule        []domain.Tranche `json:"schedule,omitempty" jsonschema:"When the units vest. Lists leave it out."`
	Cursor          int64            `json:"cursor,omitzero"`
}

func describeInstrument(i domain.Instrument, day domain.Date, cursor int64) Instrument {
	out := Instrument{
		ID: i.ID, Holder: i.Holder, Class: i.Class, Status: i.Status(day), InstrumentTerms: i.Terms,
		Units: i.Granted, UnitsOutstanding: i.Outstanding(), UnitsExercised: i.Exercised, UnitsForfeited: i.Forfeited,
		UnitsExpired: i.Expired, UnitsTransferred: i.Transferred, UnitsVested: i.Vested(day), UnitsExercisable: i.Exercisable(day),
		Reserved: i.Reserved, ConversionRatio: i.Ratio, ExercisePrice: formatPrice(i.Strike, i.Terms.Scale), Cursor: cursor,
	}
	if i.LapsedBy(day) {
		out.UnitsExpired, out.UnitsOutstanding, out.Reserved = i.Expired.Add(i.Outstanding()), decimal.Zero, decimal.Zero
	}
	if i.Terms.Type == domain.InstrumentNote {
		out.AccruedInterest = i.Terms.Interest(i.Outstanding(), day)
	}
	if out.SharePrice = out.ExercisePrice; !i.LaterSplits.IsZero() {
		out.SharePrice = formatPrice(i.Strike.Div(i.LaterSplits), i.Terms.Scale)
	}
	if i.Terms.Type.IsConvertible() {
		out.Matured = out.Status == domain.StatusActive && !i.Terms.MaturesOn.IsZero() && !day.Before(i.Terms.MaturesOn)
		return out
	}
	out.SharesGranted, out.SharesVested, out.SharesExercised = i.Shares(i.Granted), i.Shares(out.UnitsVested), i.Shares(i.Exercised)
	out.SharesExercisable, out.SharesOutstanding = i.Delivers(out.UnitsExercisable), out.Reserved
	return out
}

// formatPrice spells a price as money where it fits the currency, and else exactly.
func formatPrice(price domain.Ratio, scale int32) string {
	if amount, exact := price.Decimal(); exact && domain.FitsScale(amount, scale) {
		return domain.NewMoney(amount, scale).String()
	}
	return price.String()
}

// instrumentsOf joins rows with their accelerations.
func instrumentsOf(rows []*instrumentRow, accelerations []*accelerationRow) []domain.Instrument {
	byInstrument := grouped(accelerations, func(r *accelerationRow) string { return r.instrument })
	return mapped(rows, func(r *instrumentRow) domain.Instrument {
		return r.instrument(mapped(byInstrument[r.id], func(r *accelerationRow) domain.Tranche { return r.Tranche }))
	})
}

func completeInstruments(ctx context.Context, v *eventstore.View, rows ...*instrumentRow) ([]domain.Instrument, error) {
	ids := mapped(rows, func(r *instrumentRow) string { return r.id })
	accelerations, err := accelerationTable.all(ctx, v, among("instrument", ids))
	instruments := instrumentsOf(rows, accelerations)
	if err != nil {
		return instruments, err
	}
	return instruments, addLaterSplits(ctx, v, instruments)
}

// GetInstrument returns an instrument as it stands today, with its vesting schedule.
func GetInstrument(ctx context.Context, v *eventstore.View, q ByID) (Instrument, error) {
	row, err := instrumentTable.one(ctx, v, "instrument", q.ID)
	if err != nil {
		return Instrument{}, err
	}
	found, err := completeInstruments(ctx, v, row)
	out := describeInstrument(found[0], today(v), v.Head.Position)
	out.Schedule = found[0].Schedule()
	return out, err
}

// InstrumentsQuery filters the list of instruments.
type InstrumentsQuery struct {
	Holder string                  `json:"holder,omitzero"`
	Class  string                  `json:"class,omitzero"`
	Plan   string                  `json:"plan,omitzero"`
	Type   domain.InstrumentType   `json:"type,omitzero"`
	Status domain.InstrumentStatus `json:"status,omitzero"`
	Search string                  `json:"q,omitzero" jsonschema:"Part of the id, or of the holder's id or name."`
	Paging
}

// ListInstruments lists instruments in order of id.
func ListInstruments(ctx context.Context, v *eventstore.View, q InstrumentsQuery) (page Page[Instrument], err error) {
	err = checkChoice("type", q.Type, domain.InstrumentOption, domain.InstrumentWarrant, domain.InstrumentRSU, domain.InstrumentSAFE, domain.InstrumentNote)
	if err == nil {
		err = checkChoice("status", q.Status, domain.StatusActive, domain.StatusExercised, domain.StatusConverted,
			domain.StatusForfeited, domain.StatusExpired, domain.StatusTransferred, domain.StatusVoided)
	}
	if err != nil {
		return page, err
	}
	f := filter{}.andSet("holder = ?", q.Holder).andSet("class = ?", q.Class).andSet("plan = ?", q.Plan).
		andSet("type = ?", string(q.Type)).containingWithHolder(v, "t.id", q.Search)
	page = Page[Instrument]{Next: &q.After, Cursor: v.Head.Position}
	// A status is the domain's to tell, so pages are read until one has a match.
	for page.Next != nil && len(page.Items) == 0 {
		var rows []*instrumentRow
		q.After = *page.Next
		if rows, page.Next, err = instrumentTable.pageByID(ctx, v, q.Paging, f); err != nil {
			return page, err
		}
		found, err := completeInstruments(ctx, v, rows...)
		if err != nil {
			return page, err
		}
		found = slices.DeleteFunc(found, func(i domain.Instrument) bool { return q.Status != "" && i.Status(today(v)) != q.Status })
		page.Items = mapped(found, func(i domain.Instrument) Instrument { return describeInstrument(i, today(v), v.Head.Position) })
	}
	return page, nil
}

// checkChoice refuses a filter that could match nothing, since an empty list would look like an answer.
func checkChoice[T ~string](field string, value T, choices ...T) error {
	if value != "" && !slices.Contains(choices, value) {
		return domain.Refuse(domain.CodeInvalid, "%s must be one of %q, not %.80q", field, choices, value)
	}
	return nil
}
