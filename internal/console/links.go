package console

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// These methods are what templates ask of a page: addresses, and names to link them with.

// With returns the page with other data, for a shared part.
func (p *page) With(data any) *page {
	part := *p
	part.Data = data
	return &part
}

// To returns the address of a page in this ledger.
func (p *page) To(segments ...string) string { return ledgerPath(p.ledger.ID(), segments...) }

func ledgerPath(ledger string, segments ...string) string {
	address := "/console/ledgers/" + url.PathEscape(ledger)
	for _, segment := range segments {
		address += "/" + url.PathEscape(segment)
	}
	return address
}

// Form returns the address of a form, with some fields filled in: name, value, name, value.
func (p *page) Form(name string, filled ...string) string {
	return withParams(p.To("forms", name), url.Values{}, filled)
}

// Here returns this page's address with some parameters changed: name, value, name, value.
func (p *page) Here(changes ...string) string {
	params := p.r.URL.Query()
	params.Del(paramDone)
	return withParams(p.r.URL.EscapedPath(), params, changes)
}

func withParams(address string, params url.Values, changes []string) string {
	for i := 0; i+1 < len(changes); i += 2 {
		if params.Del(changes[i]); changes[i+1] != "" {
			params.Set(changes[i], changes[i+1])
		}
	}
	if len(params) == 0 {
		return address
	}
	return address + "?" + params.Encode()
}

// Param returns a parameter of the address.
func (p *page) Param(name string) string { return strings.TrimSpace(p.r.URL.Query().Get(name)) }

func (p *page) id() string { return p.r.PathValue("id") }

func (p *page) paging(param string) projections.Paging {
	return projections.Paging{After: p.r.URL.Query().Get(param), Limit: rowsPerPage}
}

// Name returns the last part of the address.
func (p *page) Name() string { return p.id() }

// Section returns the part of the navigation that the page is under.
func (p *page) Section() string {
	section, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(p.r.URL.Path, p.To()), "/"), "/")
	return section
}

// InLedger reports whether the page has a ledger to navigate in.
func (p *page) InLedger() bool { return p.ledger != nil && p.Caller.Role != "" }

// LedgerID returns the ledger's id.
func (p *page) LedgerID() string { return p.ledger.ID() }

// LedgerName returns what to call the ledger.
func (p *page) LedgerName() string { return cmp.Or(p.Ledger.Name, p.ledger.ID()) }

// May reports whether the caller has a role in this ledger.
func (p *page) May(role keys.Role) bool { return p.Caller.May(role, p.ledger.ID()) == nil }

// Today returns the day, in UTC as the register keeps it.
func (p *page) Today() domain.Date { return domain.DateOf(p.Store.Now()) }

// HolderName returns a holder's name, or their id if that cannot be had.
func (p *page) HolderName(id string) string {
	return nameOf(p, "holder", id, projections.GetHolder, func(h projections.Holder) string { return h.Name })
}

// ClassName is HolderName for a class.
func (p *page) ClassName(id string) string {
	return nameOf(p, "class", id, projections.GetClass, func(c projections.Class) string { return c.Name })
}

func nameOf[T any](p *page, kind, id string, get func(context.Context, *eventstore.View, projections.ByID) (T, error), name func(T) string) string {
	key := [2]string{kind, id}
	if _, known := p.names[key]; !known && p.view != nil {
		found, _ := get(p.ctx, p.view, projections.ByID{ID: id})
		p.names[key] = name(found)
	}
	return cmp.Or(p.names[key], id)
}

// pager is the links under a list.
type pager struct{ First, Next string }

// Pager returns the links of the list that is paged by a parameter.
func (p *page) Pager(param string, next *string) (links pager) {
	if p.Param(param) != "" {
		links.First = p.Here(param, "")
	}
	if next != nil {
		links.Next = p.Here(param, *next)
	}
	return links
}
