package ocf

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/flate"
	"context"
	"crypto/md5" //nolint:gosec // the format's checksum
	"fmt"
	"io"
	"slices"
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

// files are those of a package, with the types of the objects in each. Transactions are in the first.
var files = []struct {
	name, fileType, manifestKey, objectType string
}{
	{"Transactions", "OCF_TRANSACTIONS_FILE", "transactions_files", "TX_"},
	{"Stakeholders", "OCF_STAKEHOLDERS_FILE", "stakeholders_files", typeStakeholder},
	{"StockClasses", "OCF_STOCK_CLASSES_FILE", "stock_classes_files", typeClass},
	{"StockPlans", "OCF_STOCK_PLANS_FILE", "stock_plans_files", typePlan},
	{"VestingTerms", "OCF_VESTING_TERMS_FILE", "vesting_terms_files", typeVestingTerms},
	{"StockLegends", "OCF_STOCK_LEGEND_TEMPLATES_FILE", "stock_legend_templates_files", "STOCK_LEGEND_TEMPLATE"},
	{"Valuations", "OCF_VALUATIONS_FILE", "valuations_files", "VALUATION"},
	{"Financings", "OCF_FINANCINGS_FILE", "financings_files", "FINANCING"},
	{"Documents", "OCF_DOCUMENTS_FILE", "documents_files", "DOCUMENT"},
}

// exporter is the state of one export. Its book has securities for lots: a
// back-dated entry may name lots that came after it, so lots are drawn afresh.
type exporter struct {
	*history
	*book
	items  [][]jsontext.Value // for each of files
	asides []string
	err    error

	ids, securityIDs names
	securities       map[lotKey][]string   // of each of the ledger's lots
	reissued         map[string]string     // old security to new, in a split
	current          map[string]string     // instrument to security, after a part of a warrant is exercised
	planned          map[lotKey]bool       // the holdings that have had stock from a plan
	lastOfPlan       map[string]string     // plan to security
	conversions      map[string]conversion // the latest of each class
	openings         map[string]*classOpening
	classIDs         []string                  // in the order that they were defined
	left             map[string]domain.Date    // the holders who have left, and have had no award since
	changed          map[string]bool           // the instruments whose terms change
	opened           map[string]bool           // plans
	leaving          map[string][]domain.Date  // the terminations of each holder that are still to be written
	rates            map[string][]interestRate // of the notes whose rate changes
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
		history: h, book: newBook(), items: make([][]jsontext.Value, len(files)), ids: names{}, securityIDs: names{},
		securities: map[lotKey][]string{}, reissued: map[string]string{}, current: map[string]string{},
		planned: map[lotKey]bool{}, lastOfPlan: map[string]string{}, conversions: map[string]conversion{},
		openings: map[string]*classOpening{}, left: map[string]domain.Date{}, opened: map[string]bool{},
	}
	for id := range h.final {
		x.securityIDs[id] = 1 // instruments keep their ids, whatever lots are called
	}
	x.lookAhead()
	if x.replay(ctx); x.err != nil {
		return x.err
	}
	x.writeHolders()
	x.writeClasses(asOf)
	x.writeKept(asOf)
	return cmp.Or(ctx.Err(), x.err, x.writeZip(w, view, asOf))
}

// names hands out ids that are distinct.
type names map[string]int

func (n names) claim(id string) string {
	const room = 16 // for this suffix, and for an import's own
	if len(id) > domain.MaxIDBytes-room {
		id = strings.ToValidUTF8(id[:domain.MaxIDBytes-room], "")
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
	valid, _ := conform(x.shelf.items[t.key()].details, s)
	return valid
}

// write adds an item. What was kept of it replaces the defaults, which are the
// required members that a ledger knows nothing of.
func (x *exporter) write(t *item, defaults members) {
	kept := x.kept(t)
	if strings.HasPrefix(t.Type, "TX_") {
		if details := x.shelf.items[t.key()].details; details != nil && t.isIssuance() {
			_ = json.Unmarshal(merged(details)["id"], &t.ID) // with none kept, ours stays
		}
		t.ID = x.ids.claim(t.ID)
	}
	x.checkDecimals(t)
	var object jsontext.Value
	if t.object != nil {
		object = encode(t.object)
	}
	vestings := t.Vestings // they are most of a grant, so they are spared the merging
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
		if all[key] = value; value == nil {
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
	if x.fail(err); hint != "" {
		comments = append(comments, hint)
	}
	if len(comments) > 0 {
		all["comments"] = encode(comments)
	}
}

func encodeVestings(vestings []vesting) jsontext.Value {
	out := append(make([]byte, 0, 48*len(vestings)), '[')
	for _, v := range vestings {
		out = append(append(out, `{"date":"`...), v.Date.String()...)
		out = append(append(out, `","amount":"`...), v.Amount.String()...)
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
	for _, key := range x.shelf.order {
		details := x.shelf.items[key].details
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
		_, isRight := x.shelf.items[keptKey{compensation.does("ISSUANCE"), t.Security}]
		if t.Security != "" && x.securityIDs[t.Security] == 0 && !isRight {
			continue
		}
		if strings.HasPrefix(key.objectType, "TX_") {
			valid = encode(merged(valid, encode(members{"id": encode(x.ids.claim(t.ID))})))
		}
		x.add(key.objectType, valid)
	}
}

func (x *exporter) issuer(ledger eventstore.LedgerInfo, asOf domain.Date) members {
	t := &item{Type: typeIssuer, ID: ledger.ID}
	return merged(encode(t), encode(members{
		"legal_name": encode(cmp.Or(ledger.Name, ledger.ID)), "formation_date": encode(cmp.Or(x.firstDay, asOf)), "country_of_formation": encode(noCountry),
	}), x.kept(t))
}

func (x *exporter) writeZip(w io.Writer, view *eventstore.View, asOf domain.Date) error {
	if x.err != nil {
		return x.err
	}
	manifest := members{
		"file_type": encode("OCF_MANIFEST_FILE"), "ocf_version": encode("1.2.0"), "issuer": encode(x.issuer(view.Ledger, asOf)),
		"as_of": encode(asOf), "generated_at": encode(view.Now.UTC().Format(time.RFC3339)), "comments": encode(x.asides),
	}
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	put := func(name string, data []byte) {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: view.Now.UTC()})
		if x.fail(err); err == nil {
			_, err = file.Write(data)
			x.fail(err)
		}
	}
	for i, file := range files {
		name, data := file.name+".ocf.json", listFile(file.fileType, x.items[i])
		put(name, data)
		manifest[file.manifestKey] = encode([]fileRef{{Path: name, MD5: fmt.Sprintf("%x", md5.Sum(data))}}) //nolint:gosec // the format's checksum
	}
	data := encode(manifest)
	x.fail(data.Indent(jsontext.WithIndent("  ")))
	put("Manifest.ocf.json", append(data, '\n'))
	return cmp.Or(x.err, archive.Close())
}

// listFile puts an item on each line, which keeps a large file small and easy to search.
func listFile(fileType string, items []jsontext.Value) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, `{"file_type":%q,"items":[`, fileType)
	for i, item := range items {
		if i > 0 {
			out.WriteByte(',')
		}
		out.WriteByte('\n')
		out.Write(item)
	}
	out.WriteString("\n]}\n")
	return out.Bytes()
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
