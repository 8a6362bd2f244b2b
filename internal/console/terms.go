package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// These say the terms of an award in words.

func vestingInWords(v *domain.Vesting) string {
	switch {
	case v == nil:
		return "Vested at once"
	case v.Months == 0:
		return "On set dates, or on an event"
	}
	text := fmt.Sprintf("Over %d months", v.Months) + when(!v.Start.IsZero(), " from "+day(v.Start)) + ", "
	text += cmp.Or(when(v.EveryMonths > 1, fmt.Sprintf("every %d months", v.EveryMonths)), "monthly")
	return text + when(v.CliffMonths > 0, fmt.Sprintf(", with a %d-month cliff", v.CliffMonths))
}

func pauseInWords(pause domain.Pause) string {
	return "from " + day(pause.From) + when(!pause.Through.IsZero(), " through "+day(pause.Through))
}

// changeInWords says the main terms that an entry set, of an instrument or of restricted stock.
func changeInWords(patch *domain.TermsPatch, currency string) string {
	if patch == nil {
		return ""
	}
	var terms []string
	if patch.Pause != nil {
		terms = append(terms, "Paused "+pauseInWords(*patch.Pause))
	}
	if patch.Vesting != nil {
		terms = append(terms, vestingInWords(patch.Vesting))
	}
	if !patch.ExpiresOn.IsZero() {
		terms = append(terms, "Last day "+day(patch.ExpiresOn))
	}
	if !patch.MaturesOn.IsZero() {
		terms = append(terms, "Matures on "+day(patch.MaturesOn))
	}
	if limit := patch.ValuationCap; limit != nil {
		terms = append(terms, cmp.Or(when(limit.IsZero(), "No cap"), "Cap "+grouped(limit)+" "+currency))
	}
	if patch.Timing != "" {
		terms = append(terms, timingTitles[patch.Timing])
	}
	if patch.Discount != nil {
		terms = append(terms, "Discount "+rate(*patch.Discount))
	}
	if patch.InterestRate != nil {
		terms = append(terms, "Interest "+rate(*patch.InterestRate))
	}
	return strings.Join(terms, "; ")
}

var timingTitles = map[domain.Timing]string{domain.PreMoney: "Pre-money", domain.PostMoney: "Post-money"}
