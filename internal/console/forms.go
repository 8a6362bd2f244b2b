package console

import (
	"slices"
	"sync"

	"github.com/tallystick/tallystick/domain"
)

// formGroup is some forms under a title, on the page that lists them. Those in a group with no
// title make sense only from the page of their subject.
type formGroup struct {
	Title string
	Forms []form
}

func formGroups() []formGroup {
	return []formGroup{
		{"Shares", shareForms()},
		{"Options, RSUs and warrants", awardForms()},
		{"SAFEs, notes and exits", financingForms()},
		{"Classes and plans", classForms()},
		{"Holders and contracts", holderForms()},
		{"Money", moneyForms()},
		{"", append(correctionForms(), expiryForm())},
	}
}

// forms are all of them, by the name in their address.
var forms = sync.OnceValue(func() map[string]form {
	byName := map[string]form{}
	for _, group := range formGroups() {
		for _, f := range group.Forms {
			byName[f.Name] = f
		}
	}
	return byName
})

func formsPage(*page) ([]formGroup, error) {
	return slices.DeleteFunc(formGroups(), func(g formGroup) bool { return g.Title == "" }), nil
}

// Fields that many forms have.
var (
	effectiveDate = may("effective_date", "Effective date", dateField).hint("Today, if left empty.")
	note          = more("description", "Note", textField)
	labels        = more("metadata", "Labels", metadataField).hint("One to a line, such as invoice=42.")
	ownID         = field{Name: "id", Label: "Id", Kind: textField, More: true, madeUp: true, Hint: "How the API and exports name it. One is made up if left empty."}
	currency      = more("currency", "Currency", codeField).hint("The company's, if left empty.")
	payTo         = more("pay_to", "Pay into wallet", walletField).hint("Pick a wallet to move the money in the same step.")
	payIn         = payTo.hint("The money comes from the holder's wallet. If it came from outside, leave this empty and record a deposit.")
	payFrom       = more("pay_from", "Pay from wallet", walletField).hint("Pick a wallet to move the money in the same step.")
	relationship  = may("relationship", "Relationship", choiceField).of(mapped(domain.Relationships(), func(r domain.Relationship) string { return string(r) })...)
	openWallets   = may("open_wallets", "Open a wallet for each holder who has none", checkField).forHook().startingAs("yes")
)

func vestingFields() []field {
	months := may("vesting.months", "Vests over (months)", countField).hint("Vested at once, if left empty.")
	return append([]field{heading("Vesting"), months}, scheduleFields()...)
}

// scheduleFields are the terms of vesting besides its length.
func scheduleFields() []field {
	return []field{
		may("vesting.cliff_months", "Cliff (months)", countField),
		may("vesting.start", "Vesting starts", dateField).hint("On the effective date, if left empty."),
		may("vesting.every_months", "Vests every (months)", countField).hint("Monthly, if left empty."),
	}
}

// vestingEdits are vestingFields with the present terms. Those that the form does not show are carried over.
func vestingEdits(variants ...string) []field {
	fields := vestingFields()
	for _, name := range []string{"day_of_month", "allocation", "pauses"} {
		fields = append(fields, field{Name: "vesting." + name, Kind: hiddenField})
	}
	return mapped(fields, func(f field) field {
		if f.Kind == countField && f.Name != "vesting.months" {
			f.cleared = "0"
		}
		return f.hint("").prefilled().onlyFor(variants...)
	})
}
