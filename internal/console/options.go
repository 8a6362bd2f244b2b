package console

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// maxOptions is the most that a drop-down list shows. With more, a search box narrows it.
const maxOptions = 200

// offerOptions fills the list of a field that names a thing. What is picked stays in it, whatever is searched for.
func (p *page) offerOptions(f *field) (err error) {
	if f.Options == nil {
		if f.Options, f.Searched, err = p.options(f.Kind, f.variants, f.Find); err != nil {
			return err
		}
	}
	f.Searched = f.Searched || f.Find != ""
	if picked := p.lookUp(f.Kind, f.Value); picked.record != nil && !slices.ContainsFunc(f.Options, func(o option) bool { return o.Value == f.Value }) {
		f.Options = append([]option{picked}, f.Options...)
	}
	if f.Value == "" && len(f.Options) == 1 && (f.Required && f.Kind == classField || f.Find != "" || f.usual && p.r.Method == http.MethodGet) {
		f.Value = f.Options[0].Value
	}
	f.Options = distinguished(f.Kind, f.Options)
	return nil
}

// options returns the first things of a kind that match a text, by name, and whether there are more.
func (p *page) options(kind fieldKind, variants []string, text string) (options []option, more bool, err error) {
	if len(variants) == 0 {
		variants = []string{""}
	}
	statuses := []domain.InstrumentStatus{""}
	if kind == instrumentField { // an award that has expired can still take an entry dated before it did
		statuses = []domain.InstrumentStatus{domain.StatusActive, domain.StatusExpired}
	}
	query := q.SearchQuery{Search: text, Paging: q.Paging{Limit: maxOptions}}
	for _, variant := range variants {
		for _, status := range statuses {
			found, err := p.findAll(kind, search{SearchQuery: query, variant: variant, toPick: true, status: status})
			if err != nil {
				return nil, false, err
			}
			options, more = append(options, found.Items...), more || found.Next != nil
		}
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(strings.ToLower(a.Label), strings.ToLower(b.Label)) })
	return options, more, nil
}

// distinguished returns options with labels to pick by: with their details, and with its id on any that reads like another.
func distinguished(kind fieldKind, options []option) []option {
	alike := map[string]int{}
	for _, o := range options {
		alike[foldedName(o.Label)]++
	}
	return mapped(options, func(o option) option {
		if alike[foldedName(o.Label)] > 1 {
			o.Label += " #" + withSpacesShown(o.Value)
		}
		if o.detail != "" && kind != holderField {
			o.Label += " · " + o.detail
		}
		return o
	})
}

// sendSuggestions narrows a list for the script.
func sendSuggestions(p *page) error {
	kind := fieldKind(p.id())
	var options []option
	err := p.inView(func() (err error) {
		options, _, err = p.options(kind, strings.Fields(p.Param("among")), p.Param("q"))
		return err
	})
	if err != nil {
		return err
	}
	body, err := json.Marshal(distinguished(kind, options))
	p.send(http.StatusOK, "application/json", body)
	return err
}

// Creator returns the address of the form that makes what a field has none of to offer, if there is one.
func (p *page) Creator(f field) string {
	_, exists := forms()[string(f.Kind)]
	return when(exists && len(f.Options) == 0 && !f.Addable && !f.Searched && !f.More && f.variants == nil, p.Form(string(f.Kind)))
}

// Suggestions returns the address at which a field's list is narrowed.
func (p *page) Suggestions(f field) string {
	return withParams(p.To("suggestions", string(f.Kind)), "among", strings.Join(f.variants, " "))
}
