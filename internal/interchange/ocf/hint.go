package ocf

import (
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// hintPrefix starts a comment whose remainder is a hint, or in a manifest an [aside].
const hintPrefix = "tallystick:"

// hint is what a ledger knows of an item and the format has no member for.
// Exports in users' hands carry it, so its names never change.
type hint struct {
	// For is the item's figures as exported. If someone edits those, the hint is stale.
	For string `json:"for,omitzero"`

	Decimals int32  `json:"decimals,omitzero"`
	Currency string `json:"currency,omitzero"`
	// Date and Before place a plan: before so many of the package's transactions.
	Date   domain.Date `json:"date,omitzero"`
	Before *int        `json:"before,omitzero"`

	Treasury bool        `json:"treasury,omitzero"` // the shares come from it, or go to it
	Pooled   *bool       `json:"pooled,omitzero"`   // whether cancelled shares go back to their plan
	Direct   bool        `json:"direct,omitzero"`   // no cancellation has made this return to a pool already
	Acquired domain.Date `json:"acquired,omitzero"`

	// Late marks a class whose conversion right begins with its first ratio adjustment.
	Late      bool             `json:"late,omitzero"`
	Unlimited bool             `json:"unlimited,omitzero"`
	Class     string           `json:"class,omitzero"` // that something converts to
	Fractions domain.Fractions `json:"fractions,omitzero"`
	CashPrice domain.Ratio     `json:"cash_price,omitzero"`

	// Units are of an instrument whose units are not one share each.
	Units    *decimal.Decimal      `json:"units,omitempty"`
	Ratio    domain.Ratio          `json:"ratio,omitzero"`
	Strike   *domain.Ratio         `json:"strike,omitempty"`
	Vesting  *domain.Vesting       `json:"vesting,omitzero"`
	Early    bool                  `json:"early_exercise,omitzero"`
	Discount domain.Ratio          `json:"discount,omitzero"`
	Interest domain.Ratio          `json:"interest_rate,omitzero"`
	Method   domain.ExerciseMethod `json:"method,omitzero"`
	// Same marks a balance security that is still the instrument it came from.
	Same bool `json:"same,omitzero"`
	// Plan is that of a warrant, which the format puts under none.
	Plan string `json:"plan,omitzero"`
}

// aside is a transaction that version 1.2.0 has no type for.
type aside struct {
	Before int           `json:"before"`
	Item   item          `json:"transaction"`
	Strike *domain.Ratio `json:"strike,omitempty"`
}

func (t *item) figures() string {
	var figures []string
	if size := t.size(); size != nil {
		figures = append(figures, size.String())
	}
	if t.ExercisePrice != nil {
		figures = append(figures, t.ExercisePrice.Amount.String())
	}
	if t.NewAuthorized != nil {
		figures = append(figures, t.NewAuthorized.shares.String())
	}
	return strings.Join(figures, " at ")
}

// takeHint moves the hint out of the comments, and reports whether it was stale.
func (t *item) takeHint() (stale bool, err error) {
	for _, comment := range t.Comments {
		if text, ok := strings.CutPrefix(comment, hintPrefix); ok {
			if err := json.Unmarshal([]byte(text), &t.hint, lenient); err != nil {
				return false, invalid("the comment that starts %q cannot be read: %v", hintPrefix, explain(err))
			}
			if stale = t.hint.For != t.figures(); stale {
				t.hint = hint{}
			}
		}
	}
	t.Comments = nil
	return stale, nil
}

// hintComment returns the comment that carries the item's hint, or "" if it has none.
func (t *item) hintComment() (string, error) {
	if data, err := json.Marshal(t.hint); err != nil || string(data) == "{}" {
		return "", err
	}
	t.hint.For = t.figures()
	data, err := json.Marshal(t.hint)
	return hintPrefix + string(data), err
}
