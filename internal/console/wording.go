package console

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
)

const quotedText = `"(?:[^"\\]|\\.)*"`

// programmersWord matches what a refusal says in the API's terms. inWords rewrites each group in its own way.
var programmersWord = regexp.MustCompile(strings.Join([]string{
	`(?:\b(?P<noun>holder|class|plan|wallet|instrument|SAFE|hold|contract|lot) )?(?P<id>` + quotedText + `)`,
	`(?:\bentry )?(?P<entry>[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})`,
	`\b(?P<time>\d{4}-\d\d-\d\dT[\d:.]+Z)`,
	`\b(?P<date>\d{4}-\d\d-\d\d)\b`,
	`\b(?P<name>[a-z]+(?:[_.][a-z]+)+|lots?|legs?|scale|principal)\b`, // of a field or a value, or in the glossary
	`ISO \d+`, // left as it is, and not taken for a number
	`(?P<number>[\d./]*\d)`,
	`\((?P<fraction>\d+/\d+)\)`,
}, "|"))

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
		group := func(name string) string { return parts[programmersWord.SubexpIndex(name)] }
		switch entry, name, number := group("entry"), group("name"), group("number"); {
		case group("id") != "":
			return p.thingInWords(group("noun"), group("id"))
		case entry != "" && entry == f.subject.Value:
			return "this entry"
		case entry != "":
			return "“" + p.nameOf(entryField, entry) + "”"
		case group("time") != "":
			if at, err := time.Parse(time.RFC3339, match); err == nil {
				return instant(at)
			}
		case group("date") != "":
			if d, err := domain.ParseDate("", match); err == nil {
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
		case group("fraction") != "":
			return "(" + approximately(ratio(group("fraction"))) + ")"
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
