package grid

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// textFile is a CSV or TSV file that is being decoded.
type textFile struct {
	at       intake.Source
	encoding string // as the user named it, or ""
	report   *intake.Report
}

// Decode returns a text file's characters. If it cannot be sure of them, it asks for the encoding in the report.
func Decode(at intake.Source, data []byte, encoding string, report *intake.Report) (text string, ok bool) {
	return textFile{at, encoding, report}.decode(data)
}

func (f textFile) decode(data []byte) (string, bool) {
	if marked := markedEncoding(data); marked != nil {
		return f.decodeAs(marked, data)
	}
	if f.encoding != "" {
		named := namedEncoding(f.encoding)
		if named == nil {
			f.report.Ask(f.at, "the encoding "+intake.Quote(f.encoding)+" is unknown", "encoding", "windows-1252", "another standard name")
			return "", false
		}
		return f.decodeAs(named, data)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	switch {
	case isBinary(data):
		f.report.Errorf(f.at, "the file is not text, an xlsx workbook, an Open Cap Format package or an event log")
	case utf8.Valid(data):
		return string(data), true
	case isWestern(data):
		f.report.Assumef("The file is not UTF-8, and was read as windows-1252. If names look wrong, %s.", f.report.Frontend.Advise("encoding", "NAME"))
		return f.decodeAs(charmap.Windows1252, data)
	default:
		f.askEncoding(data)
	}
	return "", false
}

func (f textFile) decodeAs(as encoding.Encoding, data []byte) (string, bool) {
	text, err := as.NewDecoder().Bytes(data)
	if at := bytes.IndexRune(text, utf8.RuneError); err != nil || at >= 0 {
		f.report.Ask(f.rowAt(text, max(at, 0)), fmt.Sprintf("the text here is not valid %v", as), "encoding", "NAME")
		return "", false
	}
	return strings.TrimPrefix(string(text), "\ufeff"), true
}

// markedEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by the
// zero bytes that their first Latin letters have.
func markedEncoding(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	start := string(data[:4])
	switch {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe", start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[:2] == "\xfe\xff", start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// Names by which Windows and Python know encodings, and the web does not.
var encodingAliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"latin-1": "latin1", "macroman": "macintosh", "mac-roman": "macintosh", "utf16": "utf-16",
}

func namedEncoding(name string) encoding.Encoding {
	name = strings.ToLower(name)
	switch name {
	case "cp437":
		return charmap.CodePage437
	case "cp850":
		return charmap.CodePage850
	}
	if alias, ok := encodingAliases[name]; ok {
		name = alias
	}
	named, _ := htmlindex.Get(name) // nil if unknown
	return named
}

// isBinary reports whether a tenth of the file's start is control characters.
func isBinary(data []byte) bool {
	data = data[:min(len(data), 4096)]
	controls := 0
	for _, c := range data {
		if c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			controls++
		}
	}
	return controls*10 > len(data) || bytes.HasPrefix(data, []byte("%PDF"))
}

// isWestern reports whether data reads as Western European text in
// windows-1252: accents and signs among plain letters. Other alphabets show as
// runs of them or as misplaced symbols, and damaged UTF-8 as valid sequences.
func isWestern(data []byte) bool {
	const anywhere, atWordEdge = "ŠšŽžŒœŸ’´–—\u00a0·", "€£¥¢‘“”„…•®©™°ºª§«»"
	at := func(i int) byte {
		if i < 0 || i >= len(data) || data[i] == 0xa0 {
			return ' '
		}
		return data[i]
	}
	plainLetter := func(i int) bool { return at(i)|0x20 >= 'a' && at(i)|0x20 <= 'z' }
	for i := range data {
		if at(i) < utf8.RuneSelf {
			continue
		}
		letter := charmap.Windows1252.DecodeByte(data[i])
		_, size := utf8.DecodeRune(data[i:])
		pair := at(i+1) >= utf8.RuneSelf
		fits := data[i] >= 0xc0 || strings.ContainsRune(anywhere, letter) ||
			strings.ContainsRune(atWordEdge, letter) && (!plainLetter(i-1) || !plainLetter(i+1))
		if size > 1 || !fits || pair && (at(i+2) >= utf8.RuneSelf || !plainLetter(i-1) && !plainLetter(i+2)) {
			return false
		}
	}
	return true
}

// askEncoding shows how the first doubtful text reads in the likely encodings.
func (f textFile) askEncoding(data []byte) {
	at := 0
	for at < len(data) {
		letter, size := utf8.DecodeRune(data[at:])
		if letter == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	const separators, longest = ",;\t\"\r\n", 40
	field := data[bytes.LastIndexAny(data[:at], separators)+1:]
	if end := bytes.IndexAny(field, separators); end >= 0 {
		field = field[:end]
	}
	var readings []string
	for _, name := range []string{"windows-1252", "windows-1250", "windows-1251", "gbk", "shift_jis", "euc-kr"} {
		text, err := namedEncoding(name).NewDecoder().Bytes(field[:min(len(field), longest)])
		if err == nil && !bytes.ContainsRune(text, utf8.RuneError) {
			readings = append(readings, intake.Quote(string(text))+" in "+name)
		}
	}
	question := "the file is not UTF-8 and its encoding is uncertain: the text here is " + strings.Join(readings, ", ") + ". Save it as UTF-8, or name its encoding"
	f.report.Ask(f.rowAt(data, at), question, "encoding", "NAME")
}

func (f textFile) rowAt(text []byte, offset int) intake.Source {
	return intake.Source{File: f.at.File, Row: 1 + bytes.Count(text[:offset], []byte("\n"))}
}
