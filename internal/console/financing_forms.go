package console

import (
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

const unchanged = "Unchanged, if left empty."

var (
	classTermsForm = formOf[commands.UpdateClass]("Change a class's name or terms", "Change class", leadsTo("classes", "class"),
		need("class", "Class", classField).hint("What is left empty below stays as it is."),
		may("effective_date", "Effective date", dateField).hint("If left empty: today, or all along for a term that the class lacks."),
		may("issue_price", "Issue price per share", numberField), may("seniority", "Seniority", numberField).hint("Higher is paid first."),
		may("liquidation_multiple", "Liquidation multiple", numberField), may("participating", "Participating", yesNoField).of("yes", "no"),
		may("participation_cap", "Participation cap", numberField).hint("Times the price, preference included."),
		may("anti_dilution", "Anti-dilution", choiceField).of("none", "broad", "narrow", "full_ratchet"),
		more("name", "Name", textField), more("dividend_rate", "Cumulative dividend (% a year)", percentField),
		more("votes_per_share", "Votes per share", numberField), note)

	convertibleTermsForm = formOf[commands.UpdateInstrument]("Change the terms of a SAFE or a note", "Change terms", leadsTo("instruments", "id"),
		need("id", "SAFE or note", instrumentField), effectiveDate,
		may("timing", "The cap is", choiceField).of("post_money", "pre_money").hint(unchanged),
		may("mfn", "Most favoured nation", yesNoField).of("yes", "no").hint(unchanged),
		may("exit_multiple", "Exit multiple", numberField).hint(unchanged), may("fixed_percentage", "Fixed percentage (%)", percentField).hint(unchanged), note)

	proceedsForm = formOf[commands.PayProceeds]("Pay out an exit's proceeds", "Pay holders", leadsTo("wallets", "pay_from"),
		need("amount", "Amount", numberField).hint("It continues the waterfall of any earlier payment, and cannot be undone."),
		need("pay_from", "From wallet", walletField), effectiveDate, note)
)

// TermsInWords says what has been stated of a class's terms.
func (*page) TermsInWords(t domain.ClassTerms) string {
	var sentences []string
	say := func(format string, term *domain.Ratio) {
		if term != nil {
			sentences = append(sentences, fmt.Sprintf(format, figure(term.RoundHalfUp(6))))
		}
	}
	if t.IssuePrice != nil {
		sentences = append(sentences, "Issued at "+price(t.IssuePrice.RoundHalfUp(6))+" a share.")
	}
	say("Liquidation preference of %s times the price.", t.LiquidationMultiple)
	say("Seniority %s.", t.Seniority)
	switch {
	case t.ParticipationUnknown:
		sentences = append(sentences, "It is not known whether it participates.")
	case t.Participating != nil && !*t.Participating:
		sentences = append(sentences, "Not participating.")
	case t.ParticipationCap != nil && !t.ParticipationCap.IsZero():
		say("Participates up to %s times the price.", t.ParticipationCap)
	case t.Participating != nil:
		sentences = append(sentences, "Participating.")
	}
	if t.DividendRate != nil {
		say("Cumulative dividend of %s%% a year.", new(t.DividendRate.Mul(domain.NewRatio(100, 1))))
	}
	if t.AntiDilution != "" {
		sentences = append(sentences, "Anti-dilution: "+strings.ToLower(words(t.AntiDilution))+".")
	}
	say("Votes per share: %s.", t.VotesPerShare)
	return strings.Join(sentences, " ")
}
