package ocf

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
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
	// ForTerms does the same for the terms, in a hint that has its own version of them.
	ForTerms string `json:"for_terms,omitzero"`

	Decimals int32  `json:"decimals,omitzero"`
	Currency string `json:"currency,omitzero"`
	// Date and Before place a plan, or a class's conversion right: before so many of the package's transactions.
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

	// Terms are those that a class began with, or that an aside gives it.
	Terms *domain.ClassTerms `json:"terms,omitzero"`
	// Derived marks a ratio adjustment whose price follows from the class's terms,
	// or a change of terms that follows from an issuance.
	Derived bool `json:"derived,omitzero"`
	// Opening is what an issuance stated before later entries changed that.
	Opening *issuedTerms `json:"opening,omitzero"`
	// Windows are those of a warrant, or of an award that has WindowDays for any other reason.
	Windows    *domain.TerminationWindows `json:"termination_windows,omitzero"`
	WindowDays *int                       `json:"exercise_window_days,omitzero"`
	MaturesOn  domain.Date                `json:"matures_on,omitzero"`
	Timing     domain.Timing              `json:"timing,omitzero"` // of a note
	Percentage *domain.Ratio              `json:"fixed_percentage,omitempty"`
	// Compounding, DayCount and MFN are set if a convertible states the default. The format requires
	// these members, so it cannot tell "simple" from a term that was left out.
	Compounding domain.Compounding `json:"compounding,omitzero"`
	DayCount    domain.DayCount    `json:"day_count,omitzero"`
	MFN         *bool              `json:"mfn,omitzero"`
	// Dated marks a stakeholder who has left only if an aside says so.
	Dated bool `json:"dated,omitzero"`

	// Unvested marks a cancellation of all that has not vested, which also ends the vesting of what was exercised early.
	Unvested bool `json:"unvested,omitzero"`

	// Patch, Termination and Dividend are what an aside does.
	Patch       *domain.TermsPatch  `json:"patch,omitzero"`
	Termination *domain.Termination `json:"termination,omitzero"`
	Dividend    *dividend           `json:"dividend,omitzero"`
}

// dividend is the total that was paid on a class.
type dividend struct {
	Amount     decimal.Decimal `json:"amount"`
	RecordDate domain.Date     `json:"record_date"`
}

// aside is a transaction that version 1.2.0 has no type for.
type aside struct {
	Before int           `json:"before"`
	Item   item          `json:"transaction"`
	Strike *domain.Ratio `json:"strike,omitempty"`
	Hint   hint          `json:"hint,omitzero"`
}

// isWhole reports whether the aside is of a type that exports write, and says what it does.
func (a aside) isWhole() bool {
	switch a.Item.Type {
	case typeClassTerms:
		return a.Hint.Terms != nil
	case typeTermsChange:
		return a.Hint.Patch != nil
	case typeDividend:
		return a.Hint.Dividend != nil
	case typeStatus:
		return a.Hint.Termination != nil
	}
	return a.Item.Type == typeTreasury || a.Item.Type == typeRepricing || a.Item.is("CANCELLATION") && a.Hint.Unvested
}

var (
	classTermMembers = []string{"votes_per_share", "seniority", "price_per_share", "liquidation_preference_multiple", "participation_cap_multiple"}
	// termMembers are the members that [hint.ForTerms] stands for.
	termMembers = slices.Concat(classTermMembers, []string{
		"conversion_rights", "vestings", "early_exercisable", "expiration_date", "warrant_expiration_date", "termination_exercise_windows", "conversion_triggers",
	})
)

func termsDigest(all members) string {
	sum := sha256.New()
	for _, key := range termMembers {
		value := all[key].Clone()
		_ = value.Canonicalize() // one that is absent stays empty
		sum.Write(append(value, 0))
	}
	return fmt.Sprintf("%.6x", sum.Sum(nil))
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
func (t *item) takeHint(value jsontext.Value) (stale bool, err error) {
	for _, comment := range t.Comments {
		if text, ok := strings.CutPrefix(comment, hintPrefix); ok {
			if err := json.Unmarshal([]byte(text), &t.hint, lenient); err != nil {
				return false, invalid("the comment that starts %q cannot be read: %v", hintPrefix, explain(err))
			}
			stale = t.hint.For != t.figures() || t.hint.ForTerms != "" && t.hint.ForTerms != termsDigest(merged(value))
			if stale {
				t.hint = hint{}
			}
		}
	}
	t.Comments, t.edited = nil, stale
	if t.hint.Opening != nil {
		t.issuedTerms = *t.hint.Opening
	}
	return stale, nil
}

// hintComment returns the comment that carries the item's hint, or "" if it has none.
func (t *item) hintComment(written members) (string, error) {
	if t.hint == (hint{}) {
		return "", nil
	}
	if t.hint.Terms != nil || t.hint.Opening != nil || t.hint.WindowDays != nil {
		t.hint.ForTerms = termsDigest(written)
	}
	t.hint.For = t.figures()
	data, err := json.Marshal(t.hint)
	return hintPrefix + string(data), err
}
