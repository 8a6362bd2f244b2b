package console

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// fieldKind says how a field is shown and read.
type fieldKind string

const (
	textField     fieldKind = "text"
	searchField   fieldKind = "search"
	codeField     fieldKind = "code"   // in capitals
	numberField   fieldKind = "number" // as people type it
	moneyField    fieldKind = "money"  // a number, shown with its currency
	limitField    fieldKind = "limit"  // money, or "unlimited"
	percentField  fieldKind = "percent"
	countField    fieldKind = "count" // a small whole number
	dateField     fieldKind = "date"
	deadlineField fieldKind = "deadline" // a date, sent as the instant at which it ends
	checkField    fieldKind = "check"
	yesNoField    fieldKind = "yes_no" // which, unlike a check, can be left unanswered
	choiceField   fieldKind = "choice"
	rolesField    fieldKind = "roles"
	metadataField fieldKind = "metadata" // lines of key=value
	lotsField     fieldKind = "lots"     // certificate numbers

	headingField fieldKind = "heading" // only a title for the fields after it
	hiddenField  fieldKind = "hidden"  // JSON that is carried through the form
	rowsField    fieldKind = "rows"    // stands for its columns, repeated

	// These name something in the ledger. Their values are ids, which are never trimmed.
	classField      fieldKind = "class"
	planField       fieldKind = "plan"
	holderField     fieldKind = "holder"
	walletField     fieldKind = "wallet"
	instrumentField fieldKind = "instrument"
	holdField       fieldKind = "hold"
	contractField   fieldKind = "contract"
	entryField      fieldKind = "entry"
)

// maxFormRows bounds the rows of one form. The API takes more.
const maxFormRows = 50

// field is one input of a form. Its name is the command's JSON name for it, with dots into objects and lists.
type field struct {
	Name, Label, Hint string
	Kind              fieldKind
	Required          bool
	More              bool // it is under "More options"
	Options           []option
	// Subject is what the form is about. It is chosen before the rest of the form is shown.
	Subject bool
	// Prefilled starts with the subject's present value and, unless it is required, is sent only if it is changed.
	Prefilled bool
	// Addable lets a new holder be named in place of one that is picked.
	Addable bool

	initial  string   // its value when the form is opened
	cleared  string   // the JSON to send if a prefilled value is removed
	madeUp   bool     // an id is made up if it is empty
	usual    bool     // if it has one option, that is picked to start with
	local    bool     // it is for the form's hook, and no part of the command
	variants []string // of a field that names a thing, the kinds to offer
	only     []string // the variants of the subject that it applies to; all, if none
	columns  []field  // of rows
	// nameOf is the kind of thing that this is the name of. A name that another of that kind has must be confirmed.
	nameOf fieldKind

	Value, Was, Problem string
	Currency            string
	// Searched is set if there are too many options to list, and Find is what they are narrowed by.
	Searched bool
	Find     string
	New      newHolder
}

// newHolder is someone who is added from inside a form.
type newHolder struct {
	Name, Relationship string
	// Namesake is the kind of thing that has that name already, if any. Confirmed is the name for which that has been accepted.
	// A field with nameOf uses these too.
	Namesake  fieldKind
	Confirmed string
}

// need is a field that must be filled in.
func need(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind, Required: true}
}

// may is a field that can be left empty.
func may(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind}
}

// more is a field that can be left empty, and is under "More options".
func more(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind, More: true}
}

// edit is a field that changes one of the subject's present values.
func edit(name, label string, kind fieldKind) field { return may(name, label, kind).prefilled() }

// about is the field that names the form's subject.
func about(name, label string, kind fieldKind) field {
	return field{Name: name, Label: label, Kind: kind, Required: true, Subject: true}
}

func heading(title string) field { return field{Label: title, Kind: headingField} }

// constant is a member of the command that the form always sends.
func constant(name, json string) field { return field{Name: name, Kind: hiddenField, initial: json} }

// madeUpID is an id that nobody needs to choose.
func madeUpID(name string) field { return field{Name: name, Kind: hiddenField, madeUp: true} }

// rows is a list in the command, with a row of fields for each item.
func rows(name string, columns ...field) field {
	return field{Name: name, Kind: rowsField, columns: columns}
}

// These each set one of a field's members, which are described there.

func (f field) hint(text string) field           { f.Hint = text; return f }
func (f field) startingAs(value string) field    { f.initial = value; return f }
func (f field) prefilled() field                 { f.Prefilled = true; return f }
func (f field) clearedAs(json string) field      { f.Prefilled, f.cleared = true, json; return f }
func (f field) among(variants ...string) field   { f.variants = variants; return f }
func (f field) onlyFor(variants ...string) field { f.only = variants; return f }
func (f field) naming(kind fieldKind) field      { f.nameOf = kind; return f }
func (f field) usually() field                   { f.usual = true; return f }
func (f field) forHook() field                   { f.local = true; return f }
func (f field) underMore() field                 { f.More = true; return f }

// orNew lets a holder be added, who is suggested to have a relationship.
func (f field) orNew(relationship domain.Relationship) field {
	f.Addable, f.New.Relationship = true, string(relationship)
	return f
}

// of gives a field its choices. Each is a value, or "value=Label".
func (f field) of(choices ...string) field {
	f.Options = mapped(choices, func(choice string) option {
		if value, label, labelled := strings.Cut(choice, "="); labelled {
			return option{Value: value, Label: label}
		}
		return option{Value: choice, Label: words(choice)}
	})
	return f
}

func (f field) namesAThing() bool { return sections[f.Kind] != "" }

// Listed reports whether the field is a drop-down list.
func (f field) Listed() bool {
	return f.Kind == choiceField || f.Kind == yesNoField || f.Kind == rolesField || f.namesAThing()
}

// Keyboard returns the one that a phone should show for the field.
func (f field) Keyboard() string {
	if f.Kind == numberField || f.Kind == percentField || f.Kind == countField {
		return "decimal"
	}
	return "text" // money may need a minus
}

// Relationships returns what a new holder can be to the company.
func (field) Relationships() []option { return relationship.Options }

// typedInto returns the field with what was typed into it.
func (f field) typedInto(typed url.Values) field {
	f.Value, f.Was, f.Find = typed.Get(f.Name), typed.Get("was."+f.Name), strings.TrimSpace(typed.Get(f.Name+".find"))
	if !f.namesAThing() {
		f.Value = strings.TrimSpace(strings.ReplaceAll(f.Value, "\r\n", "\n"))
		f.Was = strings.TrimSpace(strings.ReplaceAll(f.Was, "\r\n", "\n"))
	}
	if f.Kind == hiddenField && !f.Prefilled {
		f.Value = f.initial
	} else if f.Prefilled && !typed.Has(f.Name) && f.Kind != checkField {
		f.Value = f.Was
	}
	if f.New.Confirmed = typed.Get(f.Name + ".namesake"); f.Addable && (typed.Has(f.Name+".new") || typed.Has(f.Name+".relationship")) {
		f.New.Name, f.New.Relationship = strings.TrimSpace(typed.Get(f.Name+".new")), typed.Get(f.Name+".relationship")
	}
	return f
}

func (f field) isFilled() bool { return f.Kind != hiddenField && f.Value+f.Find+f.New.Name != "" }

// filledIn returns a form's fields with what was typed, and with as many rows as were used and some to spare.
func filledIn(declared []field, typed url.Values) (fields []field) {
	for _, f := range declared {
		if f.Kind != rowsField {
			fields = append(fields, f.typedInto(typed))
			continue
		}
		used := 1
		for n := 2; n <= maxFormRows; n++ {
			used = max(used, when(slices.ContainsFunc(f.row(n, typed), field.isFilled), n))
		}
		for n := 1; n <= min(used+1+when(typed.Has(paramMoreRows), 4), maxFormRows); n++ {
			fields = append(fields, f.row(n, typed)...)
		}
	}
	return fields
}

// row returns the nth row of fields. Any but the first may be left empty.
func (f field) row(n int, typed url.Values) []field {
	row := mapped(f.columns, func(column field) field {
		column.Name, column.Label = fmt.Sprintf("%s.%d.%s", f.Name, n, column.Name), fmt.Sprint(column.Label, " ", n)
		column.Hint = when(n == 1, column.Hint)
		return column.typedInto(typed)
	})
	if n > 1 && !slices.ContainsFunc(row, field.isFilled) {
		for i := range row {
			row[i].Required, row[i].madeUp = false, false
		}
	}
	return row
}
