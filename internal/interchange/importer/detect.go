package importer

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/ocf"
	"github.com/tallystick/tallystick/internal/interchange/sheet"
)

// source is something whose format is known, and the way to import it.
type source struct {
	format Format
	load   func(context.Context, job) error
}

// input is one file.
type input struct {
	name    string
	content *io.SectionReader
	folder  fs.FS // that holds it, or nil for an upload
}

func (in input) open() *io.SectionReader {
	return io.NewSectionReader(in.content, 0, in.content.Size())
}

// detect goes by the content alone: uploads have no name, and names mislead.
func (in input) detect() source {
	start := make([]byte, 512)
	n, err := in.content.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return in.refuse(err)
	}
	start = start[:n]
	text := bytes.TrimLeft(start, "\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
	isJSON := bytes.HasPrefix(text, []byte("{"))
	switch {
	case isJSON && isLog(text):
		return source{Log, in.restoreLog}
	case in.content.Size() > intake.MaxFileBytes:
		return in.refuse(intake.TooLarge("the file", intake.MaxFileBytes))
	case isJSON && in.folder != nil:
		return packageSource(in.folder, in.name)
	case isJSON:
		return in.loneManifest()
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
		return in.detectZip()
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return in.refuse(domain.Refuse(domain.CodeInvalid, "the file is an old .xls workbook, or has a password; save it as .xlsx with no password, or as CSV"))
	}
	return source{Text, func(ctx context.Context, j job) error {
		data := make([]byte, in.content.Size())
		if _, err := io.ReadFull(in.open(), data); err != nil {
			return err
		}
		return j.loadBook(ctx, sheet.ReadText(in.name, data, j.Options, &j.result.Report))
	}}
}

func (in input) detectZip() source {
	archive, err := intake.OpenZip(in.content, in.content.Size())
	switch {
	case err != nil:
		return in.refuse(err)
	case grid.IsWorkbook(archive):
		return source{Workbook, func(ctx context.Context, j job) error {
			return j.loadBook(ctx, sheet.ReadWorkbook(in.name, archive, j.Options, &j.result.Report))
		}}
	case slices.ContainsFunc(archive.File, isOtherWorkbook):
		return in.refuse(domain.Refuse(domain.CodeInvalid, "the file is an OpenDocument, Numbers or binary workbook; save it as .xlsx or as CSV"))
	}
	return packageSource(archive, "")
}

func isOtherWorkbook(file *zip.File) bool {
	return file.Name == "content.xml" || file.Name == "xl/workbook.bin" || file.Name == "Index/Document.iwa"
}

func packageSource(files fs.FS, manifest string) source {
	return source{Package, func(ctx context.Context, j job) error {
		if own, err := j.isOwnPackage(ctx, files); own || err != nil {
			return err
		}
		return j.transact(ctx, func(run *intake.Run) { ocf.Import(run, files, manifest) })
	}}
}

// loneManifest refuses JSON that came without a folder, in which its files would be.
func (in input) loneManifest() source {
	return in.refuse(domain.Refuse(domain.CodeInvalid,
		"the file is JSON but not an event log. If it is an Open Cap Format manifest, send it in a zip with the files that it lists"))
}

func (in input) refuse(why error) source {
	return source{load: func(_ context.Context, j job) error {
		j.result.Refuse(intake.Source{File: in.name}, why)
		return nil
	}}
}
