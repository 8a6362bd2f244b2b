package projections

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// originalID is the id under which the entry was first recorded.
func (e Entry) originalID() string { return cmp.Or(e.Corrects, e.ID) }

// readCorrections returns the voids and amendments of some entries, oldest first for each.
func readCorrections(ctx context.Context, v *eventstore.View, originals []string) (corrections []Entry, err error) {
	slices.Sort(originals)
	for chunk := range slices.Chunk(slices.Compact(originals), 200) {
		// With no types named, a tag that is on nothing costs one probe.
		query := mapped(chunk, func(id string) eventstore.Item { return eventstore.Item{Tags: []string{domain.CorrectionTag(id)}} })
		for e, err := range v.Read(ctx, query, eventstore.ReadOptions{}) {
			if err != nil {
				return nil, err
			} else if !slices.Contains(shareEntryTypes, e.Type) {
				continue
			}
			correction, err := describeEntry(e)
			if err != nil {
				return nil, err
			}
			if !correction.IsSplit() && correction.Page <= 1 {
				corrections = append(corrections, correction)
			}
		}
	}
	return corrections, nil
}

// markCorrected sets the status of the entries that have since been voided, or replaced by another version.
func markCorrected(ctx context.Context, v *eventstore.View, entries []Entry) error {
	corrections, err := readCorrections(ctx, v, mapped(entries, Entry.originalID))
	type version struct{ original, recordedBy string }
	status, lastVoided := map[version]string{}, map[string]version{}
	for _, c := range corrections {
		switch {
		case c.Kind == domain.KindVoid:
			lastVoided[c.Corrects] = version{c.Corrects, c.Voids}
			status[lastVoided[c.Corrects]] = "voided"
		case c.Rederived:
			status[lastVoided[c.Corrects]] = "rederived"
		case c.Reason != "":
			status[lastVoided[c.Corrects]] = "restated"
		default:
			status[lastVoided[c.Corrects]] = "amended"
		}
	}
	for i, e := range entries {
		if e.Kind != domain.KindVoid {
			entries[i].Status = cmp.Or(status[version{e.originalID(), e.ID}], e.Status)
		}
	}
	return err
}

// maxEntryEvents bounds what is shown of one entry.
const maxEntryEvents = 20

// EntryDetail is everything that one command recorded.
type EntryDetail struct {
	ID      string `json:"id"`
	Command string `json:"command"`
	Recorded
	Status    string             `json:"status" jsonschema:"As in a line of the history, or reversed."`
	History   []Entry            `json:"history" jsonschema:"Its lines in the register, and then their corrections."`
	Rederived []Entry            `json:"rederived,omitempty" jsonschema:"The first 20 later entries that came out differently because of it."`
	Events    []eventstore.Event `json:"events" jsonschema:"The first 20."`
	Cursor    int64              `json:"cursor"`
}

// EntryQuery names an entry.
type EntryQuery struct {
	EntryID string `json:"entry_id"`
}

// GetEntry returns an entry of any command, on wallets or on shares.
func GetEntry(ctx context.Context, v *eventstore.View, q EntryQuery) (d EntryDetail, err error) {
	if d.Events, err = v.Entry(ctx, q.EntryID, maxEntryEvents); errors.Is(err, eventstore.ErrNotFound) {
		return d, notFound("entry", q.EntryID)
	} else if err != nil {
		return d, err
	}
	if err := d.reachRoundEntry(ctx, v, q.EntryID); err != nil {
		return d, err
	}
	last := d.Events[len(d.Events)-1]
	d.ID, d.Command, d.Recorded, d.Status, d.Cursor = last.Metadata.EntryID, last.Metadata.Command, recorded(last), "active", v.Head.Position
	if err := d.addLines(d.Events); err != nil {
		return d, err
	}
	if len(d.Events) == maxEntryEvents && slices.ContainsFunc(d.Events, isVoid) { // its own line comes after every void
		events, err := v.Entry(ctx, q.EntryID, math.MaxInt32)
		if err := cmp.Or(err, d.addLines(events)); err != nil {
			return d, err
		}
		last = events[len(events)-1]
	}
	if len(d.History) == 0 {
		return d, d.markReversed(ctx, v)
	}

	own := len(d.History) - 1
	corrections, err := readCorrections(ctx, v, []string{d.History[own].originalID()})
	if err != nil {
		return d, err
	}
	d.History = append(d.History, slices.DeleteFunc(corrections, func(c Entry) bool { return c.Position <= last.Position })...)
	err = cmp.Or(markCorrected(ctx, v, d.History), markCorrected(ctx, v, d.Rederived))
	d.Status = d.History[own].Status
	return d, err
}

func (d *EntryDetail) markReversed(ctx context.Context, v *eventstore.View) error {
	reversal := eventstore.Tagged(domain.ReversalTag(d.ID)).OfType(domain.EntryReversed{}.EventType())
	for _, err := range v.Read(ctx, reversal, eventstore.ReadOptions{Limit: 1}) {
		if err != nil {
			return err
		}
		d.Status = "reversed"
	}
	return nil
}

func isVoid(e eventstore.Event) bool {
	return e.Type == domain.ShareEntry{Kind: domain.KindVoid}.EventType()
}

// addLines sets the entry's own lines, and those of the entries that it had worked out again.
func (d *EntryDetail) addLines(events []eventstore.Event) error {
	d.History, d.Rederived = nil, nil
	types := historyTypes()
	for _, e := range events {
		if !slices.Contains(types, e.Type) {
			continue
		}
		switch entry, err := describeEntry(e); {
		case err != nil:
			return err
		case entry.Page > 1 || entry.Kind == domain.KindDividend && !entry.Rederived && len(d.History) > 0:
		case !entry.Rederived:
			d.History = append(d.History, entry)
		case entry.Kind != domain.KindVoid && len(d.Rederived) < maxEntryEvents:
			d.Rederived = append(d.Rederived, entry)
		}
	}
	return nil
}
