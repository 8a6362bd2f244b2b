package ocf

import (
	"cmp"
	"crypto/md5" //nolint:gosec // the format's checksum
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

const (
	maxItemBytes     = 1 << 20
	maxManifestBytes = 16 << 20
	maxFolderDepth   = 3 // at which a manifest is looked for
)

// fileRef is a manifest's line for one file.
type fileRef struct {
	Path string `json:"filepath"`
	MD5  string `json:"md5"`

	optional bool // the register can be right without it
}

// optionalFiles hold nothing that the register needs, or only what an issuance would be refused for lacking.
var optionalFiles = []string{"valuations_files", "stock_legend_templates_files", "financings_files", "documents_files", "vesting_terms_files"}

// reader gathers the items of one package.
type reader struct {
	*intake.Report
	files        fs.FS
	items        []*item
	transactions int
	asOf         domain.Date
}

// read gathers a package's items. It returns false if some file could not be read, so
// that the items are not the whole story.
func (r *reader) read(manifest string) bool {
	var err error
	if manifest == "" {
		if manifest, err = r.findManifest(); err != nil {
			r.Refuse(intake.Source{}, err)
			return false
		}
	}
	refs, err := r.readManifest(manifest)
	if err != nil {
		r.Refuse(intake.Source{File: manifest}, err)
		return false
	}
	refs, whole := r.locate(manifest, refs)
	for _, ref := range refs {
		if err := r.readFile(ref); err != nil {
			r.Refuse(intake.Source{File: ref.Path}, err)
			whole = false
			if errors.Is(err, domain.CodeTooLarge) {
				break
			}
		}
	}
	return whole
}

// readFile holds one item of the file in memory at a time.
func (r *reader) readFile(ref fileRef) error {
	file, err := r.files.Open(ref.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	sum := md5.New() //nolint:gosec // the format's checksum
	dec := jsontext.NewDecoder(decoded(io.TeeReader(io.LimitReader(file, intake.MaxFileBytes), sum)))
	if err := r.readMembers(ref.Path, dec); err != nil {
		return explain(err)
	}
	if _, err := dec.ReadToken(); !errors.Is(err, io.EOF) {
		return explain(cmp.Or(err, invalid("there is more after the end of the file's JSON")))
	}
	if ref.MD5 != "" && !strings.EqualFold(ref.MD5, hex.EncodeToString(sum.Sum(nil))) {
		r.Warnf(intake.Source{File: ref.Path}, "the file does not match its checksum in the manifest; it was read as it is")
	}
	return nil
}

func (r *reader) readMembers(file string, dec *jsontext.Decoder) error {
	missing := invalid("the file must be a JSON object with a list of items")
	if token, err := dec.ReadToken(); err != nil || token.Kind() != '{' {
		return cmp.Or(err, missing)
	}
	for dec.PeekKind() == '"' {
		key, err := dec.ReadToken()
		if err != nil {
			return err
		}
		if key.String() == "items" && dec.PeekKind() == '[' {
			missing, err = nil, r.readItems(file, dec)
		} else {
			err = dec.SkipValue()
		}
		if err != nil {
			return err
		}
	}
	_, err := dec.ReadToken()
	return cmp.Or(err, missing)
}

func (r *reader) readItems(file string, dec *jsontext.Decoder) error {
	if _, err := dec.ReadToken(); err != nil {
		return err
	}
	for n := 1; dec.PeekKind() != ']'; n++ {
		value, err := dec.ReadValue()
		switch {
		case err != nil:
			return err
		case value.Kind() != '{':
			return invalid("item number %d is not a JSON object", n)
		case len(value) > maxItemBytes:
			return domain.Refuse(domain.CodeTooLarge, "item number %d is larger than the limit of %d MB", n, maxItemBytes>>20)
		case len(r.items) > intake.MaxRows: // the issuer is one of them
			return domain.Refuse(domain.CodeTooLarge, "the package has more than the limit of %d items", intake.MaxRows)
		}
		if t := r.add(file, value, ""); t.ID == "" && !t.broken {
			r.Errorf(t.at(), "item number %d has no id", n)
			t.broken = true
		}
	}
	_, err := dec.ReadToken()
	return err
}
