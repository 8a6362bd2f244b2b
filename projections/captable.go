package projections

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const fullyDilutedDefinition = "Outstanding shares, plus the shares that live options, warrants and RSUs would deliver, " +
	"vested or not, plus what is left in plans' pools; each as converted at its class's ratio, rounded down for each holder. " +
	"Treasury shares are left out, and so are SAFEs and notes until they convert."

// CapTable is who owns what on a day. On a page of it, only Holders and Instruments are a part:
// every total and percentage is that of the whole.
type CapTable struct {
	AsOf         domain.Date     `json:"as_of"`
	Outstanding  decimal.Decimal `json:"outstanding"`
	AsConverted  decimal.Decimal `json:"as_converted" jsonschema:"The outstanding shares, each as converted at its class's ratio."`
	Votes        decimal.Decimal `json:"votes"`
	Reserved     decimal.Decimal `json:"reserved" jsonschema:"What live options, warrants and RSUs would deliver."`
	FullyDiluted decimal.Decimal `json:"fully_diluted"`
	// Unallocated is the part of FullyDiluted that is still in plans' pools.
	Unallocated decimal.Decimal `json:"unallocated"`
	Definition  string          `json:"fully_diluted_definition"`

	Classes     []CapTableClass  `json:"classes"`
	Holders     []CapTableHolder `json:"holders" jsonschema:"Those with shares or live instruments, largest first."`
	Plans       []Plan           `json:"plans"`
	Instruments []Instrument     `json:"instruments" jsonschema:"The live ones of those holders, SAFEs and notes included."`

	HolderCount int     `json:"holder_count" jsonschema:"How many holders the whole table has."`
	Matches     int     `json:"matches" jsonschema:"How many of them match q."`
	Next        *string `json:"next" jsonschema:"Pass it as after for the next page. It is null on the last."`
	Cursor      int64   `json:"cursor"`
}

// Ownership is a part of the company. Percentages are rounded to four decimals.
type Ownership struct {
	AsConverted         decimal.Decimal `json:"as_converted" jsonschema:"The outstanding shares, each as converted at its class's ratio."`
	Votes               decimal.Decimal `json:"votes"`
	FullyDiluted        decimal.Decimal `json:"fully_diluted"`
	PercentOutstanding  decimal.Decimal `json:"percent_outstanding"`
	PercentAsConverted  decimal.Decimal `json:"percent_as_converted"`
	PercentVotes        decimal.Decimal `json:"percent_votes"`
	PercentFullyDiluted decimal.Decimal `json:"percent_fully_diluted"`
}

// CapTableClass is a class's line.
type CapTableClass struct {
	Class
	Holders int `json:"holders"`
	Ownership
}

// CapTableHolder is a holder's line.
type CapTableHolder struct {
	ID          string          `json:"id"`
	Name        string          `json:"name"`
	Holdings    []Stake         `json:"holdings"`
	Outstanding decimal.Decimal `json:"outstanding"`
	Reserved    decimal.Decimal `json:"reserved" jsonschema:"What the holder's options, warrants and RSUs would deliver."`
	Ownership
}

// CapTableSort is the figure by which holders are ranked, largest first.
type CapTableSort string

// The figures to rank by.
const (
	ByFullyDiluted CapTableSort = "fully_diluted"
	ByOutstanding  CapTableSort = "outstanding"
	ByAsConverted  CapTableSort = "as_converted"
	ByVotes        CapTableSort = "votes"
)

// InstrumentListing says which live instruments a cap table lists. All of them count in its figures.
type InstrumentListing string

// The listings.
const (
	// ListAll lists the instruments of the holders who are listed.
	ListAll InstrumentListing = "all"
	// ListConvertibles lists every SAFE and note, whichever holders are listed.
	ListConvertibles InstrumentListing = "convertibles"
	ListNone         InstrumentListing = "none"
)

// CapTableQuery says which cap table, and how much of it. Its zero value asks for the whole of today's.
type CapTableQuery struct {
	AsOf domain.Date `json:"as_of,omitzero" jsonschema:"Count the entries effective by the end of this day. The default is today."`
	// Cursor shows what the register said then, before later entries, back-dated ones and corrections.
	Cursor *int64 `json:"cursor,omitzero" jsonschema:"Count only what had been recorded by this position."`

	Search      string            `json:"q,omitzero" jsonschema:"List only the holders with this in their id or name."`
	Sort        CapTableSort      `json:"sort,omitzero" jsonschema:"fully_diluted, which is the default, outstanding, as_converted or votes."`
	Instruments InstrumentListing `json:"instruments,omitzero" jsonschema:"all, which is the default, for those of the holders listed; convertibles, for every SAFE and note; or none."`
	Limit       int               `json:"limit,omitzero" jsonschema:"How many holders to list, at most 1,000. With neither limit nor after, all are listed."`
	After       string            `json:"after,omitzero" jsonschema:"The next of the page before. It keeps that page's day and cursor."`
}

// GetCapTable returns the cap table, now or as it was.
func GetCapTable(ctx context.Context, v *eventstore.View, q CapTableQuery) (CapTable, error) {
	start, err := q.start(ctx, v)
	if err != nil {
		return CapTable{}, err
	}
	whole := q.Search == "" && !q.isPaged()
	r, err := registerAt(ctx, v, start.day, start.cursor, whole && cmp.Or(q.Instruments, ListAll) == ListAll)
	if err != nil {
		return CapTable{}, err
	}
	names, err := readNames(ctx, v, start.cursor)
	if err != nil {
		return CapTable{}, err
	}
	lapsed := lapsesOn(start.day, r.claims)
	r.classes = slices.DeleteFunc(r.classes, (*classRow).isWithdrawn)
	classes := mapped(r.classes, func(c *classRow) *Class { return new(c.class(lapsed, 0)) })
	if err := addTerms(ctx, v, start.day, start.cursor, classes...); err != nil {
		return CapTable{}, err
	}

	t := newTally(start.day, classes, names)
	t.addRegister(r, lapsed)
	table := t.page(q, start)
	instruments, err := r.instrumentsWhere(ctx, v, q.Instruments.chooses(table))
	table.Instruments = mapped(instruments, func(i domain.Instrument) Instrument { return describeInstrument(i, start.day, 0) })
	return table, err
}

// chooses returns the test of whether a table lists an instrument.
func (l InstrumentListing) chooses(table CapTable) func(*claim) bool {
	switch l {
	case ListNone:
		return func(*claim) bool { return false }
	case ListConvertibles:
		return func(c *claim) bool { return !c.lapsedBy(table.AsOf) && domain.InstrumentType(c.kind).IsConvertible() }
	}
	listed := make(map[string]bool, len(table.Holders))
	for i := range table.Holders {
		listed[table.Holders[i].ID] = true
	}
	return func(c *claim) bool { return !c.lapsedBy(table.AsOf) && listed[c.holder] }
}
