package projections

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// maxEntriesScanned bounds the work of one page whose dates few entries have.
const maxEntriesScanned = 10_000

// Entry is one line of the register's history. An amendment shows as a void and then the entry as it
// should have been; both name the first in Corrects. A split, a dividend or a round is one line,
// and what it did to each holder is in their statement.
type Entry struct {
	ID string `json:"id"`
	Recorded
	Status string `json:"status" jsonschema:"active, amended or voided."`
	domain.ShareEntry
	Split *domain.ClassSplit `json:"split,omitzero"`
}

// EntriesQuery filters the register's history.
type EntriesQuery struct {
	Class      string           `json:"class,omitzero"`
	Holder     string           `json:"holder,omitzero"`
	Instrument string           `json:"instrument,omitzero"`
	Plan       string           `json:"plan,omitzero"`
	Kind       domain.EntryKind `json:"kind,omitzero"`
	Search     string           `json:"q,omitzero" jsonschema:"Part of the id or name of the holder or the receiver."`
	From       domain.Date      `json:"from,omitzero" jsonschema:"Effective on or after this day."`
	To         domain.Date      `json:"to,omitzero" jsonschema:"Effective on or before this day."`
	Backwards  bool             `json:"backwards,omitzero" jsonschema:"Newest first."`
	Paging
}

// splitPageTypes are left out of the history, which has the split itself.
var splitPageTypes = domain.ShareEntryTypes(domain.KindSplit, domain.KindConsolidation)

func historyTypes() []string {
	return append(slices.DeleteFunc(domain.ShareEntryTypes(), func(t string) bool { return slices.Contains(splitPageTypes, t) }), domain.SplitTypes()...)
}

// ListEntries lists the register's entries in the order they were recorded. With dates or a search
// that few entries match, a page may be short or empty and still have a next.
func ListEntries(ctx context.Context, v *eventstore.View, q EntriesQuery) (page Page[Entry], err error) {
	page.Cursor = v.Head.Position
	size, errSize := q.Size()
	after, errAfter := q.position()
	query, errQuery := q.query()
	if err := cmp.Or(errSize, errAfter, errQuery); err != nil || q.Backwards && after == 1 || !q.Backwards && after >= page.Cursor {
		return page, err
	}
	matches, err := q.matcher(ctx, v)
	if err != nil {
		return page, err
	}
	options := eventstore.ReadOptions{From: after + 1, Backwards: q.Backwards}
	if q.Backwards {
		options.From = max(0, after-1)
	}
	var last Entry
	scanned := 0
	for e, err := range v.Read(ctx, query, options) {
		var entry Entry
		if err == nil {
			entry, err = describeEntry(e)
		}
		if err != nil {
			return page, err
		}
		wanted := matches(entry) && (e.Metadata.Command != domain.RoundPartCommand || q.looksInsideRounds())
		if entry.Kind == domain.KindDividend && entry.ID == last.ID {
			wanted = false // another page of it
		} else if scanned++; wanted && len(page.Items) == size || scanned > maxEntriesScanned {
			page.Next = new(strconv.FormatInt(last.Position, 10))
			break
		}
		if last = entry; wanted {
			page.Items = append(page.Items, entry)
		}
	}
	return page, markCorrected(ctx, v, page.Items)
}

// looksInsideRounds reports whether the filter is one that a round's own line cannot match, though its parts can.
func (q EntriesQuery) looksInsideRounds() bool {
	return q.Holder != "" || q.Instrument != "" || q.Plan != "" || strings.TrimSpace(q.Search) != "" || q.Kind != "" && q.Kind != domain.KindVoid
}

// matcher returns the part of the filter that the log's types and tags cannot apply.
func (q EntriesQuery) matcher(ctx context.Context, v *eventstore.View) (matches func(Entry) bool, err error) {
	searching, found := strings.TrimSpace(q.Search) != "", map[string]bool{}
	if searching {
		err = holderTable.each(ctx, v, filter{}.containing(idAndName, q.Search), func(r *holderRow) error { found[r.id] = true; return nil })
	}
	return func(e Entry) bool {
		return !e.Date.Before(q.From) && (q.To.IsZero() || !e.Date.After(q.To)) && (!searching || found[e.Holder] || found[e.To])
	}, err
}

func (q EntriesQuery) query() (eventstore.Query, error) {
	var tags []string // the rarest first
	for _, by := range []struct {
		field, id string
		tag       func(string) string
	}{
		{"instrument", q.Instrument, domain.InstrumentTag}, {"holder", q.Holder, domain.HolderTag},
		{"plan", q.Plan, domain.PlanTag}, {"class", q.Class, domain.ClassTag},
	} {
		if by.id == "" {
			continue
		} else if err := domain.CheckID(by.field, by.id); err != nil {
			return nil, err
		}
		tags = append(tags, by.tag(by.id))
	}
	var types []string
	switch q.Kind {
	case "":
		types = historyTypes()
	case domain.KindSplit:
		types = domain.SplitTypes()[:1]
	case domain.KindConsolidation:
		types = domain.SplitTypes()[1:]
	default:
		if types = domain.ShareEntryTypes(q.Kind); types[0] == "" {
			return nil, domain.Refuse(domain.CodeInvalid, "there is no kind of entry %.80q; issuance, transfer, grant, exercise and split are some", q.Kind)
		}
	}
	return eventstore.Query{{Types: types, Tags: tags}}, nil
}

func describeEntry(e eventstore.Event) (entry Entry, err error) {
	entry = Entry{ID: e.Metadata.EntryID, Recorded: recorded(e), Status: "active"}
	if slices.Contains(domain.SplitTypes(), e.Type) {
		err = with(e, func(s domain.ClassSplit) {
			entry.Split = &s
			entry.ShareEntry = domain.ShareEntry{Kind: s.Kind(), Date: s.Date, Reference: s.SplitID, Class: s.Class, Description: s.Description}
		})
		return entry, err
	}
	entry.ShareEntry, err = eventstore.Decode[domain.ShareEntry](e)
	entry.Payouts = nil
	return entry, err
}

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
			corrections = append(corrections, correction)
		}
	}
	return corrections, nil
}

// markCorrected sets the status of the entries that were since amended or voided.
func markCorrected(ctx context.Context, v *eventstore.View, entries []Entry) error {
	corrections, err := readCorrections(ctx, v, mapped(entries, Entry.originalID))
	status, voidedBy := map[string]string{}, map[string]string{}
	for _, c := range corrections {
		if c.Kind == domain.KindVoid {
			status[c.Voids], voidedBy[c.ID] = "voided", c.Voids
		} else {
			status[voidedBy[c.ID]] = "amended"
		}
	}
	for i, e := range entries {
		// A command may record expiries beside its own entry, and those stand.
		if e.Kind != domain.KindVoid && e.Kind != domain.KindExpiry {
			entries[i].Status = cmp.Or(status[e.ID], e.Status)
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
	Status  string             `json:"status" jsonschema:"active, amended, voided or reversed."`
	History []Entry            `json:"history" jsonschema:"Its lines in the register, and then their corrections."`
	Events  []eventstore.Event `json:"events" jsonschema:"The first 20."`
	Cursor  int64              `json:"cursor"`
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
	for _, e := range d.Events {
		if slices.Contains(historyTypes(), e.Type) {
			entry, err := describeEntry(e)
			if err != nil {
				return d, err
			} else if entry.Kind != domain.KindDividend || len(d.History) == 0 {
				d.History = append(d.History, entry)
			}
		}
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
	err = markCorrected(ctx, v, d.History)
	d.Status = d.History[own].Status
	return d, err
}

// reachRoundEntry adds a round's own entry, or its void's, if the events shown end among its parts.
func (d *EntryDetail) reachRoundEntry(ctx context.Context, v *eventstore.View, entryID string) error {
	last := d.Events[len(d.Events)-1]
	if last.Metadata.Command != domain.RoundPartCommand || strings.EqualFold(last.Metadata.EntryID, entryID) {
		return nil
	}
	own := eventstore.OfType(domain.ShareEntryTypes(domain.KindRound, domain.KindVoid)...)
	for e, err := range v.Read(ctx, own, eventstore.ReadOptions{From: last.Position}) {
		if err != nil || e.Metadata.Command != domain.RoundPartCommand {
			d.Events[len(d.Events)-1] = e
			return err
		}
	}
	return nil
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
