package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// SetConversionRatio sets how many shares of another class one share converts to.
type SetConversionRatio struct {
	AdjustmentID    string       `json:"adjustment_id,omitzero" command:"id"`
	Class           string       `json:"class"`
	ConversionRatio domain.Ratio `json:"conversion_ratio"`
	// ConversionRounding stays as it is unless it is given.
	ConversionRounding domain.Rounding `json:"conversion_rounding,omitzero"`
	// ConvertsTo is needed only the first time, and cannot change.
	ConvertsTo    string      `json:"converts_to,omitzero"`
	EffectiveDate domain.Date `json:"effective_date,omitzero"`
	Description   string      `json:"description,omitzero"`
	Cursor        *int64      `json:"cursor,omitzero"`
}

// ConversionRatioResult is a class's new conversion terms.
type ConversionRatioResult struct {
	EffectiveDate   domain.Date  `json:"effective_date"`
	ConvertsTo      string       `json:"converts_to"`
	ConversionRatio domain.Ratio `json:"conversion_ratio"`
}

func (SetConversionRatio) name() string { return "set_conversion_ratio" }

func (c SetConversionRatio) validate() error {
	if c.ConversionRatio.Sign() <= 0 {
		return domain.Refuse(domain.CodeInvalid, "conversion_ratio must be above zero, not %s", c.ConversionRatio)
	}
	return cmp.Or(domain.CheckID("class", c.Class), checkOptionalID("converts_to", c.ConvertsTo), c.ConversionRounding.Check("conversion_rounding"))
}

func (c SetConversionRatio) decide(u *eventstore.Unit) (ConversionRatioResult, error) {
	e, err := enter(u, c, c.EffectiveDate, c.Cursor, register.TermsQuery(c.Class))
	if err != nil {
		return ConversionRatioResult{}, err
	}
	return ConversionRatioResult{e.Date, e.Conversions[0].Into, c.ConversionRatio}, nil
}

func (c SetConversionRatio) draft(r *register.Register) (e domain.ShareEntry, err error) {
	class, err := r.Class(c.Class)
	if err != nil {
		return e, err
	}
	into := cmp.Or(c.ConvertsTo, class.ConvertsTo)
	if class.ConvertsTo != "" && into != class.ConvertsTo {
		return e, domain.Refuse(domain.CodeInvalid, "class %q converts to %q, which cannot change to %q", c.Class, class.ConvertsTo, into)
	}
	if err := checkConvertible(r.Unit(), class, into); err != nil {
		return e, err
	}
	move := class.Converting(into, c.ConversionRatio)
	move.Rounding = cmp.Or(c.ConversionRounding, move.Rounding)
	return domain.ShareEntry{
		Kind: domain.KindConversionRatio, Date: r.Day(), Reference: c.AdjustmentID, Class: c.Class, Description: c.Description,
		Rounding: c.ConversionRounding, Conversions: []domain.ConversionMove{move},
	}, nil
}

// checkConvertible refuses a target that is missing, is in another currency, or leads back to the class.
func checkConvertible(u *eventstore.Unit, class register.Class, into string) error {
	if into == "" {
		return domain.Refuse(domain.CodeInvalid, "converts_to is required, because class %q converts to none yet", class.ClassID)
	}
	for into != "" {
		if into == class.ClassID {
			return domain.Refuse(domain.CodeInvalid, "class %q cannot convert to itself, directly or through others", into)
		}
		target, err := register.LoadClass(u, into)
		if err != nil {
			return err
		}
		if err := target.CheckCurrency(class.Currency); err != nil {
			return err
		}
		into = target.ConvertsTo
	}
	return nil
}

func redraftConversionRatio(e domain.ShareEntry) SetConversionRatio {
	move := e.Conversions[0]
	return SetConversionRatio{Class: e.Class, ConversionRatio: move.Ratio.To, ConversionRounding: e.Rounding, ConvertsTo: move.Into}
}
