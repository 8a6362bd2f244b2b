package console

import (
	"cmp"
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
	`\b(?P<name>[a-z]+(?:[_.][a-z]+)+|lots?|legs?|scale|principal|units|safe|rsu)\b`, // of a field or a value, or in the glossary
	`ISO \d+`, // left as it is, and not taken for a number
	`(?P<number>[\d./]*\d)(?P<counted> units\b| are needed)?`,
	`\((?P<fraction>\d+/\d+)\)`,
}, "|"))

var glossary = map[string]string{
	"lot": "certificate", "lots": "certificates", "leg": "line", "legs": "lines", "scale": "decimals", "principal": "amount invested",
	"safe": "SAFE", "rsu": "RSU",
}

// rephrased replaces the advice that only a program could follow.
var rephrased = strings.NewReplacer(
	"give a number of units or shares", "give shares", " and cost, or shares", " and cost", "give price, per share, or cost, in all,", "give price or cost,",
	"give either amount, above zero, or legs", "give an amount above zero",
	"set participating to true or false", "say whether it is", ", whose units are money, so", ", so", "no units left", "nothing left",
)

// advice matches the part of a refusal that says which fields to fill in. There "amount" is a field, and not a plain word.
var advice = regexp.MustCompile(`(?:^|[;:,] (?:or )?)give [a-z_ ,]+$`)

var plainWord = regexp.MustCompile(`[a-z_]+`)

// inWords says a refusal in people's terms: things by their names, amounts with their currency, and the
// fields of a form, which may be nil, by their labels. If it starts with a field, that field is marked.
func (p *page) inWords(detail string, f *filledForm) string {
	if f == nil {
		f = &filledForm{}
	}
	blamed, detail := f.blameLeadingField(detail)
	detail = rephrased.Replace(detail)
	var ending string
	if at := advice.FindStringIndex(detail); at != nil {
		detail, ending = detail[:at[0]], plainWord.ReplaceAllStringFunc(detail[at[0]:], f.nameInWords)
	}
	figures := p.figuresOf(detail, f, blamed)
	text, done := when(blamed.Label != "", blamed.caption()+" "), 0
	for _, at := range programmersWord.FindAllStringIndex(detail, -1) {
		text += detail[done:at[0]] + p.termInWords(detail[:at[0]], detail[at[0]:at[1]], detail[at[1]:], f, figures)
		done = at[1]
	}
	return sentence(text + detail[done:] + ending)
}

// groupsOf returns a function that gives each named part of a match of programmersWord.
func groupsOf(term string) func(name string) string {
	parts := programmersWord.FindStringSubmatch(term)
	return func(name string) string { return parts[programmersWord.SubexpIndex(name)] }
}

// termInWords rewrites one match of programmersWord, which stands between two other parts of a refusal.
func (p *page) termInWords(before, term, after string, f *filledForm, figures figures) string {
	group := groupsOf(term)
	switch entry, name := group("entry"), group("name"); {
	case group("id") != "":
		return p.thingInWords(group("noun"), group("id"))
	case entry != "" && entry == f.subject.Value:
		return "this entry"
	case entry != "":
		return "“" + p.nameOf(entryField, entry) + "”"
	case group("time") != "":
		if at, err := time.Parse(time.RFC3339, term); err == nil {
			return instant(at)
		}
	case group("date") != "":
		if d, err := domain.ParseDate("", term); err == nil {
			return day(d)
		}
	case name == "units":
		return figures.unitsInWords()
	case glossary[name] != "":
		return glossary[name]
	case name != "":
		return f.nameInWords(name)
	case group("number") != "":
		return figures.numberInWords(before, group("number"), group("counted"), after)
	case group("fraction") != "":
		return "(" + approximately(ratio(group("fraction"))) + ")"
	}
	return term
}

// nameInWords returns the label of the form's field with a name or, if it has none, the name as words.
func (f *filledForm) nameInWords(name string) string {
	if at := f.field(name); at.Label != "" {
		return "“" + at.caption() + "”"
	}
	return cmp.Or(glossary[name], strings.NewReplacer("_", " ", ".", " ").Replace(name))
}

// caption is what a sentence calls a field. That of "Or the total" is "The total".
func (f field) caption() string { return capitalised(strings.TrimPrefix(f.Label, "Or ")) }

// leadingField matches the start of "amount must be…", and of "legs[1]: amount must be…".
var leadingField = regexp.MustCompile(`^(?:([a-z_]+)\[(\d+)\](?:: |\.))?([a-z_.]+) ([^"].*)`)

// blameLeadingField marks the field that a refusal starts with, if any, and returns it and the rest.
func (f *filledForm) blameLeadingField(detail string) (blamed field, rest string) {
	parts := leadingField.FindStringSubmatch(detail)
	if parts == nil {
		return field{}, detail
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
		return field{}, detail
	}
	at.Problem = "Check this value."
	return *at, parts[4]
}

// thingInWords names what a quoted id stands for. With no noun it tries holders and classes.
func (p *page) thingInWords(noun, quotedID string) string {
	id, _ := strconv.Unquote(quotedID) // what cannot be read is nobody's id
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
	return strings.TrimSpace(noun + " " + quotedID)
}
