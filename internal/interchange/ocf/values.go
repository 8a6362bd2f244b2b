package ocf

import (
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

type money struct {
	Amount   decimal.Decimal `json:"amount"`
	Currency string          `json:"currency"`
}

type vesting struct {
	Date   domain.Date     `json:"date"`
	Amount decimal.Decimal `json:"amount"`
}

type trigger struct {
	Type  string      `json:"type"`
	ID    string      `json:"trigger_id"`
	Date  domain.Date `json:"trigger_date,omitzero"`
	Right right       `json:"conversion_right"`
}

type right struct {
	Type      string    `json:"type"`
	Mechanism mechanism `json:"conversion_mechanism"`
	Into      string    `json:"converts_to_stock_class_id,omitzero"`
	Ratio     *ratio    `json:"ratio,omitzero"` // before 1.0
}

type mechanism struct {
	Type     string           `json:"type"`
	Ratio    *ratio           `json:"ratio,omitzero"`
	Price    *money           `json:"conversion_price,omitzero"`
	Rounding string           `json:"rounding_type,omitzero"`
	Quantity *decimal.Decimal `json:"converts_to_quantity,omitempty"`

	Discount     *decimal.Decimal     `json:"conversion_discount,omitempty"`
	Cap          *money               `json:"conversion_valuation_cap,omitzero"`
	MFN          *bool                `json:"conversion_mfn,omitzero"`
	Timing       string               `json:"conversion_timing,omitzero"`
	Counts       *capitalizationRules `json:"capitalization_definition_rules,omitzero"`
	Percent      *decimal.Decimal     `json:"converts_to_percent,omitempty"`
	ExitMultiple *ratio               `json:"exit_multiple,omitzero"`
	Rates        []interestRate       `json:"interest_rates,omitzero"`
	DayCount     string               `json:"day_count_convention,omitzero"`
	Payout       string               `json:"interest_payout,omitzero"`
	Accrual      string               `json:"interest_accrual_period,omitzero"`
	Compounding  string               `json:"compounding_type,omitzero"`
}

// capitalizationRules say which shares a valuation cap is divided by.
type capitalizationRules struct {
	Itself bool `json:"include_this_security"`
	Others bool `json:"include_other_converting_securities"`
}

// UnmarshalJSONFrom passes over the bare name that drafts of the format had here.
func (m *mechanism) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if dec.PeekKind() == '"' {
		return json.UnmarshalDecode(dec, &m.Type)
	}
	type plain mechanism
	return json.UnmarshalDecode(dec, (*plain)(m))
}

type interestRate struct {
	Rate  decimal.Decimal `json:"rate"`
	Start domain.Date     `json:"accrual_start_date"`
	End   domain.Date     `json:"accrual_end_date,omitzero"`
}

type ratio struct {
	Numerator   decimal.Decimal `json:"numerator"`
	Denominator decimal.Decimal `json:"denominator"`
}

// UnmarshalJSONFrom also reads a bare number, and the names that the parts had before 1.0.
func (r *ratio) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if dec.PeekKind() != '{' {
		r.Denominator = decimal.NewFromInt(1)
		return json.UnmarshalDecode(dec, &r.Numerator)
	}
	return json.UnmarshalDecode(dec, &struct {
		Numerator   *decimal.Decimal `json:"numerator"`
		Denominator *decimal.Decimal `json:"denominator"`
		Antecedent  *decimal.Decimal `json:"antecedent"`
		Consequent  *decimal.Decimal `json:"consequent"`
	}{Numerator: &r.Numerator, Denominator: &r.Denominator, Antecedent: &r.Numerator, Consequent: &r.Denominator})
}

func ratioOf(r domain.Ratio) *ratio { return &ratio{r.Num(), r.Denom()} }

func (r *ratio) exact(field string) (domain.Ratio, error) {
	if r == nil || !r.Numerator.IsPositive() || !r.Denominator.IsPositive() {
		return domain.Ratio{}, invalid("%s needs a numerator and a denominator above zero", field)
	}
	return domain.RatioOf(r.Numerator).Div(domain.RatioOf(r.Denominator)), nil
}

// authorized is a number of shares, or no limit.
type authorized struct {
	shares    decimal.Decimal
	unlimited bool
}

func (a *authorized) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	value, err := dec.ReadValue()
	if err != nil {
		return err
	}
	switch strings.ToUpper(string(value)) {
	case `"UNLIMITED"`, `"NOT APPLICABLE"`, `"NOT_APPLICABLE"`:
		a.unlimited = true
		return nil
	}
	a.shares, err = domain.ParseNumber("the authorized number", strings.Trim(string(value), `"`))
	return err
}

func (a authorized) MarshalText() ([]byte, error) {
	if a.unlimited {
		return []byte("UNLIMITED"), nil
	}
	return []byte(a.shares.String()), nil
}

// name is a class's name, which is text, or a stakeholder's, which is an object.
type name string

func (n *name) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if dec.PeekKind() != '{' {
		return json.UnmarshalDecode(dec, (*string)(n))
	}
	var parts struct {
		Legal string `json:"legal_name"`
		First string `json:"first_name"`
		Last  string `json:"last_name"`
	}
	err := json.UnmarshalDecode(dec, &parts)
	*n = name(parts.Legal)
	if *n == "" {
		*n = name(strings.TrimSpace(parts.First + " " + parts.Last))
	}
	return err
}

func invalid(format string, args ...any) error {
	return domain.Refuse(domain.CodeInvalid, format, args...)
}

// label is text that only names something in a message, so any value will do.
type label string

func (l *label) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	value, err := dec.ReadValue()
	if err == nil && json.Unmarshal(value, (*string)(l)) != nil {
		*l = label(value)
	}
	return err
}

// window is how long a holder who leaves for one reason has to exercise.
type window struct {
	Reason     string `json:"reason"`
	Period     whole  `json:"period"`
	PeriodType string `json:"period_type"`
}

// whole is a whole number, which may be in quotes.
type whole int

func (w *whole) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	return json.UnmarshalDecode(dec, (*int)(w), json.StringifyNumbers(dec.PeekKind() == '"'))
}
