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
// thing before it, an entry's id, a date, the name of a field or a value, and a long number.
var programmersWord = regexp.MustCompile(`(?:\b(holder|class|plan|wallet|instrument|SAFE|hold|contract|lot) )?(` + quotedText + `)` +
	`|(?:\bentry )?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})` +
	`|\b(\d{4}-\d\d-\d\d)\b` +
	`|\b([a-z]+(?:(?:_|\[\d+\]\.|\.)[a-z]+)+)\b` +
	`|([\d./]*\d)`)

// inWords says a refusal in people's terms: things by their names, and the fields of a form, which
// may be nil, by their labels. If it starts with a field, that field is marked.
func (p *page) inWords(detail string, f *filling) string {
	if f == nil {
		f = &filling{}
	}
	var label string
	if first, rest, _ := strings.Cut(detail, " "); !strings.HasPrefix(rest, `"`) {
		if at := f.field(fieldName(first)); at.Label != "" && !at.Subject {
			label, detail = at.Label+" ", rest
			defer func() { at.Problem = "Check this value." }()
		}
	}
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
		case name != "" && f.field(fieldName(name)).Label != "":
			return "“" + f.field(fieldName(name)).Label + "”"
		case name != "":
			return strings.NewReplacer("_", " ", ".", " ").Replace(name)
		case number != "" && !strings.Contains(number, "/"):
			return figure(number)
		}
		return match
	}))
}

var listIndex = regexp.MustCompile(`\[(\d+)\]`)

// fieldName turns the API's legs[0].amount into a form's legs.1.amount.
func fieldName(name string) string {
	return listIndex.ReplaceAllStringFunc(name, func(index string) string {
		n, _ := strconv.Atoi(strings.Trim(index, "[]")) // it is digits
		return "." + strconv.Itoa(n+1)
	})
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
