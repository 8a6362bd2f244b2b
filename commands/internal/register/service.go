package register

import "github.com/tallystick/tallystick/domain"

// serviceKinds are the entries that end a holder's service, or that can be an award, which starts it again.
var serviceKinds = []domain.EntryKind{domain.KindTermination, domain.KindGrant, domain.KindIssuance, domain.KindReissue}

// LeftOn returns the day on which a holder left, or none if they have not or have had an award since.
func (r *Register) LeftOn(holder string) (day domain.Date, err error) {
	steps, err := r.passedOfKinds(serviceKinds, holder)
	for _, s := range steps {
		switch e := s.entry; {
		case e.Holder != holder: // another's termination, which reached shares that they had passed on
		case e.Kind == domain.KindTermination:
			day = e.Date
		case e.Vesting != nil, e.Kind == domain.KindGrant && e.Instruments[0].Terms.IsAward():
			day = domain.Date{}
		}
	}
	return day, err
}
