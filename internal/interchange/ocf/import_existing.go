package ocf

import (
	"cmp"
	"slices"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
)

// existing is what a ledger had before an import. The first release kept relationships, terms and
// statuses for export only, so a second import looks here to add them to what the first one made.
type existing struct {
	holders      map[string]domain.Holder
	related      map[string]bool                // the holders who have ever had a relationship
	names        map[keptKey]string             // that classes and plans were defined with
	openings     map[string]domain.ShareEntry   // by class
	terminations map[string][]domain.ShareEntry // by holder, voided ones too
}

func readExisting(u *eventstore.Unit) (*existing, error) {
	describe := func(had *existing, holder domain.Holder) *existing {
		had.holders[holder.HolderID] = holder
		had.related[holder.HolderID] = had.related[holder.HolderID] || holder.Relationship != ""
		return had
	}
	definitions := eventstore.Fold(
		eventstore.On(func(had *existing, e domain.ClassDefined) *existing {
			had.names[keptKey{typeClass, e.ClassID}] = e.Name
			return had
		}),
		eventstore.On(func(had *existing, e domain.PlanDefined) *existing {
			had.names[keptKey{typePlan, e.PlanID}] = e.Name
			return had
		}),
		eventstore.On(func(had *existing, e domain.HolderRegistered) *existing { return describe(had, domain.Holder(e)) }),
		eventstore.On(func(had *existing, e domain.HolderUpdated) *existing { return describe(had, domain.Holder(e)) }),
	).Over()
	types := domain.ShareEntryTypes(domain.KindAuthorization, domain.KindTermination)
	return eventstore.Project(u, eventstore.Projector[*existing]{
		Query: slices.Concat(definitions.Query, eventstore.Query{{Types: types}}),
		Initial: func() *existing {
			return &existing{
				holders: map[string]domain.Holder{}, related: map[string]bool{}, names: map[keptKey]string{},
				openings: map[string]domain.ShareEntry{}, terminations: map[string][]domain.ShareEntry{},
			}
		},
		Apply: func(had *existing, event eventstore.Event) (*existing, error) {
			if !slices.Contains(types, event.Type) {
				return definitions.Apply(had, event)
			}
			e, err := eventstore.Decode[domain.ShareEntry](event)
			if _, opened := had.openings[e.Class]; e.Kind == domain.KindTermination {
				had.terminations[e.Holder] = append(had.terminations[e.Holder], e)
			} else if !opened {
				had.openings[e.Class] = e
			}
			return had, err
		},
	})
}

// asDefined gives a class that the ledger has the name and the terms that it was defined
// with, so that the command is a repeat if its other figures are the same.
func (had *existing) asDefined(cmd commands.DefineClass) commands.DefineClass {
	if opening, exists := had.openings[cmd.ID]; exists {
		cmd.ClassTerms, cmd.ConversionRounding = *cmp.Or(opening.Terms, &domain.ClassTerms{}), ""
		cmd.Name = had.names[keptKey{typeClass, cmd.ID}]
		for _, move := range opening.Conversions {
			cmd.ConversionRounding = move.Rounding
		}
	}
	return cmd
}

// isRenamed reports whether a class or a plan that the ledger has is named otherwise than by the last package that had it.
func (im *importer) isRenamed(t *item) bool {
	last, _ := im.imported.object(t)
	defined, exists := im.existing.names[t.key()]
	name := cmp.Or(t.object.PlanName, string(t.object.Name))
	return exists && name != "" && name != cmp.Or(last.PlanName, string(last.Name), defined)
}

// standing returns the entries of a query as the ledger has them now, in date order.
func (im *importer) standing(query eventstore.Query) (entries []*asof.Entry) {
	im.Look(func(u *eventstore.Unit) error {
		corrected, err := eventstore.Project(u, eventstore.Projector[*asof.Corrected]{
			Query:   query,
			Initial: func() *asof.Corrected { return &asof.Corrected{} },
			Apply:   func(c *asof.Corrected, event eventstore.Event) (*asof.Corrected, error) { return c, c.Add(event) },
		})
		if err == nil {
			entries = corrected.Through(im.Today())
		}
		return err
	})
	return entries
}

// entriesOf returns an instrument's entries of some kinds, if an earlier import can have made any.
func (im *importer) entriesOf(instrument string, kinds ...domain.EntryKind) []*asof.Entry {
	if im.imported.imports == 0 || len(instrument) > domain.MaxIDBytes {
		return nil
	}
	return im.standing(eventstore.Tagged(domain.InstrumentTag(instrument)).OfType(domain.ShareEntryTypes(append(kinds, domain.KindVoid)...)...))
}
