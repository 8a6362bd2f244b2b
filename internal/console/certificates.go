package console

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// certificates numbers the lots of each class in the order they were first recorded, as CS-1, CS-2
// and so on. The log only grows, so a number never changes and is never used again.
type certificates struct {
	prefixes map[string]string // by class
	last     map[string]int    // by prefix
	numbers  map[lotKey]string
	lots     map[certificateKey]lotKey
}

type lotKey struct{ class, holder, id string }

// certificateKey has the number in capitals.
type certificateKey struct{ class, number string }

func newCertificateFold() *logFold[certificates] {
	return &logFold[certificates]{
		types: append(domain.ShareEntryTypes(
			domain.KindIssuance, domain.KindReissue, domain.KindTransfer, domain.KindBuyback, domain.KindCancellation,
			domain.KindConversion, domain.KindReplacement, domain.KindExercise, domain.KindInstrumentConversion,
		), domain.ClassDefined{}.EventType()),
		start: func() *certificates {
			return &certificates{prefixes: map[string]string{}, last: map[string]int{}, numbers: map[lotKey]string{}, lots: map[certificateKey]lotKey{}}
		},
		apply: (*certificates).apply,
	}
}

func (c *certificates) apply(e eventstore.Event) error {
	if class, ok := payloadOf[domain.ClassDefined](e); ok {
		c.addClass(class)
		return nil
	}
	entry, err := eventstore.Decode[struct {
		Lots []domain.LotMove `json:"lots"`
	}](e)
	for _, move := range entry.Lots {
		if lot := (lotKey{move.Class, move.Holder, move.ID}); move.Units.IsPositive() && c.numbers[lot] == "" {
			c.addLot(lot)
		}
	}
	return err
}

// addClass takes a prefix from the initials of a class's first name: CS for "Common Stock", and for "Common".
func (c *certificates) addClass(class domain.ClassDefined) {
	var initials []rune
	for word := range strings.SplitSeq(strings.ToUpper(slug(class.Name)), "-") {
		if letters := []rune(word); len(letters) > 0 && len(initials) < 4 {
			initials = append(initials, letters[0])
		}
	}
	stem := string(initials) + when(len(initials) < 2, "S")
	prefix := stem
	for n := 2; c.isTaken(prefix); n++ {
		prefix = stem + strconv.Itoa(n)
	}
	c.prefixes[class.ClassID], c.last[prefix] = prefix, 0
}

func (c *certificates) isTaken(prefix string) bool { _, taken := c.last[prefix]; return taken }

// ownNumber matches a lot id that is a certificate number already, as those of an import often are.
var ownNumber = regexp.MustCompile(`^(\p{Lu}[\p{Lu}\d-]{0,7}?)?[ -]?(\d{1,9})$`)

func (c *certificates) addLot(lot lotKey) {
	prefix, number := c.prefixes[lot.class], lot.id
	isFree := func() bool { return c.lots[certificateKey{lot.class, strings.ToUpper(number)}] == lotKey{} }
	if own := ownNumber.FindStringSubmatch(lot.id); own == nil || !isFree() {
		for fresh := false; !fresh; fresh = isFree() {
			c.last[prefix]++
			number = prefix + "-" + strconv.Itoa(c.last[prefix])
		}
	} else if n, _ := strconv.Atoi(own[2]); own[1] != "" { // later numbers go on from this one
		c.prefixes[lot.class], c.last[own[1]] = own[1], max(c.last[own[1]], n)
	}
	c.numbers[lot], c.lots[certificateKey{lot.class, strings.ToUpper(number)}] = number, lot
}

// certificate returns a lot's number. A lot that is not recorded yet has none.
func (s *screen) certificate(class, holder, lot string) (number string) {
	s.ok(s.certificates.read(s.page, func(c *certificates) { number = c.numbers[lotKey{class, holder, lot}] }))
	return number
}

// certificateOfLot returns the number of a lot that a refusal names by its id alone, if only one has that id.
func (p *page) certificateOfLot(id string) (number string) {
	found := 0
	_ = p.certificates.read(p, func(c *certificates) { // without it, the id is shown
		for lot, n := range c.numbers {
			if lot.id == id {
				number, found = n, found+1
			}
		}
	})
	return when(found == 1, number)
}

func (p *page) lotOfCertificate(number, class, holder string) (string, error) {
	var lot lotKey
	err := p.certificates.read(p, func(c *certificates) { lot = c.lots[certificateKey{class, strings.ToUpper(number)}] })
	if err == nil && (lot.id == "" || lot.holder != holder) {
		err = domain.Refuse(domain.CodeInvalid, "the holder has no certificate %q of this class", number)
	}
	return lot.id, err
}

// checkCertificateNumber refuses a number for new shares that pages would not show, because they would give another.
func checkCertificateNumber(p *page, s *submission) error {
	f := s.field("lot_id")
	lot := lotKey{s.field("class").Value, s.field("holder").Value, strings.ToUpper(f.Value)}
	if lot.id == "" {
		return nil
	} else if !ownNumber.MatchString(lot.id) {
		f.Problem = "A certificate number is up to 8 letters and then up to 9 digits, such as CS-12."
		return nil
	}
	return p.certificates.read(p, func(c *certificates) {
		if other, taken := c.lots[certificateKey{lot.class, lot.id}]; taken && other != lot { // the same lot may be a second click
			f.Problem = "That number has been used. Choose another, or leave it empty."
		}
	})
}

// certificatesNumbered lists the certificates, of any class, that have a number.
func (s *screen) certificatesNumbered(number string) list[lotKey] {
	number = strings.ToUpper(strings.TrimSpace(number))
	var lots []lotKey
	s.ok(s.certificates.read(s.page, func(c *certificates) {
		for class := range c.prefixes {
			if lot, found := c.lots[certificateKey{class, number}]; found {
				lots = append(lots, lot)
			}
		}
	}))
	return list[lotKey]{name: "certificates", items: lots, order: "class",
		columns: []column[lotKey]{
			{"Certificate", 0, func(lotKey) cell { return plain(number) }},
			{"Class", folded, func(l lotKey) cell { return s.named(classField, l.class) }},
			{"Issued to", 0, func(l lotKey) cell { return s.named(holderField, l.holder) }},
		}}
}
