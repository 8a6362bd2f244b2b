package register

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/classterms"
)

// CheckRoundsKeepTerms refuses a change to the history of a class's terms, from a day on, if a
// later round would have given the class other anti-dilution, and so have had another price.
func CheckRoundsKeepTerms(u *eventstore.Unit, class string, from domain.Date, was, is classterms.History) error {
	if !from.Before(Today(u)) {
		return nil
	}
	rounds, err := loadHistoryOfKinds(u, []domain.EntryKind{domain.KindRound})
	if err != nil {
		return err
	}
	for round := range rounds.from(from) {
		eve := round.Date.AddDays(-1)
		before, after := protectionOf(was.Terms(class, eve)), protectionOf(is.Terms(class, eve))
		if round.entry.Class == class || before.kind == after.kind && before.price.Equal(after.price) {
			continue
		}
		altered := before.kind != "" && slices.Contains(round.entry.Round.Classes, class)
		if !altered {
			if altered, err = isUndercut(u, class, after.price, round.entry); err != nil {
				return err
			}
		}
		if altered {
			return domain.Refuse(domain.CodeOutOfOrder,
				"the price of %s rests on the anti_dilution and issue_price of class %q as they stood then; void the round first, or change them from %s on",
				round.mark, class, round.Date)
		}
	}
	return nil
}

// protection is the terms of a class that a round's price depends on. It is zero without anti-dilution.
type protection struct {
	kind  domain.AntiDilution
	price domain.Ratio
}

func protectionOf(terms domain.ClassTerms) protection {
	if terms.IssuePrice == nil || terms.AntiDilution == "" || terms.AntiDilution == domain.AntiDilutionNone {
		return protection{}
	}
	return protection{terms.AntiDilution, *terms.IssuePrice}
}

// isUndercut reports whether a class had shares or awards on the day of a round that was cheaper, as converted, than a price of the class.
func isUndercut(u *eventstore.Unit, class string, price domain.Ratio, round domain.ShareEntry) (bool, error) {
	r, err := On(u, round.Date)
	if err != nil {
		return false, err
	}
	company, err := r.Company()
	if err != nil {
		return false, err
	}
	held := slices.ContainsFunc(company.Holdings, func(h financing.Holding) bool { return h.Class == class }) ||
		slices.ContainsFunc(company.Instruments, func(i domain.Instrument) bool { return i.Class == class })
	return held && priceAsCommon(company, round.Class, *round.Price).Cmp(priceAsCommon(company, class, price)) < 0, nil
}

func priceAsCommon(company financing.Company, class string, price domain.Ratio) domain.Ratio {
	for range company.Classes { // no chain of conversions is longer
		at := slices.IndexFunc(company.Classes, func(c financing.Class) bool { return c.ClassID == class })
		if at < 0 || company.Classes[at].ConversionRatio.IsZero() {
			break
		}
		class, price = company.Classes[at].ConvertsTo, price.Div(company.Classes[at].ConversionRatio)
	}
	return price
}
