package importer

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"io/fs"
	"path"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/ocf"
)

// The names that an exported package gives two of its files.
const (
	exportedManifest     = "Manifest.ocf.json"
	exportedTransactions = "Transactions.ocf.json"
)

// contents is an exported package, reduced to what two of them are compared by.
type contents struct {
	asOf         domain.Date
	items        map[[sha256.Size]byte]bool
	transactions map[string]bool // their ids
}

// isOwnPackage reports whether a package came from this ledger, and so has nothing
// to add. Its transactions have other ids than the commands that made them, and
// would be recorded again. It is recognised by exporting the ledger as of the same day.
func (j job) isOwnPackage(ctx context.Context, files fs.FS) (bool, error) {
	if j.result.Created.Ledger {
		return false, nil
	}
	given, ok := contentsOf(files)
	if !ok || len(given.items) == 0 {
		return false, nil
	}
	var exported bytes.Buffer
	importsPackages := false
	err := j.ledger.View(ctx, func(view *eventstore.View) error {
		j.result.Cursor = view.Head.Position
		for _, err := range view.Read(ctx, eventstore.Tagged(domain.DocumentKindTag(string(Package))), eventstore.ReadOptions{Limit: 1}) {
			if importsPackages = true; err != nil {
				return err
			}
		}
		return ocf.Export(ctx, view, &exported, given.asOf)
	})
	if domain.CodeOf(err) != "" {
		return false, nil // a ledger that cannot be exported did not give this package
	} else if err != nil {
		return false, err
	}
	archive, err := zip.NewReader(bytes.NewReader(exported.Bytes()), int64(exported.Len()))
	if err != nil {
		return false, err
	}
	own, _ := contentsOf(archive)
	switch {
	case shared(given.items, own.items) == len(given.items):
		j.result.Unchanged = len(given.items)
	case shared(given.transactions, own.transactions) > 0 && !importsPackages:
		j.result.Errorf(intake.Source{}, "the package was exported from this ledger, and one of the two has changed since; importing it would record its transactions twice, so import it into a new ledger")
	default:
		return false, nil
	}
	return true, nil
}

func shared[K comparable](a, b map[K]bool) (count int) {
	for key := range a {
		if b[key] {
			count++
		}
	}
	return count
}

// contentsOf returns false for a package that is not laid out as an export is, at the top or in one folder.
func contentsOf(files fs.FS) (contents, bool) {
	folder := "."
	if nested, _ := fs.Glob(files, "*/"+exportedManifest); len(nested) == 1 {
		folder = path.Dir(nested[0])
	}
	var manifest struct {
		AsOf domain.Date `json:"as_of"`
	}
	names, _ := fs.Glob(files, path.Join(folder, "*.json"))
	if !readJSON(files, path.Join(folder, exportedManifest), &manifest) {
		return contents{}, false
	}
	c := contents{asOf: manifest.AsOf, items: map[[sha256.Size]byte]bool{}}
	for _, name := range names {
		var file struct {
			Items []jsontext.Value `json:"items"`
		}
		if !readJSON(files, name, &file) {
			return contents{}, false
		}
		isTransactions := path.Base(name) == exportedTransactions
		if isTransactions {
			c.transactions = map[string]bool{}
		}
		for _, item := range file.Items {
			var named struct {
				ID string `json:"id"`
			}
			if item.Canonicalize() != nil || json.Unmarshal(item, &named) != nil {
				return contents{}, false
			}
			if c.items[sha256.Sum256(item)] = true; isTransactions {
				c.transactions[named.ID] = true
			}
		}
	}
	return c, c.transactions != nil
}

func readJSON[T any](files fs.FS, name string, into *T) bool {
	if info, err := fs.Stat(files, name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := files.Open(name)
	if err != nil {
		return false
	}
	defer file.Close()
	return json.UnmarshalRead(io.LimitReader(file, intake.MaxFileBytes), into) == nil
}
