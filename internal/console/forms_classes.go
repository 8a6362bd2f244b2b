package console

import (
	"strings"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

func classForms() []form {
	var (
		class, plan = about("class", "Class", classField), about("plan", "Plan", planField)
		authorized  = need("authorized", "Authorized shares", numberField).hint("A number, or “unlimited”.")
		rounding    = more("conversion_rounding", "Fractions on conversion", choiceField).of("floor=Round down", "normal=Round to the nearest", "ceiling=Round up")
		terms       = []field{
			may("issue_price", "Issue price per share", moneyField), may("seniority", "Seniority", numberField).hint("Higher is paid first."),
			may("liquidation_multiple", "Liquidation multiple", numberField), may("participating", "Participating", yesNoField).of("yes", "no"),
			may("participation_cap", "Participation cap", numberField).hint("Times the price, preference included. 0 is no cap."),
			may("anti_dilution", "Anti-dilution", choiceField).of("none", "broad=Broad-based", "narrow=Narrow-based", "full_ratchet"),
			may("dividend_rate", "Cumulative dividend (% a year)", percentField), may("votes_per_share", "Votes per share", numberField),
		}
	)
	return []form{
		formOf[commands.DefineClass]("class", "Add a share class", "Add class",
			need("name", "Name", textField).naming(classField), authorized,
			may("converts_to", "Converts into", classField).hint("For preferred stock."), may("conversion_ratio", "Shares for each one", numberField).hint("1, if left empty."),
		).with(mapped(terms, field.underMore)...).with(
			more("type", "Type", choiceField).of("common", "preferred").hint("Preferred if it converts."), rounding,
			more("decimals", "Decimals of a share", countField).hint("Whole shares, if left empty."), currency, ownID,
		).hooked(allowUnlimited).leadsTo(classField, "id"),
		formOf[commands.UpdateClass]("class-terms", "Change a class's name or terms", "Change class",
			class, edit("name", "Name", textField).naming(classField),
			effectiveDate.hint("If left empty: today, or all along for a term that the class lacks."),
		).with(mapped(terms, field.prefilled)...).with(note).leadsTo(classField, "class"),
		formOf[commands.AuthorizeShares]("authorize", "Change the authorized shares", "Authorize",
			class, authorized.prefilled(), effectiveDate, note,
		).hooked(allowUnlimited).leadsTo(classField, "class"),
		formOf[commands.SetConversionRatio]("conversion-ratio", "Change a conversion ratio", "Set the ratio",
			class, need("converts_to", "Converts into", classField).prefilled(),
			need("conversion_ratio", "Shares for each one", numberField).prefilled().hint("Such as 1.5, or 10/7."), effectiveDate, rounding.prefilled(), note,
		).leadsTo(classField, "class"),
		formOf[commands.DefinePlan]("plan", "Add an equity plan", "Add plan",
			need("name", "Name", textField).naming(planField), need("class", "Class", classField), need("pool", "Shares in the pool", numberField),
			effectiveDate.hint("From the beginning, or the class's last split, if left empty.").underMore(), ownID,
		).leadsTo(planField, "id"),
		formOf[commands.AdjustPool]("pool", "Change a plan's pool", "Change the pool",
			plan, edit("pool", "Shares in the pool", numberField), effectiveDate,
			more("returned", "Shares to give back to it", numberField).prefilled().hint("Such as those withheld for tax."), note,
		).leadsTo(planField, "plan"),
		formOf[commands.UpdatePlan]("plan-name", "Rename a plan", "Rename",
			about("id", "Plan", planField), need("name", "Name", textField).naming(planField).prefilled(), effectiveDate, note,
		).leadsTo(planField, "id"),
	}
}

// allowUnlimited reads the word "unlimited" in place of an authorized number.
func allowUnlimited(_ *page, s *submission) error {
	if f := s.field("authorized"); strings.EqualFold(f.Value, string(domain.Unlimited)) {
		f.Name, f.Kind = "unlimited", checkField
	}
	return nil
}
