package commands

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// GrantInstrument gives a holder an option, a warrant or an RSU, whose shares
// are reserved at once, or records a SAFE or a note.
type GrantInstrument struct {
	ID     string                `json:"id" command:"id,required"`
	Type   domain.InstrumentType `json:"type"`
	Holder string                `json:"holder"`
	// Class defaults to the plan's. A SAFE or a note may have none until it converts.
	Class string `json:"class,omitzero"`
	Plan  string `json:"plan,omitzero"`
	// Units of a SAFE or a note are the money invested, which may be given as Principal instead.
	Units     decimal.Decimal `json:"units,omitzero"`
	Principal decimal.Decimal `json:"principal,omitzero"`
	// ExercisePrice is per share, and ConversionRatio, which defaults to 1, is shares per unit.
	ExercisePrice   domain.Ratio    `json:"exercise_price,omitzero"`
	ConversionRatio domain.Ratio    `json:"conversion_ratio,omitzero"`
	Vesting         *domain.Vesting `json:"vesting,omitzero"`
	// EarlyExercise lets unvested units be exercised, for restricted stock.
	EarlyExercise bool `json:"early_exercise,omitzero"`
	// ExpiresOn is the last day on which it can be exercised.
	ExpiresOn domain.Date `json:"expires_on,omitzero"`
	// TerminationWindows say how long a leaver has to exercise, by their reason for
	// leaving. ExerciseWindowDays, which defaults to 90, is for any other reason.
	TerminationWindows *domain.TerminationWindows `json:"termination_windows,omitzero"`
	ExerciseWindowDays *int                       `json:"exercise_window_days,omitzero"`

	// The terms of a SAFE or a note. Rates are fractions of one, and DayCount defaults to actual/365.
	ValuationCap decimal.Decimal `json:"valuation_cap,omitzero"`
	Discount     domain.Ratio    `json:"discount,omitzero"`
	InterestRate domain.Ratio    `json:"interest_rate,omitzero"`
	DayCount     domain.DayCount `json:"day_count,omitzero"`
	// Compounding defaults to simple interest, which runs on past MaturesOn until the note converts.
	Compounding domain.Compounding `json:"compounding,omitzero"`
	MaturesOn   domain.Date        `json:"matures_on,omitzero"`
	domain.ConvertibleTerms
	// Currency defaults to the class's, or else the ledger's.
	Currency string `json:"currency,omitzero"`
	// PayTo, the company's wallet, is paid the principal from PayFrom or else the holder's wallet.
	PayFrom string `json:"pay_from,omitzero"`
	PayTo   string `json:"pay_to,omitzero"`

	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// GrantResult is a new instrument.
type GrantResult struct {
	ID            string          `json:"id"`
	EffectiveDate domain.Date     `json:"effective_date"`
	Units         decimal.Decimal `json:"units"`
	// Reserved is the shares set aside for it.
	Reserved decimal.Decimal `json:"reserved"`
}

func (GrantInstrument) name() string { return "grant_instrument" }

func (c GrantInstrument) validate() error {
	return cmp.Or(
		checkOneOf("type", c.Type,
			domain.InstrumentOption, domain.InstrumentWarrant, domain.InstrumentRSU, domain.InstrumentSAFE, domain.InstrumentNote),
		domain.CheckID("holder", c.Holder), checkOptionalID("class", c.Class), checkOptionalID("plan", c.Plan),
		c.checkFieldsFitType(), domain.CheckPositive("units", c.units()),
		checkSign("exercise_price", c.ExercisePrice), checkSign("conversion_ratio", c.ConversionRatio),
		domain.CheckNotNegative("valuation_cap", c.ValuationCap), checkRate("discount", c.Discount),
		checkRate("interest_rate", c.InterestRate), checkWalletIDs(c.PayFrom, c.PayTo),
		checkOneOf("day_count", cmp.Or(c.DayCount, domain.Actual365), domain.Actual365, domain.Thirty360),
		c.Compounding.Check(), valueOr(c.TerminationWindows, nil).Check(), domain.CheckExerciseWindow(c.ExerciseWindowDays),
	)
}

func (c GrantInstrument) units() decimal.Decimal {
	if c.Units.IsZero() {
		return c.Principal
	}
	return c.Units
}

func (c GrantInstrument) checkFieldsFitType() error {
	award := c.Plan != "" || !c.ExercisePrice.IsZero() || !c.ConversionRatio.IsZero() ||
		c.Vesting != nil || c.EarlyExercise || !c.ExpiresOn.IsZero()
	investment := !c.Principal.IsZero() || !c.ValuationCap.IsZero() || !c.Discount.IsZero() || c.PayFrom != "" || c.PayTo != ""
	var problem string
	switch convertible := c.Type.IsConvertible(); {
	case convertible && award:
		problem = "plan, exercise_price, conversion_ratio, vesting, early_exercise and expires_on are for options, warrants and RSUs"
	case convertible && (c.TerminationWindows != nil || c.ExerciseWindowDays != nil):
		problem = "termination_windows and exercise_window_days are for options, warrants and RSUs"
	case !convertible && !c.MaturesOn.IsZero():
		problem = "matures_on is for SAFEs and notes"
	case !convertible && investment:
		problem = "principal, valuation_cap, discount, pay_from and pay_to are for SAFEs and notes"
	case !convertible && c.Class == "" && c.Plan == "":
		problem = "class is required"
	case c.Type != domain.InstrumentNote && (!c.InterestRate.IsZero() || c.DayCount != "" || c.Compounding != ""):
		problem = "compounding, interest_rate and day_count are for notes"
	case !c.Principal.IsZero() && !c.Principal.Equal(c.units()):
		problem = "units and principal both mean the money invested, so give only one"
	default:
		return nil
	}
	return domain.Refuse(domain.CodeInvalid, "%s; this instrument's type is %s", problem, c.Type)
}

func (c GrantInstrument) decide(u *eventstore.Unit) (GrantResult, error) {
	if err := register.CheckInstrumentIsNew(u, c.ID); err != nil {
		return GrantResult{}, err
	}
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.ClassQuery(c.Class), register.PlanQuery(c.Plan))
	if err != nil {
		return GrantResult{}, err
	}
	return GrantResult{ID: c.ID, EffectiveDate: e.Date, Units: e.Units, Reserved: e.Instruments[0].Reserved}, nil
}

func (c GrantInstrument) draft(r *register.Register) (domain.ShareEntry, error) {
	e := domain.ShareEntry{
		Kind: domain.KindGrant, Date: r.Day(), Class: c.Class, Holder: c.Holder, Instrument: c.ID, Plan: c.Plan,
		Units: c.units(), Description: c.Description,
	}
	if _, err := register.LoadHolder(r.Unit(), c.Holder); err != nil {
		return e, err
	}
	complete := c.award
	if c.Type.IsConvertible() {
		complete = c.investment
	}
	terms, err := complete(r, &e)
	if err != nil {
		return e, err
	}
	if err := c.CheckFor(c.Type, terms.ValuationCap); err != nil {
		return e, err
	}
	if c.Currency != "" && c.Currency != terms.Currency {
		return e, domain.Refuse(domain.CodeCurrencyMismatch, "class %q is priced in %s, not in %.40q", e.Class, terms.Currency, c.Currency)
	}
	register.SetInstrumentMoves(&e, terms, true, register.NewInstrument(domain.Instrument{
		ID: c.ID, Holder: c.Holder, Class: e.Class, Terms: terms, Granted: e.Units,
		Ratio: cmp.Or(c.ConversionRatio, domain.NewRatio(1, 1)), Strike: c.ExercisePrice,
	}))
	return e, nil
}

// award completes the entry of an option, a warrant or an RSU, and returns its terms.
func (c GrantInstrument) award(r *register.Register, e *domain.ShareEntry) (terms domain.InstrumentTerms, err error) {
	if e.Class == "" {
		plan, err := r.Plan(c.Plan)
		if err != nil {
			return terms, err
		}
		e.Class = plan.Class
	}
	class, err := r.StartEntry(e)
	if err != nil {
		return terms, err
	}
	if _, err := r.PlanMoves(c.Plan, e.Class, decimal.Zero); err != nil {
		return terms, err
	}
	if !c.ExpiresOn.IsZero() && c.ExpiresOn.Before(e.Date) {
		return terms, domain.Refuse(domain.CodeInvalid, "expires_on %s is before the grant, on %s", c.ExpiresOn, e.Date)
	}
	if !c.ExercisePrice.IsZero() {
		e.Price = &c.ExercisePrice
	}
	vesting, err := register.VestingFrom(c.Vesting, e.Date, e.Units)
	return domain.InstrumentTerms{
		Type: c.Type, Plan: c.Plan, Date: e.Date, Currency: class.Currency, Scale: class.Scale, Decimals: class.Decimals,
		ExpiresOn: c.ExpiresOn, Vesting: vesting, EarlyExercise: c.EarlyExercise,
		TerminationWindows: c.TerminationWindows, ExerciseWindowDays: c.ExerciseWindowDays,
	}, err
}

// investment completes the entry of a SAFE or a note, and returns its terms.
func (c GrantInstrument) investment(r *register.Register, e *domain.ShareEntry) (terms domain.InstrumentTerms, err error) {
	code := c.Currency
	if c.Class != "" {
		class, err := register.LoadClass(r.Unit(), c.Class)
		if err != nil {
			return terms, err
		}
		code = class.Currency
	}
	currency, err := wallet.Currency(r.Unit(), code)
	if err != nil {
		return terms, err
	}
	terms = domain.InstrumentTerms{
		Type: c.Type, Date: e.Date, Currency: currency.Code, Scale: currency.Scale, Decimals: currency.Scale,
		Discount: c.Discount, InterestRate: c.InterestRate, DayCount: c.DayCount, Compounding: c.Compounding, MaturesOn: c.MaturesOn,
		ConvertibleTerms: c.ConvertibleTerms,
	}
	if err := terms.CheckMaturity(); err != nil {
		return terms, err
	}
	if !c.ValuationCap.IsZero() {
		if terms.ValuationCap, err = currency.Amount("valuation_cap", c.ValuationCap); err != nil {
			return terms, err
		}
	}
	principal, err := currency.Amount("the principal", e.Units)
	if err != nil {
		return terms, err
	}
	e.Amount = &principal
	return terms, setPayment(r.Unit(), e, party{c.PayFrom, c.Holder}, party{wallet: c.PayTo})
}

func redraftGrant(e domain.ShareEntry) GrantInstrument {
	move, paid := e.Instruments[0], valueOr(e.Payment, domain.Payment{})
	terms := move.Terms
	c := GrantInstrument{
		ID: e.Instrument, Type: terms.Type, Holder: e.Holder, Class: e.Class, Plan: e.Plan, Units: e.Units,
		ExercisePrice: valueOr(e.Price, domain.Ratio{}), Vesting: terms.Vesting, EarlyExercise: terms.EarlyExercise, ExpiresOn: terms.ExpiresOn,
		ValuationCap: terms.ValuationCap.Decimal(), Discount: terms.Discount, InterestRate: terms.InterestRate, DayCount: terms.DayCount,
		Compounding: terms.Compounding, MaturesOn: terms.MaturesOn, ConvertibleTerms: terms.ConvertibleTerms,
		TerminationWindows: terms.TerminationWindows, ExerciseWindowDays: terms.ExerciseWindowDays,
		Currency: terms.Currency, PayFrom: paid.From, PayTo: paid.To,
	}
	if !terms.Type.IsConvertible() {
		c.ConversionRatio = move.Ratio.To
	}
	return c
}
