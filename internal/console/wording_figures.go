package console

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	q "github.com/tallystick/tallystick/projections"
)

// A refusal gives a currency once at most, and counts any instrument in units. People want a
// currency on every amount, and an instrument in shares or, if it is a SAFE or a note, in money.

var (
	// A number is an amount of money if one of these phrases comes before it, or one of the next after it.
	beforeMoney = regexp.MustCompile(`(?:go down to|max_balance of|collect, which is less than|purchase_amount|it paid|" paid|would be due|` +
		`would come to|rounds to|price of|price of [\d./]+, not|entitled to all of|that cost|in [A-Z0-9_]+ add up to|its leg must be \w+ zero, not) -?$`)
	afterMoney = regexp.MustCompile(`^(?:, of which| is (?:needed|asked|held)| more would pass| left to collect| at a price of| rounds to| is less than purchase| of holder .* buys)`)
	// echoed matches what comes before a refused value, as in "must be above zero, not -1".
	echoed = regexp.MustCompile(`^(?:.*(?:zero|or more|"unlimited"), not )?-?$`)

	statedCurrency = regexp.MustCompile(`(?:\d|legs in) ([A-Z][A-Z0-9_]+)\b`)
	quoted         = regexp.MustCompile(quotedText)
)

// figures is what the numbers in one refusal count.
type figures struct {
	currency   string
	instrument q.Instrument // the last that it names, if any
	ofMoney    bool         // it starts with a field of money
}

// figuresOf takes the currency from the refusal's own text, or else from the last thing that it names, or else from the form.
func (p *page) figuresOf(detail string, f *filledForm, blamed field) figures {
	found := figures{currency: f.subject.Currency, ofMoney: blamed.Kind == moneyField || blamed.Kind == limitField}
	for _, field := range f.Fields {
		found.currency = cmp.Or(found.currency, field.Currency)
	}
	found.currency = cmp.Or(blamed.Currency, found.currency)
	for _, term := range programmersWord.FindAllString(detail, -1) {
		group := groupsOf(term)
		id, _ := strconv.Unquote(group("id")) // what cannot be read is nobody's id
		thing := p.lookUp(entryField, group("entry"))
		if kind := fieldKind(group("noun")); sections[kind] != "" {
			thing = p.lookUp(kind, id)
		}
		if i, ok := thing.record.(q.Instrument); ok {
			found.instrument = i
		}
		found.currency = cmp.Or(thing.Currency, found.currency)
	}
	if stated := statedCurrency.FindStringSubmatch(quoted.ReplaceAllString(detail, `""`)); stated != nil {
		found.currency = stated[1]
	}
	return found
}

// unitsInWords keeps the word "units" only for an award whose units are not shares, as after a split.
func (g figures) unitsInWords() string {
	switch i := g.instrument; {
	case i.Type.IsConvertible():
		return "amount"
	case i.ID != "" && !i.ConversionRatio.Equal(domain.NewRatio(1, 1)):
		return "units"
	}
	return "shares"
}

// numberInWords rewrites a number, and the " units" or " are needed" that was matched with it.
func (g figures) numberInWords(before, number, counted, after string) string {
	if units, err := decimal.NewFromString(number); err == nil && counted != "" && g.instrument.Type.IsConvertible() {
		return principal(units, g.instrument).Text + when(counted != " units", " is needed")
	}
	text := number
	isMoney := beforeMoney.MatchString(before) || afterMoney.MatchString(after) || g.ofMoney && echoed.MatchString(before)
	if !strings.Contains(number, "/") {
		text = grouped(number)
	} else if isMoney {
		text = price(number)
	}
	if isMoney && counted == "" && g.currency != "" && !strings.HasPrefix(after, " "+g.currency) {
		return text + " " + g.currency
	}
	return text + strings.Replace(counted, "units", g.unitsInWords(), 1)
}
