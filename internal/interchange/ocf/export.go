package ocf

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	numericDecimals = 10    // the most that the format's numbers have
	noCurrency      = "XXX" // ISO 4217's code for none
	noCountry       = "ZZ"  // one that ISO 3166 leaves to its users
)

// exporter is the state of one export. In its register each lot is a security of the package. One
// of the ledger's lots can be several of those, since the format moves one security at a time.
type exporter struct {
	*history
	*register
	items  [][]jsontext.Value // for each of files
	asides []string
	err    error

	ids, securityIDs names
	securities       map[lotKey][]string   // of each of the ledger's lots
	reissued         map[string]string     // old security to new, in a split
	current          map[string]string     // instrument to security, after a part of a warrant is exercised
	planned          map[holdingKey]bool   // the holdings that have had stock from a plan
	lastOfPlan       map[string]string     // plan to security
	conversions      map[string]conversion // the latest of each class
	openings         map[string]*classOpening
	classIDs         []string                      // in the order that they were defined
	left             map[string]domain.Date        // the holders who have left, and have had no award since
	changed          map[string]bool               // the instruments whose terms change
	opened           map[string]bool               // plans
	leaving          map[string][]domain.Date      // the terminations of each holder that are still to be written
	lots             map[holdingKey]domain.Holding // as the ledger has them, of the holdings whose vesting some entry changes
	accruing         map[string]bool               // the classes that ever have a cumulative dividend
	rates            map[string][]interestRate     // of the notes whose rate changes
}

// Export writes the register up to the end of a day, or with no day today, as a
// zipped package of version 1.2.0. It writes nothing unless it can write it all.
func Export(ctx context.Context, view *eventstore.View, w io.Writer, asOf domain.Date) error {
	asOf = cmp.Or(asOf, domain.DateOf(view.Now))
	h, err := readHistory(ctx, view, asOf)
	if err != nil {
		return err
	}
	x := &exporter{
		history: h, register: newRegister(), items: make([][]jsontext.Value, len(files)), ids: names{}, securityIDs: names{},
		securities: map[lotKey][]string{}, reissued: map[string]string{}, current: map[string]string{},
		planned: map[holdingKey]bool{}, lastOfPlan: map[string]string{}, conversions: map[string]conversion{},
		openings: map[string]*classOpening{}, left: map[string]domain.Date{}, opened: map[string]bool{},
		leaving: map[string][]domain.Date{}, rates: map[string][]interestRate{}, changed: map[string]bool{},
		lots: map[holdingKey]domain.Holding{}, accruing: map[string]bool{},
	}
	for id := range h.final {
		x.securityIDs[id] = 1 // instruments keep their ids, whatever lots are called
	}
	x.lookAhead()
	x.replay(ctx)
	if x.err != nil {
		return x.err
	}
	x.writeHolders()
	x.writeClasses(asOf)
	x.writeKept(asOf)
	if err := cmp.Or(ctx.Err(), x.err); err != nil {
		return err
	}
	return x.writeZip(w, view, asOf)
}

// names hands out ids that are distinct.
type names map[string]int

func (n names) claim(id string) string {
	const longest = domain.MaxIDBytes - 16 // the rest is for this suffix, and for one that an import adds
	if len(id) > longest {
		id = strings.ToValidUTF8(id[:longest], "")
	}
	free := id
	for n[free] > 0 {
		n[id]++
		free = fmt.Sprintf("%s.%d", id, n[id])
	}
	n[free] = 1
	return free
}

func (x *exporter) fail(err error) { x.err = cmp.Or(x.err, err) }

// kept returns what an import kept of an item, as far as it is valid.
func (x *exporter) kept(t *item) jsontext.Value {
	s := keptBeside[t.Type]
	if s == nil {
		s = onlyComments
	}
	valid, _ := conform(x.imported.items[t.key()].details, s)
	return valid
}

// write adds an item. What was kept of it replaces the defaults, which are the
// required members that a ledger knows nothing of.
func (x *exporter) write(t *item, defaults members) {
	kept := x.kept(t)
	if strings.HasPrefix(t.Type, "TX_") {
		if details := x.imported.items[t.key()].details; details != nil && t.isIssuance() {
			_ = json.Unmarshal(merged(details)["id"], &t.ID) // with none kept, ours stays
		}
		t.ID = x.ids.claim(t.ID)
	}
	x.checkDecimals(t)
	var object jsontext.Value
	if t.object != nil {
		object = encode(t.object)
	}
	vestings := t.Vestings // they are most of a grant, so they are encoded apart and not parsed again
	t.Vestings = nil
	all := merged(encode(t), object, kept)
	if vestings != nil {
		all["vestings"] = encodeVestings(vestings)
	}
	for key, value := range defaults {
		if all[key] == nil {
			all[key] = value
		}
	}
	for key, value := range t.current {
		all[key] = value
		if value == nil {
			delete(all, key)
		}
	}
	x.addComments(t, all)
	x.add(t.Type, all.object())
}

// addComments puts our own comments, and then the hint, after those that were kept.
func (x *exporter) addComments(t *item, all members) {
	var comments []string
	if kept := all["comments"]; kept != nil {
		x.fail(json.Unmarshal(kept, &comments))
	}
	for _, comment := range t.Comments {
		if !slices.Contains(comments, comment) {
			comments = append(comments, comment)
		}
	}
	hint, err := t.hintComment(all)
	x.fail(err)
	if hint != "" {
		comments = append(comments, hint)
	}
	if len(comments) > 0 {
		all["comments"] = encode(comments)
	}
}

// encodeVestings is [encode] without its allocations, since vestings are most of a large export.
func encodeVestings(vestings []vesting) jsontext.Value {
	out := append(make([]byte, 0, 40*len(vestings)), '[')
	for _, v := range vestings {
		out = v.Date.Time().AppendFormat(append(out, `{"date":"`...), time.DateOnly)
		out = append(out, `","amount":"`...)
		if v.Amount.Exponent() == 0 && v.Amount.NumDigits() <= 18 {
			out = strconv.AppendInt(out, v.Amount.CoefficientInt64(), 10)
		} else {
			out = append(out, v.Amount.String()...)
		}
		out = append(out, `"},`...)
	}
	return append(bytes.TrimSuffix(out, []byte(",")), ']')
}

func (x *exporter) checkDecimals(t *item) {
	numbers := []*decimal.Decimal{t.size(), t.NewPool}
	if t.NewAuthorized != nil {
		numbers = append(numbers, &t.NewAuthorized.shares)
	}
	if t.object != nil {
		numbers = append(numbers, t.object.Pool, &cmp.Or(t.object.Authorized, &authorized{}).shares)
	}
	for _, number := range numbers {
		if number != nil && !domain.FitsScale(*number, numericDecimals) {
			x.fail(invalid("%s %q is for %s, and the format allows %d decimals; export the log or a spreadsheet instead", t.Type, t.ID, number, numericDecimals))
		}
	}
}

func (x *exporter) add(objectType string, value jsontext.Value) {
	if strings.HasPrefix(objectType, "TX_") {
		objectType = "TX_"
	}
	for i, file := range files {
		if file.objectType == objectType {
			x.items[i] = append(x.items[i], value)
		}
	}
}

// transactions returns how many have been written.
func (x *exporter) transactions() int { return len(x.items[0]) }

func (x *exporter) writeAside(t item) {
	t.ID = x.ids.claim(t.ID)
	a := aside{Before: x.transactions(), Item: t, Strike: t.hint.Strike, Hint: t.hint}
	a.Hint.Strike = nil
	x.asides = append(x.asides, hintPrefix+string(encode(a)))
}

// writeKept adds the items that were kept whole, unless they are of a later day or of a security that is not there.
func (x *exporter) writeKept(asOf domain.Date) {
	for _, key := range x.imported.order {
		details := x.imported.items[key].details
		valid, ok := conform(details, keptWhole[key.objectType])
		cash := false
		if !ok {
			valid, cash = conform(details, keptCashSettled[key.objectType])
		}
		var t struct {
			ID        string      `json:"id"`
			Date      domain.Date `json:"date"`
			Effective domain.Date `json:"effective_date"`
			Security  string      `json:"security_id"`
		}
		if (!ok && !cash) || json.Unmarshal(valid, &t) != nil || cmp.Or(t.Date, t.Effective).After(asOf) {
			continue
		}
		_, isRight := x.imported.items[keptKey{compensation.does("ISSUANCE"), t.Security}]
		if t.Security != "" && x.securityIDs[t.Security] == 0 && !isRight {
			continue
		}
		if strings.HasPrefix(key.objectType, "TX_") {
			valid = encode(merged(valid, encode(members{"id": encode(x.ids.claim(t.ID))})))
		}
		x.add(key.objectType, valid)
	}
}

func moneyOf(amount decimal.Decimal, currency string) *money {
	if _, iso := domain.CurrencyScale(currency); !iso {
		currency = noCurrency
	}
	return &money{amount.Round(numericDecimals), currency}
}

// priceOf returns the nearest price that the format can state.
func priceOf(price domain.Ratio, currency string) *money {
	return moneyOf(price.RoundHalfUp(numericDecimals), currency)
}

func fits(r domain.Ratio) bool { return r.Equal(domain.RatioOf(r.RoundDown(numericDecimals))) }

var emptyList = jsontext.Value("[]")
