package grid

import (
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "")

// ReadText cuts delimited text into cells. knownHeaders counts the cells of a row that look like
// headers, which tells the separator.
//
// It does not use encoding/csv, which would either refuse a
// name such as Robert "Bob" Smith or, told to be lazy, let one unclosed quote
// swallow the rest of the file in silence.
func ReadText(text string, knownHeaders func(Row) int) (*Sheet, error) {
	text = lineEnds.Replace(text)
	scan := csvScanner{rest: text, separator: findSeparator(text, knownHeaders)}
	g := &Sheet{Separator: scan.separator, SerialZero: serialZero1900}
	var used budget
	for scan.rest != "" {
		next, err := scan.row()
		if err == nil {
			err = used.add(g, next)
		}
		if err != nil {
			return nil, err
		}
	}
	return g, nil
}

// findSeparator returns the separator under which some early row has the most known headers.
func findSeparator(text string, knownHeaders func(Row) int) byte {
	if len(text) > len("sep=") && strings.EqualFold(text[:len("sep=")], "sep=") {
		return text[len("sep=")]
	}
	const sampleBytes, sampleRows = 256 << 10, 200
	best, bestScore := byte(','), 0
	for _, separator := range []byte(",;\t|") {
		scan := csvScanner{rest: text[:min(len(text), sampleBytes)], separator: separator}
		for scan.rest != "" && scan.rows < sampleRows {
			next, err := scan.row()
			if err != nil {
				break
			}
			filled, _ := next.Filled()
			if score := knownHeaders(next)*MaxColumns + filled; filled > 1 && score > bestScore {
				best, bestScore = separator, score
			}
		}
	}
	return best
}

type csvScanner struct {
	rest      string
	separator byte
	rows      int
}

func (s *csvScanner) row() (Row, error) {
	s.rows++
	next := Row{Number: s.rows}
	for column := 0; ; column++ {
		text, err := s.field()
		if err == nil {
			err = next.put(column, Cell{Text: unescape(spelling.Clean(text))})
		}
		if err != nil || s.rest == "" {
			return next, err
		}
		end := s.rest[0]
		s.rest = s.rest[1:]
		if end == '\n' {
			return next, nil
		}
	}
}

// field reads up to the next separator or line end that is not in quotes.
func (s *csvScanner) field() (string, error) {
	if quoted, ok := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`); ok {
		text, after, closed := cutQuoted(quoted)
		after = strings.TrimLeft(after, " ")
		if closed && s.fieldEnd(after) == 0 {
			s.rest = after
			return text, nil
		}
		if !closed || strings.Contains(text, "\n") {
			return "", domain.Refuse(domain.CodeInvalid, "row %d opens a quote that it does not close", s.rows)
		}
		// The quotes are part of the text, as in "Bob" Smith.
	}
	end := s.fieldEnd(s.rest)
	text := s.rest[:end]
	s.rest = s.rest[end:]
	return text, nil
}

func (s *csvScanner) fieldEnd(text string) int {
	for i := range len(text) {
		if text[i] == s.separator || text[i] == '\n' {
			return i
		}
	}
	return len(text)
}

// cutQuoted cuts text at the first quote that is not doubled.
func cutQuoted(text string) (inside, after string, closed bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return strings.ReplaceAll(text[:i], `""`, `"`), text[i+1:], true
		}
		i++
	}
	return "", "", false
}
