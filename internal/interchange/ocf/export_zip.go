package ocf

import (
	"archive/zip"
	"bufio"
	"cmp"
	"compress/flate"
	"crypto/md5" //nolint:gosec // the format's checksum
	"encoding/hex"
	"fmt"
	"io"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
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

// writeZip writes each of the files, and then the manifest with their checksums.
func (x *exporter) writeZip(w io.Writer, view *eventstore.View, asOf domain.Date) error {
	manifest := members{
		"file_type": encode("OCF_MANIFEST_FILE"), "ocf_version": encode("1.2.0"), "issuer": encode(x.issuer(view.Ledger, asOf)),
		"as_of": encode(asOf), "generated_at": encode(view.Now.UTC().Format(time.RFC3339)), "comments": encode(x.asides),
	}
	compressor, err := flate.NewWriter(nil, flate.BestSpeed)
	if err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		compressor.Reset(w) // a new one for each file would take a megabyte
		return compressor, nil
	})
	create := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: view.Now.UTC()})
	}
	for i, file := range files {
		name, sum := file.name+".ocf.json", md5.New() //nolint:gosec // the format's checksum
		out, err := create(name)
		if err == nil {
			err = writeList(io.MultiWriter(out, sum), file.fileType, x.items[i])
		}
		if err != nil {
			return err
		}
		manifest[file.manifestKey] = encode([]fileRef{{Path: name, MD5: hex.EncodeToString(sum.Sum(nil))}})
	}
	out, err := create("Manifest.ocf.json")
	if err != nil {
		return err
	}
	return cmp.Or(jsontext.NewEncoder(out, jsontext.WithIndent("  ")).WriteValue(encode(manifest)), archive.Close())
}

// writeList puts an item on each line, which keeps a large file small and easy to search.
func writeList(w io.Writer, fileType string, items []jsontext.Value) error {
	out, separator := bufio.NewWriter(w), "\n"
	fmt.Fprintf(out, `{"file_type":%q,"items":[`, fileType)
	for _, item := range items {
		_, _ = out.WriteString(separator) // Flush returns the first error
		_, _ = out.Write(item)
		separator = ",\n"
	}
	_, _ = out.WriteString("\n]}\n")
	return out.Flush()
}

func (x *exporter) issuer(ledger eventstore.LedgerInfo, asOf domain.Date) members {
	t := &item{Type: typeIssuer, ID: ledger.ID}
	return merged(encode(t), encode(members{
		"legal_name": encode(cmp.Or(ledger.Name, ledger.ID)), "formation_date": encode(cmp.Or(x.firstDay, asOf)), "country_of_formation": encode(noCountry),
	}), x.kept(t))
}
