package commands

import (
	"github.com/tallystick/tallystick/commands/internal/register"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// voidRoundParts voids all that a round is made of and returns its money, ahead of the
// correction that voids the round's own entry. It returns how many later entries changed.
func voidRoundParts(u *eventstore.Unit, round *register.Correction) (rederived int, err error) {
	if round.Draft != nil {
		return 0, domain.Refuse(domain.CodeInvalid, "a round cannot be changed; void it and record it anew")
	}
	var parts []*register.Correction
	for _, id := range round.Of.Entry().Round.Parts {
		part, err := register.LoadStanding(u, id)
		if err != nil {
			return 0, err
		}
		parts = append(parts, &register.Correction{Of: part, Description: round.Description, Reason: round.Reason})
	}
	// No round may object. This one's own entry comes after its parts, and an earlier round
	// comes after the opening entries of this one's series, which have no date.
	redraft := func(r *register.Register, e domain.ShareEntry) (domain.ShareEntry, error) {
		if e.Kind == domain.KindRound {
			return e, nil
		}
		return rederive(r, e)
	}
	_, err = asRoundPart(u, func() (err error) {
		if rederived, err = register.Correct(u, redraft, parts...); err != nil {
			return err
		}
		var refunds []domain.ShareEntry
		for _, part := range parts {
			if part.Void.Payment != nil {
				refunds = append(refunds, part.Void)
			}
		}
		return payFor(u, domain.ReasonCorrection, refunds...)
	})
	return rederived, err
}

// recorded is the [drafter] of a round or of a class's terms, neither of which has moves to work out again.
type recorded domain.ShareEntry

func (recorded) validate() error { return nil }

func (e recorded) draft(r *register.Register) (domain.ShareEntry, error) {
	e.Date = r.Day()
	if e.Kind == domain.KindRound {
		return domain.ShareEntry(e), r.CheckRoundStands()
	}
	return domain.ShareEntry(e), nil
}
