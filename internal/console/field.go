package console

import (
	"net/http"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
	q "github.com/tallystick/tallystick/projections"
)

// fieldKind says how a field is shown and read.
type fieldKind string

const (
	textField    fieldKind = "text"
	codeField    fieldKind = "code"   // in capitals
	numberField  fieldKind = "number" // as people type it
	percentField fieldKind = "percent"
	countField   fieldKind = "count" // a small whole number
	dateField    fieldKind = "date"
	checkField   fieldKind = "check"
	yesNoField   fieldKind = "yes_no" // which, unlike a check, can be left unanswered
	choiceField  fieldKind = "choice"
	rolesField   fieldKind = "roles"
	fixedField   fieldKind = "fixed" // given by the link to the form

	// These name something in the ledger. The first two are chosen from a list, and the others searched for.
	classField      fieldKind = "class"
	planField       fieldKind = "plan"
	holderField     fieldKind = "holder"
	walletField     fieldKind = "wallet"
	instrumentField fieldKind = "instrument"
)

// field is one input of a form. Its name is the command's JSON name for it, with a dot for a member of an object.
type field struct {
	Name, Label    string
	Kind           fieldKind
	Hint           string
	Required, More bool // More puts it under "More options"
	Options        []option
	Value, Problem string
}

type option struct {
	Value string `json:"value"`
	Label string `json:"label"`
}

func need(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind, Required: true}
}
func may(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind}
}
func more(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind, More: true}
}

func (f field) hint(text string) field { f.Hint = text; return f }

func (f field) of(values ...string) field {
	for _, value := range values {
		f.Options = append(f.Options, option{value, words(value)})
	}
	return f
}

// Listed reports whether the field is a drop-down list.
func (f field) Listed() bool {
	return f.Kind == choiceField || f.Kind == yesNoField || f.Kind == rolesField || f.Kind == classField || f.Kind == planField
}

// Searched reports whether the field suggests matches as one types.
func (f field) Searched() bool {
	return f.Kind == holderField || f.Kind == walletField || f.Kind == instrumentField
}

// encode turns what was typed into the command's JSON.
func (f field) encode() (jsontext.Value, error) {
	switch f.Kind {
	case numberField, percentField, countField:
		return f.encodeNumber()
	case dateField:
		if _, err := domain.ParseDate(f.Label, f.Value); err != nil {
			return nil, err
		}
	case checkField:
		return jsontext.Value("true"), nil
	case yesNoField:
		return json.Marshal(f.Value == "yes")
	case rolesField:
		return json.Marshal([]string{f.Value})
	case codeField:
		f.Value = strings.ToUpper(f.Value)
	}
	if err := domain.CheckText(f.Label, f.Value); err != nil {
		return nil, err
	}
	return json.Marshal(f.Value)
}

func (f field) encodeNumber() (jsontext.Value, error) {
	typed := f.Value
	if f.Kind == percentField {
		typed = strings.TrimSpace(strings.TrimSuffix(typed, "%"))
	}
	number, err := sheet.ParseNumber(f.Label, typed)
	switch {
	case err != nil:
		return nil, err
	case f.Kind == percentField:
		number = number.Shift(-2)
	case f.Kind == countField && (!number.IsInteger() || number.NumDigits() > 6):
		return nil, domain.Refuse(domain.CodeInvalid, "%s must be a small whole number", f.Label)
	case f.Kind == countField:
		return jsontext.Value(number.String()), nil
	}
	return json.Marshal(number.String())
}

const maxSuggestions = 20

// choices lists what a field may name, or for a searched one the first matches.
func (p *page) choices(kind fieldKind, search string) ([]option, error) {
	by := q.SearchQuery{Search: search, Paging: q.Paging{Limit: maxSuggestions}}
	every := q.SearchQuery{Paging: q.Paging{Limit: 1000}}
	switch kind {
	case classField:
		found, err := q.ListClasses(p.ctx, p.view, every)
		return optionsOf(found, func(c q.Class) option { return option{c.ID, c.Name} }), err
	case planField:
		found, err := q.ListPlans(p.ctx, p.view, every)
		return optionsOf(found, func(plan q.Plan) option { return option{plan.ID, plan.Name} }), err
	case holderField:
		found, err := q.ListHolders(p.ctx, p.view, q.HoldersQuery{SearchQuery: by})
		return optionsOf(found, func(h q.Holder) option { return option{h.ID, h.Name} }), err
	case walletField:
		found, err := q.ListWallets(p.ctx, p.view, q.WalletsQuery{Search: search, Paging: by.Paging})
		return optionsOf(found, func(w q.Wallet) option { return option{w.ID, w.Owner} }), err
	case instrumentField:
		found, err := q.ListInstruments(p.ctx, p.view, q.InstrumentsQuery{Search: search, Status: domain.StatusActive, Paging: by.Paging})
		return optionsOf(found, func(i q.Instrument) option { return option{i.ID, words(i.Type) + " of " + p.HolderName(i.Holder)} }), err
	}
	return nil, nil
}

func optionsOf[T any](found q.Page[T], to func(T) option) (options []option) {
	for _, item := range found.Items {
		options = append(options, to(item))
	}
	return options
}

// holderID lets a holder be typed by name, if only one has that name and nobody has it as an id.
func (p *page) holderID(typed string) (string, error) {
	if _, err := q.GetHolder(p.ctx, p.view, q.ByID{ID: typed}); domain.CodeOf(err) != domain.CodeNotFound {
		return typed, err
	}
	found, err := q.ListHolders(p.ctx, p.view, q.HoldersQuery{SearchQuery: q.SearchQuery{Search: typed, Paging: q.Paging{Limit: 1000}}})
	var ids []string
	for _, h := range found.Items {
		if strings.EqualFold(h.Name, typed) {
			ids = append(ids, h.ID)
		}
	}
	switch {
	case err != nil:
		return "", err
	case len(ids) == 0:
		return "", domain.Refuse(domain.CodeInvalid, "there is no holder %q; choose one of the suggestions, or add the holder first", typed)
	case len(ids) > 1 || found.Next != nil:
		return "", domain.Refuse(domain.CodeInvalid, "several holders may be called %q; choose one by id, such as %s", typed, ids[0])
	}
	return ids[0], nil
}

func sendSuggestions(p *page) error {
	var options []option
	err := p.inView(func() (err error) {
		options, err = p.choices(fieldKind(p.id()), p.Param("q"))
		return err
	})
	if err != nil {
		return err
	}
	body, err := json.Marshal(options)
	p.send(http.StatusOK, "application/json", body)
	return err
}
