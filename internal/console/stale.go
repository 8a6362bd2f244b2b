package console

import (
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const maxChangesShown = 8

// explainChanges says what has happened since a stale form was opened, and moves its cursor past that.
func (p *page) explainChanges(f *filledForm, s *submission) error {
	f.Problem = "Nothing was recorded, because the books changed after you opened this form. Check what you typed against that, then submit it again."
	since := eventstore.ReadOptions{From: f.Cursor + 1, Limit: 100}
	f.Cursor = p.view.Head.Position
	query, err := p.concerns(s.Fields)
	if err != nil || len(query) == 0 {
		return err
	}
	var events []eventstore.Event
	for e, err := range p.view.Read(p.ctx, query, since) {
		if err != nil {
			return err
		}
		events = append(events, e)
	}
	var last string
	for _, e := range events {
		if len(f.Changes) == maxChangesShown {
			f.Changes = append(f.Changes, "And more.")
			break
		} else if text := p.describeEvent(e); text != "" && e.Metadata.EntryID != last {
			f.Changes, last = append(f.Changes, text+e.RecordedAt.Format(", at 15:04 UTC")+byActor(e.Metadata.Actor)+"."), e.Metadata.EntryID
		}
	}
	return nil
}

var tagsOfKinds = map[fieldKind]func(string) string{
	holderField: domain.HolderTag, walletField: domain.WalletTag, planField: domain.PlanTag, classField: domain.ClassTag,
	instrumentField: domain.InstrumentTag, holdField: domain.HoldTag, contractField: domain.ContractTag,
}

// concerns selects the events about the things that a form names.
func (p *page) concerns(fields []field) (query eventstore.Query, err error) {
	var tags []string
	namesHolders := slices.ContainsFunc(fields, func(f field) bool { return f.Kind == holderField })
	for _, field := range fields {
		switch {
		case field.Value == "" || !field.namesAThing():
		case field.Kind == entryField:
			entry, err := p.view.Entry(p.ctx, field.Value, 1)
			if err != nil {
				return nil, err
			}
			tags = append(tags, entry[0].Tags[:min(len(entry[0].Tags), 100)]...)
		case field.Kind == classField && namesHolders: // what others do with their shares is no concern
			tags = append(tags, domain.ClassTermsTag(field.Value), domain.ClassSupplyTag(field.Value))
		case field.Kind == instrumentField:
			class := p.instrument(field.Value).Class
			tags = append(tags, domain.InstrumentTag(field.Value), domain.ClassTermsTag(class), domain.ClassSupplyTag(class))
		default:
			tags = append(tags, tagsOfKinds[field.Kind](field.Value))
		}
	}
	return mapped(tags, func(tag string) eventstore.Item { return eventstore.Item{Tags: []string{tag}} }), nil
}
