package grid

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// workbook streams an xlsx file's parts. A library's streaming reader does not
// tell a typed number from text, and 1.234 is certain only as the first.
type workbook struct {
	parts   map[string]*zip.File
	strings []string
	styles  []style
	used    budget
}

type workbookPart struct {
	Properties struct {
		Date1904 string `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		Link  string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

type linksPart struct {
	Links []struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:"Type,attr"`
		Target string `xml:"Target,attr"`
	} `xml:"Relationship"`
}

const WorkbookPath = "xl/workbook.xml"

// IsWorkbook reports whether a zip is an xlsx workbook.
func IsWorkbook(archive *zip.Reader) bool { return partsOf(archive)[WorkbookPath] != nil }

func partsOf(archive *zip.Reader) map[string]*zip.File {
	parts := make(map[string]*zip.File, len(archive.File))
	for _, file := range archive.File {
		parts[strings.ToLower(strings.ReplaceAll(file.Name, `\`, "/"))] = file
	}
	return parts
}

// ReadWorkbook reads every worksheet of an xlsx file, hidden ones too.
func ReadWorkbook(archive *zip.Reader) ([]*Sheet, error) {
	w := &workbook{parts: partsOf(archive)}
	var book workbookPart
	if err := w.open(WorkbookPath, maxIndexBytes, func(d *xml.Decoder) error { return d.Decode(&book) }); err != nil {
		return nil, err
	}
	worksheets, err := w.followLinks()
	if err != nil {
		return nil, err
	}
	serialZero := serialZero1900
	if is1904, _ := strconv.ParseBool(book.Properties.Date1904); is1904 {
		serialZero = serialZero1904
	}
	var grids []*Sheet
	for _, listed := range book.Sheets {
		part, ok := worksheets[listed.Link]
		if !ok {
			continue // a chart
		}
		g := &Sheet{Name: spelling.Clean(listed.Name), Hidden: listed.State != "" && listed.State != "visible", SerialZero: serialZero}
		if err := w.open(part, intake.MaxUnpackedBytes, func(d *xml.Decoder) error { return w.readSheet(d, g) }); err != nil {
			return nil, err
		}
		grids = append(grids, g)
	}
	return grids, nil
}

// followLinks reads the shared strings and the styles, and returns each worksheet's part by its link's id.
func (w *workbook) followLinks() (map[string]string, error) {
	var links linksPart
	if err := w.open("xl/_rels/workbook.xml.rels", maxIndexBytes, func(d *xml.Decoder) error { return d.Decode(&links) }); err != nil {
		return nil, err
	}
	worksheets := make(map[string]string)
	for _, link := range links.Links {
		part, absolute := strings.CutPrefix(strings.ToLower(link.Target), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch path.Base(link.Type) {
		case "worksheet":
			worksheets[link.ID] = part
		case "styles":
			if w.parts[part] == nil {
				continue
			}
			if err := w.open(part, maxStylesBytes, w.readStyles); err != nil {
				return nil, err
			}
		case "sharedStrings":
			if w.parts[part] == nil {
				continue // some writers link to it even when every string is inline
			}
			if err := w.open(part, intake.MaxFileBytes, w.readStrings); err != nil {
				return nil, err
			}
		}
	}
	return worksheets, nil
}

// maxIndexBytes bounds the parts that only list other parts, which are read whole.
const maxIndexBytes = 8 << 20

// maxStylesBytes allows for the 65,000 styles that an old workbook can gather.
const maxStylesBytes = 32 << 20

// open reads a part once. A workbook that names one twice would get round the limit on its unpacked size.
func (w *workbook) open(name string, limit uint64, read func(*xml.Decoder) error) error {
	part := w.parts[name]
	delete(w.parts, name)
	if part == nil {
		return domain.Refuse(domain.CodeInvalid, "the workbook is damaged: its part %s is missing", intake.Quote(name))
	}
	if part.UncompressedSize64 > limit {
		return intake.TooLarge("the workbook's part "+intake.Quote(name), int64(limit))
	}
	content, err := part.Open()
	if err == nil {
		err = errors.Join(read(xml.NewDecoder(content)), content.Close())
	}
	if err != nil && domain.CodeOf(err) == "" {
		return domain.Refuse(domain.CodeInvalid, "the workbook is damaged: %s: %v", intake.Quote(name), err)
	}
	return err
}

// visitor receives a part's elements by their local names.
type visitor struct {
	start func(xml.StartElement) error
	end   func(name, text string) error // text is what the element held, if it held no other
}

// walk visits a part's elements, except phonetic guides, which repeat the text they stand over.
func walk(decoder *xml.Decoder, visit visitor) error {
	const maxDepth = 64
	var text []byte
	for depth, guideDepth := 0, 0; depth <= maxDepth; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && depth == 0 {
			return nil
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			depth, text = depth+1, text[:0]
			if token.Name.Local == "rPh" {
				guideDepth = depth
			}
			err = visit.start(token)
		case xml.EndElement:
			switch guideDepth {
			case 0:
				err = visit.end(token.Name.Local, string(text))
			case depth:
				guideDepth = 0
			}
			depth, text = depth-1, text[:0]
		}
		if err != nil {
			return err
		}
	}
	return fmt.Errorf("its elements nest more than %d deep", maxDepth)
}

func (w *workbook) readStrings(decoder *xml.Decoder) error {
	var runs strings.Builder
	return walk(decoder, visitor{
		start: func(xml.StartElement) error { return nil },
		end: func(name, text string) error {
			switch name {
			case "t":
				runs.WriteString(text)
			case "si":
				w.strings = append(w.strings, cellText(runs.String()))
				runs.Reset()
			}
			if len(w.strings) > maxCells {
				return domain.Refuse(domain.CodeTooLarge, "the workbook has more texts than the limit of %d", maxCells)
			}
			return nil
		},
	})
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// cellText cleans a workbook's text, in which _x000D_ stands for a carriage return.
func cellText(text string) string {
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseInt(escape[2:6], 16, 32) // the pattern admits only hex digits
			return string(rune(code))
		})
	}
	return spelling.Clean(text)
}
