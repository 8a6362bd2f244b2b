package console

import (
	"cmp"

	q "github.com/tallystick/tallystick/projections"
)

const (
	// A page that has looked up this many names of a kind reads them in bulk, up to maxRows.
	lookupsBeforeBulk = 500
	bulkPage          = 1000
)

// nameCache holds what one request has looked up. A thing that does not exist has no Label.
type nameCache map[fieldKind]map[string]option

func (c nameCache) put(kind fieldKind, id string, o option) {
	if c[kind] == nil {
		c[kind] = map[string]option{}
	}
	c[kind][id] = o
}

// lookUp is find for showing a name: it remembers, and drops any error.
func (p *page) lookUp(kind fieldKind, id string) option {
	if o, known := p.names[kind][id]; known || p.view == nil || id == "" {
		return o
	}
	if len(p.names[kind]) == lookupsBeforeBulk {
		all, _ := readAll(func(paging q.Paging) (q.Page[option], error) {
			return p.findAll(kind, search{SearchQuery: q.SearchQuery{Paging: paging}})
		})
		for _, o := range all {
			p.names.put(kind, o.Value, o)
		}
	}
	o, _ := p.find(kind, id)
	p.names.put(kind, id, o)
	return o
}

// nameOf returns what to call a thing, or its id if that cannot be had.
func (p *page) nameOf(kind fieldKind, id string) string { return cmp.Or(p.lookUp(kind, id).Label, id) }

// HolderName returns what to call a holder.
func (p *page) HolderName(id string) string { return p.nameOf(holderField, id) }

// ClassName returns what to call a class.
func (p *page) ClassName(id string) string { return p.nameOf(classField, id) }

// InstrumentName returns what to call an instrument.
func (p *page) InstrumentName(id string) string { return p.nameOf(instrumentField, id) }

func (p *page) instrument(id string) q.Instrument {
	i, _ := p.lookUp(instrumentField, id).record.(q.Instrument)
	return i
}

// CurrencyOf returns the currency in which a class is priced.
func (p *page) CurrencyOf(class string) string { return p.lookUp(classField, class).Currency }

// sections are the parts of the address under which each kind of thing has its page.
var sections = map[fieldKind]string{
	holderField: "holders", classField: "classes", planField: "plans", walletField: "wallets",
	instrumentField: "instruments", holdField: "holds", contractField: "contracts", entryField: "entries",
}

// LinkTo returns the address of a thing's page. One that has only a name, such as the series of a voided round, has none.
func (p *page) LinkTo(kind fieldKind, id string) string {
	o := p.lookUp(kind, id)
	return when(o.Label == "" || o.record != nil, p.To(sections[kind], id))
}

// named is a cell that links to a thing by its name.
func (p *page) named(kind fieldKind, id string) cell {
	if id == "" {
		return cell{}
	}
	return cell{Text: p.nameOf(kind, id), Link: p.LinkTo(kind, id)}
}
