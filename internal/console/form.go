package console

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/keys"
)

const (
	// paramDone tells the page after a form which entry to acknowledge.
	paramDone = "done"
	// paramMoreRows asks for the form again, with more rows.
	paramMoreRows = "more_rows"
)

// form declares a form that runs a command.
type form struct {
	Name, Title, Submit, Intro string
	Fields                     []field
	// Previews is set if what it will do must be seen before it can be confirmed.
	Previews bool

	command string
	decode  func(jsontext.Value) (step, error)
	role    keys.Role
	lead    destination
	// hook may change the values, or add steps, once they are resolved. It runs in a snapshot.
	hook func(*page, *submission) error
}

// destination is the page after a form: that of the thing that a field names. With none it is the new entry's.
type destination struct {
	kind  fieldKind
	field string
}

// formOf declares the form of a command. The name is its address, and submit is what its button says.
func formOf[C commands.Command[R], R any](name, title, submit string, fields ...field) form {
	var blank C
	return form{Name: name, Title: title, Submit: submit, Fields: fields, command: commands.NewStep(blank).Name(), role: keys.Write,
		decode: func(values jsontext.Value) (step, error) {
			var cmd C
			err := json.Unmarshal(values, &cmd, domain.SafeNumbers(), json.RejectUnknownMembers(true))
			return stepOf(cmd), err
		}}
}

func (f form) with(fields ...field) form {
	f.Fields = slices.Concat(f.Fields, fields)
	return f
}

func (f form) leadsTo(kind fieldKind, field string) form {
	f.lead = destination{kind, field}
	return f
}

func (f form) hooked(hook func(*page, *submission) error) form { f.hook = hook; return f }
func (f form) saying(intro string) form                        { f.Intro = intro; return f }
func (f form) previewed() form                                 { f.Previews = true; return f }
func (f form) needs(role keys.Role) form                       { f.role = role; return f }

// filledForm is a form with what has been typed into it.
type filledForm struct {
	form
	// ID is the command's id, so that a second click is a repeat. Cursor is where the ledger stood
	// when the form was last shown.
	ID     string
	Cursor int64
	// HasRows is set if more rows can be asked for.
	HasRows bool

	// Choosing is set while the subject has yet to be picked. About then describes it.
	Choosing bool
	About    string
	subject  option

	Problem   string
	Changes   []string // since the cursor, if it was stale
	Preview   *screen
	Previewed string // a digest of the values that the preview is of
}

func (f form) filledIn(typed url.Values) *filledForm {
	hasRows := slices.ContainsFunc(f.Fields, func(f field) bool { return f.Kind == rowsField })
	f.Fields = filledIn(f.Fields, typed)
	return &filledForm{form: f, ID: rand.Text(), Cursor: -1, HasRows: hasRows}
}

// fill returns the form that the address names.
func (p *page) fill(typed url.Values) (*filledForm, error) {
	f, ok := forms()[p.id()]
	if !ok {
		return nil, domain.Refuse(domain.CodeNotFound, "there is no such form")
	}
	return f.filledIn(typed), p.Caller.May(f.role, p.ledger.ID())
}

// field returns the field with a name, or a blank one that is not in the form.
func (f *filledForm) field(name string) *field {
	if i := slices.IndexFunc(f.Fields, func(f field) bool { return f.Name == name }); i >= 0 {
		return &f.Fields[i]
	}
	return &field{}
}

// HasMore reports whether any field is under "More options".
func (f *filledForm) HasMore() bool {
	return slices.ContainsFunc(f.Fields, func(f field) bool { return f.More })
}

// UsesMore reports whether any of those has been changed, or is at fault.
func (f *filledForm) UsesMore() bool {
	return slices.ContainsFunc(f.Fields, func(f field) bool { return f.More && (f.Value != cmp.Or(f.Was, f.initial) || f.Problem != "") })
}

// Back returns where the form's Cancel leads: to the first thing that it names.
func (f *filledForm) Back(p *page) string {
	for _, field := range f.Fields {
		if field.namesAThing() && p.lookUp(field.Kind, field.Value).record != nil {
			return p.To(sections[field.Kind], field.Value)
		}
	}
	return p.To()
}

// loadSubject finds what the form is about, and drops the fields that do not apply to it.
func (p *page) loadSubject(f *filledForm) (err error) {
	at := slices.IndexFunc(f.Fields, func(f field) bool { return f.Subject })
	if at < 0 {
		return nil
	}
	subject := f.Fields[at]
	if f.Choosing = subject.Value == ""; f.Choosing {
		f.Fields = []field{subject}
		return nil
	}
	if f.subject, err = p.find(subject.Kind, subject.Value); err != nil {
		return err
	}
	f.About = strings.TrimSuffix(f.subject.Label+": "+f.subject.detail, ": ")
	f.Fields = slices.DeleteFunc(f.Fields, func(field field) bool { return field.only != nil && !slices.Contains(field.only, f.subject.variant) })
	return nil
}

func openForm(p *page) error {
	given := p.r.URL.Query()
	f, err := p.fill(given)
	if err != nil {
		return err
	}
	return p.renderInView(http.StatusOK, "form", func() (any, error) {
		if err := p.loadSubject(f); err != nil {
			return nil, err
		}
		present, err := json.Marshal(f.subject.record)
		if err != nil {
			return nil, err
		}
		for i := range f.Fields {
			field := &f.Fields[i]
			if field.Prefilled {
				field.Was = field.decode(memberOf(present, field.Name))
			}
			if !given.Has(field.Name) {
				field.Value = cmp.Or(field.Was, field.initial)
			}
		}
		return f, p.prepare(f)
	})
}

// prepare gives a form its options and currencies and, if it has no cursor, that of the snapshot.
func (p *page) prepare(f *filledForm) error {
	if f.Cursor < 0 {
		f.Cursor = p.view.Head.Position
	}
	for i := range f.Fields {
		if field := &f.Fields[i]; field.namesAThing() && (!field.Subject || f.Choosing) {
			if err := p.offerOptions(field); err != nil {
				return err
			}
		}
	}
	p.setCurrencies(f)
	return nil
}

// setCurrencies gives the fields of money their currency. It is the first that there is of the subject's,
// the one typed, that of a wallet, class or plan that is picked, and the ledger's.
// In a row that has a wallet, it is that wallet's. The script does the same.
func (p *page) setCurrencies(f *filledForm) {
	currency := cmp.Or(f.subject.Currency, strings.ToUpper(f.field("currency").Value))
	for _, field := range f.Fields {
		if currency == "" && field.namesAThing() {
			currency = p.lookUp(field.Kind, field.Value).Currency
		}
	}
	for i := range f.Fields {
		if field := &f.Fields[i]; field.Kind == moneyField || field.Kind == limitField {
			row := field.Name[:strings.LastIndex(field.Name, ".")+1]
			ofRow := p.lookUp(walletField, when(row != "", f.field(row+"wallet").Value))
			field.Currency = cmp.Or(ofRow.Currency, currency, p.LedgerCurrency())
		}
	}
}

// Currency returns that of the form's subject, which no choice in the form can change.
func (f *filledForm) Currency() string { return f.subject.Currency }
