package ocf

import (
	"cmp"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/asof"
)

// prior is what a ledger had before an import, of the things that an import
// may complete instead of repeat: the first release kept them for export only.
type prior struct {
	holders      map[string]domain.Holder
	related      map[string]bool                // the holders who have ever had a relationship
	names        map[keptKey]string             // that classes and plans were defined with
	openings     map[string]domain.ShareEntry   // by class
	terminations map[string][]domain.ShareEntry // by holder, voided ones too
}

func readPrior(u *eventstore.Unit) (*prior, error) {
	describe := func(p *prior, holder domain.Holder) *prior {
		p.holders[holder.HolderID] = holder
		p.related[holder.HolderID] = p.related[holder.HolderID] || holder.Relationship != ""
		return p
	}
	definitions := eventstore.Fold(
		eventstore.On(func(p *prior, e domain.ClassDefined) *prior {
			p.names[keptKey{typeClass, e.ClassID}] = e.Name
			return p
		}),
		eventstore.On(func(p *prior, e domain.PlanDefined) *prior { p.names[keptKey{typePlan, e.PlanID}] = e.Name; return p }),
		eventstore.On(func(p *prior, e domain.HolderRegistered) *prior { return describe(p, domain.Holder(e)) }),
		eventstore.On(func(p *prior, e domain.HolderUpdated) *prior { return describe(p, domain.Holder(e)) }),
	).Over()
	types := domain.ShareEntryTypes(domain.KindAuthorization, domain.KindTermination)
	return eventstore.Project(u, eventstore.Projector[*prior]{
		Query: slices.Concat(definitions.Query, eventstore.Query{{Types: types}}),
		Initial: func() *prior {
			return &prior{
				holders: map[string]domain.Holder{}, related: map[string]bool{}, names: map[keptKey]string{},
				openings: map[string]domain.ShareEntry{}, terminations: map[string][]domain.ShareEntry{},
			}
		},
		Apply: func(p *prior, event eventstore.Event) (*prior, error) {
			if !slices.Contains(types, event.Type) {
				return definitions.Apply(p, event)
			}
			e, err := eventstore.Decode[domain.ShareEntry](event)
			if _, opened := p.openings[e.Class]; e.Kind == domain.KindTermination {
				p.terminations[e.Holder] = append(p.terminations[e.Holder], e)
			} else if !opened {
				p.openings[e.Class] = e
			}
			return p, err
		},
	})
}

// asDefined gives a class that the ledger has the name and the terms that it was defined
// with, so that the command is a repeat if its other figures are the same.
func (p *prior) asDefined(cmd commands.DefineClass) commands.DefineClass {
	if opening, exists := p.openings[cmd.ID]; exists {
		cmd.ClassTerms, cmd.ConversionRounding = *cmp.Or(opening.Terms, &domain.ClassTerms{}), ""
		cmd.Name = p.names[keptKey{typeClass, cmd.ID}]
		for _, move := range opening.Conversions {
			cmd.ConversionRounding = move.Rounding
		}
	}
	return cmd
}

// isRenamed reports whether a class or a plan that the ledger has is named otherwise than by the last package that had it.
func (im *importer) isRenamed(t *item) bool {
	var last object
	_ = json.Unmarshal(im.shelf.items[t.key()].details, &last, lenient) // no package may have had it
	defined, exists := im.prior.names[t.key()]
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
	if im.shelf.imports == 0 || len(instrument) > domain.MaxIDBytes {
		return nil
	}
	return im.standing(eventstore.Tagged(domain.InstrumentTag(instrument)).OfType(domain.ShareEntryTypes(append(kinds, domain.KindVoid)...)...))
}
