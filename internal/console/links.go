package console

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/keys"
)

// These methods are what templates ask of a page: addresses, and who is asking.

// With returns the page with other data, for a shared part.
func (p *page) With(data any) *page {
	part := *p
	part.Data = data
	return &part
}

// Root returns the address at which browsers find one of the server's paths. Every address goes through it.
func (p *page) Root(path string) string { return p.Base + path }

// To returns the address of a page in this ledger.
func (p *page) To(segments ...string) string { return p.Root(ledgerPath(p.ledger.ID(), segments...)) }

// ToLedger returns the address of any ledger's first page.
func (p *page) ToLedger(id string) string { return p.Root(ledgerPath(id)) }

// Home returns the first page of the ledger that the caller is in.
func (p *page) Home() string {
	if p.InLedger() && p.Ledger.ID != "" {
		return p.To()
	}
	return p.Root("/")
}

func ledgerPath(ledger string, segments ...string) string {
	address := "/console/ledgers/" + url.PathEscape(ledger)
	for _, segment := range segments {
		address += "/" + url.PathEscape(segment)
	}
	return address
}

// Form returns the address of a form, with some fields filled in: name, value, name, value.
func (p *page) Form(name string, filled ...string) string {
	return withParams(p.To("forms", name), filled...)
}

// Here returns this page's address with some parameters changed: name, value, name, value.
func (p *page) Here(changes ...string) string {
	params := p.r.URL.Query()
	params.Del(paramDone)
	return withChanges(p.Root(p.r.URL.EscapedPath()), params, changes...)
}

// KeptBy returns the parameters that a form of filters carries along, such as a list's sort: all but its own, and paging.
func (p *page) KeptBy(filters []field) url.Values {
	params := p.r.URL.Query()
	maps.DeleteFunc(params, func(name string, _ []string) bool {
		paging := strings.HasSuffix(name, ".after") || strings.HasSuffix(name, ".from")
		return paging || name == paramDone || slices.ContainsFunc(filters, func(f field) bool { return f.Name == name })
	})
	return params
}

// withParams adds parameters to an address: name, value, name, value. Those with no value are left out.
func withParams(address string, pairs ...string) string {
	return withChanges(address, url.Values{}, pairs...)
}

func withChanges(address string, params url.Values, changes ...string) string {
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

// Param returns a parameter of the address, untrimmed, since it may be an id.
func (p *page) Param(name string) string { return p.r.URL.Query().Get(name) }

func (p *page) id() string { return p.r.PathValue("id") }

// firstSegment returns the part of the address that follows the ledger's.
func (p *page) firstSegment() string {
	if p.r.URL.Path != "/" && p.r.PathValue("ledger") == "" {
		return p.r.URL.Path
	}
	segment, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(p.r.URL.EscapedPath(), ledgerPath(p.ledger.ID())), "/"), "/")
	return segment
}

// Navigation returns the links to the parts of a ledger that people work in, and then those for engineers.
func (p *page) Navigation() [2][]link {
	to := func(text string, segments ...string) link {
		return link{Text: text, Address: strings.TrimSuffix(p.To(segments[0]), "/"), Current: slices.Contains(segments, p.firstSegment())}
	}
	work := []link{
		to("Cap table", ""), to("Holders", "holders", "contracts"), to("Classes", "classes"), to("Plans", "plans"), to("Instruments", "instruments"),
		to("Money", "wallets", "payments", "holds", "trial-balance", "period-closes"), to("History", "entries"),
		when(p.May(keys.Write), to("Round", "round")), to("Exit", "exit"), when(p.May(keys.Write), to("Import", "import")),
	}
	tools := []link{
		when(p.May(keys.Admin), to("Keys", "keys")), to("Event log", "events"), to("Checks", "checks"),
		{Text: "API", Address: withParams(p.Root("/console/api"), "in", p.ledger.ID())},
	}
	return [2][]link{nonZero(work), nonZero(tools)}
}

// InLedger reports whether the page has a ledger to navigate in.
func (p *page) InLedger() bool { return p.ledger != nil && p.Caller.Role != "" && !p.ForHolder() }

// LedgerID returns the ledger's id.
func (p *page) LedgerID() string { return p.ledger.ID() }

// LedgerName returns what to call the ledger.
func (p *page) LedgerName() string { return cmp.Or(p.Ledger.Name, p.ledger.ID()) }

// LedgerCurrency returns the currency of whatever in the ledger names none.
func (p *page) LedgerCurrency() string {
	return cmp.Or(p.Ledger.Attributes["currency"], domain.DefaultCurrency)
}

// May reports whether the caller has a role in this ledger.
func (p *page) May(role keys.Role) bool { return p.Caller.May(role, p.ledger.ID()) == nil }

// Today returns the day, in UTC as the register keeps it.
func (p *page) Today() domain.Date { return domain.DateOf(p.Store.Now()) }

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
