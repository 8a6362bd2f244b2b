package intake

import (
	"cmp"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Known is the holders and classes that a ledger has, oldest first.
type Known struct {
	// Holders has a holder once for each name that they have had.
	Holders  []domain.Holder
	Classes  []domain.ClassDefined
	Currency domain.Currency // the ledger's
}

// Known reads who and what the ledger has, so that a file's names can be matched with them.
func (r *Run) Known() Known {
	names := make(map[string]string)
	addHolder := func(known Known, holder domain.Holder) Known {
		if names[holder.HolderID] != holder.Name {
			names[holder.HolderID], known.Holders = holder.Name, append(known.Holders, holder)
		}
		return known
	}
	projector := eventstore.Fold(
		eventstore.On(func(k Known, e domain.HolderRegistered) Known { return addHolder(k, domain.Holder(e)) }),
		eventstore.On(func(k Known, e domain.HolderUpdated) Known { return addHolder(k, domain.Holder(e)) }),
		eventstore.On(func(k Known, e domain.ClassDefined) Known { k.Classes = append(k.Classes, e); return k }),
	).Over()

	var known Known
	r.Look(func(u *eventstore.Unit) (err error) {
		known, err = eventstore.Project(u, projector)
		known.Currency.Code = cmp.Or(u.Ledger().Attributes["currency"], domain.DefaultCurrency)
		known.Currency.Scale, _ = domain.CurrencyScale(known.Currency.Code) // a ledger's currency is always ISO's
		return err
	})
	return known
}

// Count adds up what the events of an import create.
func (c *Created) Count(events []eventstore.Event) error {
	entries := make(map[string]bool)
	for _, kind := range domain.ShareEntryTypes() {
		entries[kind] = true
	}
	counted := "" // the last entry that was counted: one may have many events
	for _, e := range events {
		switch e.Type {
		case domain.HolderRegistered{}.EventType():
			holder, err := eventstore.Decode[domain.HolderRegistered](e)
			if err != nil {
				return err
			}
			c.Holders, c.HolderNames = c.Holders+1, appendListed(c.HolderNames, holder.Name)
		case domain.ClassDefined{}.EventType():
			class, err := eventstore.Decode[domain.ClassDefined](e)
			if err != nil {
				return err
			}
			c.Classes, c.ClassNames = c.Classes+1, appendListed(c.ClassNames, class.Name)
		case domain.PlanDefined{}.EventType():
			c.Plans++
		case domain.WalletOpened{}.EventType():
			c.Wallets++
		case domain.ShareEntry{Kind: domain.KindGrant}.EventType():
			c.Instruments++
		default:
			if !entries[e.Type] || e.Metadata.EntryID == counted {
				continue
			}
			c.Transactions++
		}
		counted = e.Metadata.EntryID
	}
	return nil
}

func appendListed(names []string, name string) []string {
	if len(names) == MaxListed {
		return names
	}
	return append(names, name)
}
