package commands

import (
	"cmp"

	"github.com/tallystick/tallystick/commands/internal/wallet"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Post makes one entry of any number of debits and credits, all or nothing. They
// may be in several currencies, and must add up to zero in each.
type Post struct {
	PostingID string `json:"posting_id,omitzero" command:"id"`
	// Legs may name a wallet more than once; it then gets the sum.
	Legs          []Leg            `json:"legs"`
	Description   string           `json:"description,omitzero"`
	Cursor        *int64           `json:"cursor,omitzero"`
	EffectiveDate domain.Date      `json:"effective_date,omitzero"`
	Metadata      *domain.Metadata `json:"metadata,omitzero"`
}

// PostResult has one leg for each wallet whose balance changed.
type PostResult struct {
	Legs []MovedLeg `json:"legs"`
}

func (Post) name() string { return "post" }

func (c Post) validate() error {
	if len(c.Legs) == 0 {
		return domain.Refuse(domain.CodeInvalid, "legs must name at least two wallets")
	}
	return cmp.Or(validateLegs(c.Legs), c.Metadata.Check())
}

func (c Post) decide(u *eventstore.Unit) (result PostResult, err error) {
	flows, err := flowsOf(u, c.Legs)
	if err != nil {
		return result, err
	}
	if err := cmp.Or(flows.CheckBalanced(), flows.Unchanged(u, c.Cursor), wallet.CheckDate(u, c.EffectiveDate), flows.Check(u)); err != nil {
		return result, err
	}
	flows = flows.Net()
	return PostResult{movedLegs(flows)}, flows.Emit(u, func(page wallet.Flow) eventstore.Payload {
		return domain.MoneyPosted{
			PostingID: c.PostingID, Currency: page.Currency, Legs: page.Legs,
			Description: c.Description, Date: c.EffectiveDate, Metadata: c.Metadata,
		}
	})
}
