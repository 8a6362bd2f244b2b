package console

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

const quotedText = `"(?:[^"\\]|\\.)*"`

// programmersWord matches what a refusal says in the API's terms: an id with or without the kind of
// thing before it, an entry's id, a date, the name of a field or a value, a word of the glossary, a number,
// and a fraction in brackets.
var programmersWord = regexp.MustCompile(`(?:\b(holder|class|plan|wallet|instrument|SAFE|hold|contract|lot) )?(` + quotedText + `)` +
	`|(?:\bentry )?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})` +
	`|\b(\d{4}-\d\d-\d\d)\b` +
	`|\b([a-z]+(?:[_.][a-z]+)+|lots?|legs?|scale|principal)\b` +
	`|ISO \d+|([\d./]*\d)|\((\d+/\d+)\)`)

// shortfall matches "5.00 USD left, and 7.00 is needed", whose second amount lacks the currency.
var shortfall = regexp.MustCompile(`(\d )([A-Z][A-Z0-9_]+)(\b.*, and [\d.]+)( is (?:needed|asked))`)

var glossary = map[string]string{
	"lot": "certificate", "lots": "certificates", "leg": "line", "legs": "lines", "scale": "decimals", "principal": "amount invested",
}

// inWords says a refusal in people's terms: things by their names, and the fields of a form, which
// may be nil, by their labels. If it starts with a field, that field is marked.
func (p *page) inWords(detail string, f *filledForm) string {
	if f == nil {
		f = &filledForm{}
	}
	label, detail := f.blameLeadingField(detail)
	detail = shortfall.ReplaceAllString(detail, "$1$2$3 $2$4")
	return sentence(label + programmersWord.ReplaceAllStringFunc(detail, func(match string) string {
		parts := programmersWord.FindStringSubmatch(match)
		switch noun, quoted, entry, date, name, number := parts[1], parts[2], parts[3], parts[4], parts[5], parts[6]; {
		case quoted != "":
			return p.thingInWords(noun, quoted)
		case entry != "" && entry == f.subject.Value:
			return "this entry"
		case entry != "":
			return "“" + p.nameOf(entryField, entry) + "”"
		case date != "":
			if d, err := domain.ParseDate("", date); err == nil {
				return day(d)
			}
		case glossary[name] != "":
			return glossary[name]
		case name != "" && f.field(name).Label != "":
			return "“" + f.field(name).Label + "”"
		case name != "":
			return strings.NewReplacer("_", " ", ".", " ").Replace(name)
		case number != "" && !strings.Contains(number, "/"):
			return grouped(number)
		case parts[7] != "":
			return "(" + approximately(ratio(parts[7])) + ")"
		}
		return match
	}))
}

// leadingField matches the start of "amount must be…", and of "legs[1]: amount must be…".
var leadingField = regexp.MustCompile(`^(?:([a-z_]+)\[(\d+)\](?:: |\.))?([a-z_.]+) ([^"].*)`)

// blameLeadingField marks the field that a refusal starts with, if any, and returns its label and the rest.
func (f *filledForm) blameLeadingField(detail string) (label, rest string) {
	parts := leadingField.FindStringSubmatch(detail)
	if parts == nil {
		return "", detail
	}
	list, name := parts[1], parts[3]
	if index, err := strconv.Atoi(parts[2]); err == nil { // the command has only the rows that were filled in
		column := slices.DeleteFunc(slices.Clone(f.Fields), func(c field) bool {
			return !strings.HasPrefix(c.Name, list+".") || !strings.HasSuffix(c.Name, "."+name) || !c.Required
		})
		if name = ""; index < len(column) {
			name = column[index].Name
		}
	} else if name == "units" && f.field("principal").Label != "" {
		name = "principal"
	}
	at := f.field(name)
	if name == "" || at.Label == "" || at.Subject {
		return "", detail
	}
	at.Problem = "Check this value."
	return at.Label + " ", parts[4]
}

// thingInWords names what a quoted id stands for. With no noun it tries holders and classes.
func (p *page) thingInWords(noun, quoted string) string {
	id, _ := strconv.Unquote(quoted) // what cannot be read is nobody's id
	kinds := []fieldKind{fieldKind(noun)}
	switch noun {
	case "":
		kinds = []fieldKind{holderField, classField}
	case "SAFE":
		kinds = []fieldKind{instrumentField}
	case "lot":
		if number := p.certificateOfLot(id); number != "" {
			return "certificate " + number
		}
		kinds = nil
	}
	for _, kind := range kinds {
		name := p.lookUp(kind, id).Label
		switch {
		case name == "":
		case kind == walletField:
			return "the wallet of " + name
		case slices.Contains([]fieldKind{instrumentField, holdField, contractField}, kind):
			return "“" + name + "”"
		default:
			return name
		}
	}
	return strings.TrimSpace(noun + " " + quoted)
}
