package intake

import (
	"archive/zip"
	"errors"
	"io"

	"github.com/tallystick/tallystick/domain"
)

// OpenZip opens an archive that is within the limits. The sizes it declares
// can be trusted, because archive/zip fails a file that outgrows its own.
// Nothing is ever unpacked to disk, so no name in it can reach a real path.
func OpenZip(file io.ReaderAt, size int64) (*zip.Reader, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, domain.Refuse(domain.CodeInvalid, "the file starts as a zip or a workbook does, but is damaged or cut short (%v)", err)
	}
	if len(archive.File) > MaxZipEntries {
		return nil, domain.Refuse(domain.CodeTooLarge, "the zip holds %d files; the limit is %d", len(archive.File), MaxZipEntries)
	}
	var left uint64 = MaxUnpackedBytes
	for _, entry := range archive.File {
		if entry.UncompressedSize64 > left {
			return nil, TooLarge("the unpacked file", MaxUnpackedBytes)
		}
		left -= entry.UncompressedSize64
	}
	return archive, nil
}
