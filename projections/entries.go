package projections

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// maxEntriesScanned bounds the work of one page whose dates few entries have.
const maxEntriesScanned = 10_000

// Entry is one line of the register's history. An amendment, a restatement or an entry that was worked
// out again shows as a void and then the entry as it should have been; both name the first in Corrects.
// A split, a dividend or a round is one line, and what it did to each holder is in their statement.
type Entry struct {
	ID string `json:"id"`
	Recorded
	Status string `json:"status" jsonschema:"active or voided; or amended, restated or rederived, if another version stands in its place."`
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
		if entry.Page > 1 || entry.Kind == domain.KindDividend && !entry.Rederived && entry.ID == last.ID {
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
