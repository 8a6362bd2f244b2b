package ocf

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func isLitter(name string) bool { return name == "__MACOSX" || strings.HasPrefix(name, ".") }

// findManifest returns the one manifest that is nearest the top.
func (r *reader) findManifest() (string, error) {
	folders := []string{"."}
	for range maxFolderDepth {
		var below, named, others []string
		for _, folder := range folders[:min(len(folders), intake.MaxZipEntries)] {
			entries, _ := fs.ReadDir(r.files, folder) // a folder that cannot be listed has no manifest for us
			for _, entry := range entries {
				switch file, name := path.Join(folder, entry.Name()), strings.ToLower(entry.Name()); {
				case isLitter(entry.Name()):
				case entry.IsDir():
					below = append(below, file)
				case !strings.HasSuffix(name, ".json"):
				case strings.Contains(name, "manifest"):
					named = append(named, file)
				default:
					others = append(others, file)
				}
			}
		}
		if len(named) != 1 {
			named = slices.DeleteFunc(append(named, others...), func(file string) bool { return !r.isManifest(file) })
		}
		if len(named) > 1 {
			return "", invalid("there are %d manifests, such as %s and %s; import one package at a time", len(named), intake.Quote(named[0]), intake.Quote(named[1]))
		}
		if len(named) == 1 {
			return named[0], nil
		}
		folders = below
	}
	return "", invalid("there is no Open Cap Format manifest, such as Manifest.ocf.json, in this folder or zip")
}

// isManifest goes by the start of the file, so that a folder of large files is passed over quickly.
func (r *reader) isManifest(file string) bool {
	start, err := r.readStart(file, 64<<10)
	return err == nil && strings.Contains(string(start), `"OCF_MANIFEST_FILE"`)
}

func (r *reader) readStart(file string, most int64) ([]byte, error) {
	if _, err := r.size(file); err != nil {
		return nil, err
	}
	f, err := r.files.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(decoded(f), most))
}

// decoded drops a byte-order mark, and reads UTF-16 if the mark says so.
func decoded(file io.Reader) io.Reader {
	return transform.NewReader(file, unicode.BOMOverride(transform.Nop))
}

// size also refuses what is no plain file, since opening a pipe would wait for ever.
func (r *reader) size(file string) (int64, error) {
	info, err := fs.Stat(r.files, file)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return 0, invalid("the package has no such file")
	case err != nil:
		return 0, invalid("the file cannot be opened within the package: %v", cmp.Or(errors.Unwrap(err), err))
	case !info.Mode().IsRegular():
		return 0, invalid("it is not a plain file")
	case info.Size() > intake.MaxFileBytes:
		return 0, intake.TooLarge("the file", intake.MaxFileBytes)
	}
	return info.Size(), nil
}

func (r *reader) readManifest(file string) (refs []fileRef, err error) {
	data, err := r.readStart(file, maxManifestBytes+1)
	if err != nil {
		return nil, err
	}
	if len(data) > maxManifestBytes {
		return nil, intake.TooLarge("the manifest", maxManifestBytes)
	}
	var manifest struct {
		FileType string         `json:"file_type"`
		Version  string         `json:"ocf_version"`
		Issuer   jsontext.Value `json:"issuer"`
		Comments []string       `json:"comments"`
		Rest     members        `json:",embed"`
	}
	if err := json.Unmarshal(data, &manifest); err != nil {
		return nil, explain(err)
	}
	if manifest.FileType != "OCF_MANIFEST_FILE" && (manifest.FileType != "" || manifest.Version == "") {
		return nil, invalid("this is not an Open Cap Format manifest: its file_type is %s; name the manifest, or its folder", intake.Quote(manifest.FileType))
	}
	if major, _, _ := strings.Cut(strings.TrimPrefix(manifest.Version, "v"), "."); len(major) == 1 && major >= "2" && major <= "9" {
		return nil, invalid("ocf_version is %s; versions 0 and 1 can be read", intake.Quote(manifest.Version))
	}
	_ = json.Unmarshal(manifest.Rest["as_of"], &r.asOf, lenient) // a package can do without
	if manifest.Issuer.Kind() == '{' {
		r.add(file, manifest.Issuer, typeIssuer)
	}
	for _, key := range slices.Sorted(maps.Keys(manifest.Rest)) {
		var listed []fileRef
		if strings.HasSuffix(key, "_files") && json.Unmarshal(manifest.Rest[key], &listed) != nil {
			return nil, invalid("%s must be a list of objects, each with a filepath", intake.Quote(key))
		}
		for _, ref := range listed {
			ref.optional = slices.Contains(optionalFiles, key)
			refs = append(refs, ref)
		}
	}
	if len(refs) == 0 || len(refs) > intake.MaxZipEntries {
		return nil, invalid("the manifest lists %d files, and must list from 1 to %d", len(refs), intake.MaxZipEntries)
	}
	return refs, r.addAsides(file, manifest.Comments)
}

func (r *reader) addAsides(file string, comments []string) error {
	for _, comment := range comments {
		if text, ok := strings.CutPrefix(comment, hintPrefix); ok {
			var a aside
			if err := json.Unmarshal([]byte(text), &a, lenient); err != nil || !a.isWhole() {
				return invalid("the comment %s is not a transaction that can be read", intake.Quote(comment))
			}
			a.Hint.Strike = a.Strike
			a.Item.file, a.Item.place, a.Item.hint = file, placeBefore(a.Before), a.Hint
			r.items = append(r.items, &a.Item)
		}
	}
	return nil
}

// placeBefore returns a place ahead of the nth transaction, whose own is one more.
func placeBefore(n int) int { return 2 * n }

// looseName is the same for the ways in which manifests misspell a file's name.
func looseName(file string) string {
	return strings.Replace(strings.ToLower(file), ".ocf.json", ".json", 1)
}

// locate turns the manifest's paths into those of files that are there and
// within the limits, before any is read.
func (r *reader) locate(manifest string, refs []fileRef) (found []fileRef, whole bool) {
	folder, listed, errorsBefore := path.Dir(manifest), map[string]bool{manifest: true}, r.ErrorCount
	beside := map[string]string{}
	entries, _ := fs.ReadDir(r.files, folder)
	for _, entry := range entries {
		file := path.Join(folder, entry.Name())
		beside[looseName(file)] = file
	}
	var total int64
	for _, ref := range refs {
		relative := path.Clean(strings.ReplaceAll(ref.Path, `\`, "/"))
		if !fs.ValidPath(relative) || strings.Index(relative, ":") == 1 {
			r.Errorf(intake.Source{File: manifest}, "the path %s leaves the package", intake.Quote(ref.Path))
			continue
		}
		ref.Path = path.Join(folder, relative)
		if _, err := fs.Stat(r.files, ref.Path); errors.Is(err, fs.ErrNotExist) {
			if near := beside[looseName(ref.Path)]; near == "" && ref.optional {
				r.Warnf(intake.Source{File: ref.Path}, "the manifest lists this file, but the package lacks it")
				continue
			} else if near != "" {
				ref.Path = near
			}
		}
		if listed[ref.Path] {
			continue
		}
		listed[ref.Path] = true
		size, err := r.size(ref.Path)
		if err != nil {
			r.Refuse(intake.Source{File: ref.Path}, err)
			continue
		}
		total += size
		if total > intake.MaxUnpackedBytes {
			r.Refuse(intake.Source{File: manifest}, intake.TooLarge("the package", intake.MaxUnpackedBytes))
			return nil, false
		}
		found = append(found, ref)
	}
	for _, entry := range entries {
		if file := path.Join(folder, entry.Name()); strings.HasSuffix(file, ".ocf.json") && !listed[file] && !isLitter(entry.Name()) {
			r.Warnf(intake.Source{File: file}, "the manifest does not list this file, so it was not read")
		}
	}
	return found, r.ErrorCount == errorsBefore
}
