package ocf

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func changed(change func(name string, data []byte) (string, []byte)) fstest.MapFS {
	files := fstest.MapFS{}
	for name, file := range pack(lot("a", 1, "ann", "com", 7)) {
		name, data := change(name, file.Data)
		files[name] = &fstest.MapFile{Data: data}
	}
	return files
}

func replaced(old, with string) fstest.MapFS {
	return changed(func(name string, data []byte) (string, []byte) {
		return name, []byte(strings.Replace(string(data), old, with, 1))
	})
}

func withItems(data string) fstest.MapFS {
	files := pack()
	files["Items.json"].Data = []byte(data)
	return files
}

func TestPackagesAreReadAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	littered := changed(func(name string, data []byte) (string, []byte) { return "Export 1/" + name, data })
	maps.Copy(littered, fstest.MapFS{"__MACOSX/Export 1/._Manifest.ocf.json": {Data: []byte{0, 5}}, "Export 1/._Manifest.ocf.json": {}, "notes.json": {}})
	for name, files := range map[string]fs.FS{
		"a top folder and litter": littered,
		"a byte-order mark":       changed(func(name string, data []byte) (string, []byte) { return name, append([]byte("\ufeff"), data...) }),
		"UTF-16": changed(func(name string, data []byte) (string, []byte) {
			return name, must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(data))
		}),
		"other names": changed(func(name string, data []byte) (string, []byte) {
			return strings.ToLower(strings.Replace(name, "Manifest", "index", 1)), data
		}),
		"a Windows path":     replaced("./", `.\\`),
		"a file named twice": replaced(`[{"filepath"`, `[{"filepath":"Items.json"},{"filepath"`),
		"another ending":     replaced("Items.json", "items.ocf.json"),
		"version 0.7":        replaced("1.2.0", "0.7.0-beta"),
		"a bare number":      replaced(`"7"`, "7.0"),
		"a time":             replaced("2020-01-01", "2020-01-01T23:30:00-08:00"),
	} {
		report := &intake.Report{}
		items, whole := read(report, files, "")
		if !whole || len(items) != 6 || report.Failed() || len(report.Warnings) > 0 {
			t.Errorf("%s: %d items, and %s%s", name, len(items), lines(report.Errors), lines(report.Warnings))
		} else if last := items[5]; !last.Quantity.Equal(number(7)) || last.Date != day("2020-01-01") {
			t.Errorf("%s: %s shares on %s", name, last.Quantity, last.Date)
		}
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	t.Parallel()
	twice := pack()
	twice["Manifest copy.json"] = twice["Manifest.ocf.json"]
	for want, files := range map[string]fs.FS{
		"no Open Cap Format manifest":             fstest.MapFS{"a.txt": {}},
		"there are 2 manifests":                   twice,
		`"../Items.json" leaves`:                  replaced("./", "../"),
		`"a/../../Items.json" leaves`:             replaced("./", "a/../../"),
		`"/Items.json" leaves`:                    replaced("./", "/"),
		`"C:\\Items.json" leaves`:                 replaced("./", `C:\\`),
		"Other.json: the package has no such":     replaced("./Items", "Other"),
		"not a plain file":                        replaced("./Items.json", "."),
		"versions 0 and 1":                        replaced("1.2.0", "2.0.0"),
		"not an Open Cap Format manifest":         replaced("OCF_MANIFEST_FILE", "OCF_TRANSACTIONS_FILE"),
		"cut short":                               withItems(`{"items":[{"id":"a"}`),
		"with a list of items":                    withItems(`{"item":[]}`),
		"more after the end":                      withItems(`{"items":[]}{"items":[]}`),
		"not valid JSON in UTF-8":                 replaced("Ann", "Ann\xe9"),
		"duplicate object member name":            replaced(`"quantity"`, `"quantity":"1","quantity"`),
		`"security_id" has a value of the wrong`:  replaced(`"a"`, "[]"),
		"item number 1 is larger than the limit":  withItems(`{"items":[{"id":"` + strings.Repeat("a", maxItemBytes) + `"}]}`),
		"more than the limit of 250000 items":     withItems(`{"items":[` + strings.Repeat(`{"id":"a"},`, intake.MaxRows+1) + `{}]}`),
		`item "i-a": "x/0" is a number of more`:   replaced(`"quantity"`, `"x":[1e999999],"quantity"`),
		`"y" is a number of more than 400 digits`: replaced(`"quantity"`, `"x":1e308,"y":1E-999999,"quantity"`),
		"item number 1 has no id":                 withItems(`{"items":[{}]}`),
		`starts "tallystick:" cannot be read`:     replaced(`"quantity"`, `"comments":["tallystick:{"],"quantity"`),
		"is not a transaction that can be read":   replaced(`"ocf_version"`, `"comments":["tallystick:{}"],"ocf_version"`),
		"must be a list of objects, each with a ": replaced(`[{"filepath":"./Items.json"}]`, `"Items.json"`),
	} {
		report := &intake.Report{}
		if read(report, files, ""); len(report.Errors) != 1 || !strings.Contains(lines(report.Errors), want) {
			t.Errorf("want one error with %q, not:\n%.500s", want, lines(report.Errors))
		}
	}
}

func TestAFileThatTheRegisterDoesNotNeedMayBeMissing(t *testing.T) {
	t.Parallel()
	report := &intake.Report{}
	_, whole := read(report, replaced(`"ocf_version"`, `"valuations_files":[{"filepath":"Gone.json"}],"ocf_version"`), "")
	if !whole || !strings.Contains(lines(report.Warnings), "Gone.json: the manifest lists this file") {
		t.Error(lines(report.Errors), lines(report.Warnings))
	}
}

func TestFoldersKeepToTheirLimits(t *testing.T) {
	t.Parallel()
	grow := func(file string, size int64) error { // a sparse file, which takes no room
		defer must(os.Create(file)).Close()
		return os.Truncate(file, size)
	}
	for want, prepare := range map[string]func(folder string) error{
		"cannot be opened within the package": func(folder string) error { return os.Symlink("../Items.json", filepath.Join(folder, "c")) },
		"the file is larger than the limit":   func(folder string) error { return grow(filepath.Join(folder, "c"), intake.MaxFileBytes+1) },
		"the package is larger than the limit": func(folder string) error {
			for _, name := range []string{"a", "b", "c"} {
				if err := grow(filepath.Join(folder, name), intake.MaxFileBytes); err != nil {
					return err
				}
			}
			return nil
		},
	} {
		outer, empty := t.TempDir(), []byte(`{"items":[]}`)
		if err := os.CopyFS(outer, fstest.MapFS{
			"Items.json": {Data: empty}, "in/a": {Data: empty}, "in/b": {Data: empty},
			"in/Manifest.json": {Data: []byte(`{"ocf_version":"1","x_files":[{"filepath":"a"},{"filepath":"b"},{"filepath":"c"}]}`)},
		}); err != nil {
			t.Fatal(err)
		}
		if err := prepare(filepath.Join(outer, "in")); err != nil {
			t.Fatal(err)
		}
		root, report := must(os.OpenRoot(filepath.Join(outer, "in"))), &intake.Report{}
		if _, whole := read(report, root.FS(), ""); whole || len(report.Errors) != 1 || !strings.Contains(lines(report.Errors), want) {
			t.Errorf("want one error with %q, not:\n%s", want, lines(report.Errors))
		}
		root.Close()
	}
}

// FuzzImport checks that no file makes an import panic, or fail for any reason but the file's own.
func FuzzImport(f *testing.F) {
	for _, c := range packagesThatImport() {
		f.Add(pack(c.items...)["Items.json"].Data)
	}
	ledger := openStore(f).Ledger(eventstore.DefaultLedger)
	f.Fuzz(func(t *testing.T, data []byte) {
		tx := must(ledger.Begin(t.Context(), eventstore.TxOptions{}))
		defer tx.Rollback()
		run := intake.NewRun(tx, intake.Options{}, &intake.Report{})
		if Import(run, withItems(string(data)), ""); run.Err() != nil {
			t.Fatal(run.Err())
		}
		for _, problem := range run.Errors {
			if problem.Message == "" || len(problem.Message) > domain.MaxTextBytes {
				t.Errorf("the message is %q", problem.Message)
			}
		}
	})
}

// Byte-wise fuzzing seldom leaves valid JSON, so this takes each member of each item away, or spoils it, in turn.
func TestNoMissingOrOddMemberMakesAnImportPanic(t *testing.T) {
	t.Parallel()
	ledger := openStore(t).Ledger(eventstore.DefaultLedger)
	for name, c := range packagesThatImport() {
		tx := must(ledger.Begin(t.Context(), eventstore.TxOptions{}))
		t.Cleanup(func() { tx.Rollback() })
		start := must(tx.Savepoint())
		items := itemsOf(pack(c.items...)["Items.json"].Data)
		for i, original := range items {
			if i < len(items)-len(c.items) && !strings.HasPrefix(name, "a net") {
				continue // every package starts alike
			}
			for key := range merged(original) {
				for _, odd := range []string{"null", `"0"`} {
					spoiled := merged(original)
					spoiled[key] = []byte(odd)
					items[i] = encode(spoiled)
					run := intake.NewRun(tx, intake.Options{}, &intake.Report{})
					if Import(run, withItems(string(encode(members{"items": encode(items)}))), ""); run.Err() != nil {
						t.Fatalf("%s: %v", items[i], run.Err())
					}
					if err := tx.RollbackTo(start); err != nil {
						t.Fatal(err)
					}
				}
			}
			items[i] = original
		}
		tx.Rollback()
	}
}

// read reads a package as an import does, and reports the items that cannot be decoded.
func read(report *intake.Report, files fs.FS, manifest string) ([]*item, bool) {
	r := &reader{Report: report, files: files}
	whole := r.read(manifest)
	for _, t := range r.items {
		if t.unread != nil {
			report.Refuse(t.at(), t.unread)
		}
	}
	return r.items, whole
}
