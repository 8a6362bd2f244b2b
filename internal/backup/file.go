package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"time"

	"github.com/go-json-experiment/json"
)

const (
	formatName    = "tallystick-backup"
	formatVersion = 1
	bufferBytes   = 1 << 20 // also the longest manifest
)

var errNotABackup = errors.New("the file is not one that `tallystick backup` wrote; " +
	"a JSON Lines log goes to `tallystick import`, and the output of pg_dump to PostgreSQL's own tools (see docs/backup.md)")

// Manifest says what a backup holds.
type Manifest struct {
	Format     string    `json:"format"`
	Version    int       `json:"version"`
	MadeAt     time.Time `json:"made_at"`
	Migrations []string  `json:"migrations"`
	Tables     []table   `json:"tables"`
}

// Rows returns how many rows a table has in the backup.
func (m Manifest) Rows(name string) int64 { return m.table(name).Rows }

// table returns a table with no columns or rows if the backup has none of that name.
func (m Manifest) table(name string) table {
	for _, t := range m.Tables {
		if t.Name == name {
			return t
		}
	}
	return table{Name: name}
}

// Progress is told how far a stage has got.
type Progress func(stage string, done, total int64)

// meter counts the rows that pass into or out of a file.
type meter struct {
	progress    Progress
	stage       string
	done, total int64
}

func newMeter(m Manifest, stage string, progress Progress) *meter {
	counter := &meter{progress: progress, stage: stage}
	for _, t := range m.Tables {
		counter.total += t.Rows
	}
	return counter
}

func (m *meter) Write(rows []byte) (int, error) {
	const rowsPerReport = 1000
	before := m.done
	m.done += int64(bytes.Count(rows, []byte("\n")))
	if m.done/rowsPerReport > before/rowsPerReport || m.done == m.total {
		m.progress(m.stage, m.done, m.total)
	}
	return len(rows), nil
}

func checksumLine(sum hash.Hash) string { return fmt.Sprintf("sha256 %x\n", sum.Sum(nil)) }

// writeFile writes a manifest, the rows that writeRows gives, and their checksum.
func writeFile(out io.Writer, m Manifest, writeRows func(io.Writer) error) error {
	manifest, err := json.Marshal(m)
	if err != nil {
		return err
	}
	file := bufio.NewWriterSize(out, bufferBytes)
	compressed, _ := gzip.NewWriterLevel(file, gzip.BestSpeed) // the level is valid
	sum := sha256.New()
	text := io.MultiWriter(compressed, sum)
	if _, err := text.Write(append(manifest, '\n')); err != nil {
		return err
	}
	if err := writeRows(text); err != nil {
		return err
	}
	_, err = io.WriteString(compressed, checksumLine(sum))
	return errors.Join(err, compressed.Close(), file.Flush())
}

// fileReader reads a backup from start to end.
type fileReader struct {
	Manifest
	text *bufio.Reader
	sum  hash.Hash
}

func openFile(in io.Reader) (*fileReader, error) {
	compressed, err := gzip.NewReader(in)
	if errors.Is(err, gzip.ErrHeader) || errors.Is(err, io.EOF) {
		return nil, errNotABackup
	} else if err != nil {
		return nil, damaged(err)
	}
	f := &fileReader{text: bufio.NewReaderSize(compressed, bufferBytes), sum: sha256.New()}
	line, err := f.text.ReadSlice('\n')
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull):
		return nil, damaged(err)
	case !bytes.HasPrefix(line, []byte(`{"format":"`+formatName+`"`)):
		return nil, errNotABackup
	}
	f.sum.Write(line)
	if err := json.Unmarshal(line, &f.Manifest); f.Version > formatVersion {
		return nil, fmt.Errorf("the backup has format %d, from a newer Tallystick: upgrade this program", f.Version)
	} else if err != nil {
		return nil, damaged(err)
	}
	return f, checkKnown(f.Migrations)
}

// tableReader reads a number of rows from a file, and then ends.
type tableReader struct {
	file *fileReader
	rows int64
	err  error // of the file, which PostgreSQL would report only as a failed COPY
}

func (r *tableReader) Read(out []byte) (n int, err error) {
	if r.rows <= 0 {
		return 0, io.EOF
	}
	text := r.file.text
	if _, err := text.Peek(1); err != nil {
		r.err = damaged(err)
		return 0, r.err
	}
	ready, _ := text.Peek(min(len(out), text.Buffered()))
	for line := range bytes.Lines(ready) {
		if n += len(line); line[len(line)-1] == '\n' {
			r.rows--
		}
		if r.rows == 0 {
			break
		}
	}
	r.file.sum.Write(ready[:n])
	return text.Read(out[:n])
}

// finish checks that all that has been read is what was written.
func (f *fileReader) finish() error {
	want := checksumLine(f.sum)
	rest, err := io.ReadAll(io.LimitReader(f.text, int64(len(want))+1))
	if err == nil && string(rest) != want {
		err = errors.New("its checksum is wrong")
	}
	if err != nil {
		return damaged(err)
	}
	return nil
}

func damaged(cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return errors.New("the backup is cut short")
	}
	return fmt.Errorf("the backup is damaged: %w", cause)
}

// Check reads a backup to its end, with no database, and fails unless it is whole and this program can restore it.
func Check(in io.Reader, progress Progress) error {
	f, err := openFile(in)
	if err != nil {
		return err
	}
	counter := newMeter(f.Manifest, "Checking the file", progress)
	if _, err := io.Copy(counter, &tableReader{file: f, rows: counter.total}); err != nil {
		return err
	}
	return f.finish()
}
