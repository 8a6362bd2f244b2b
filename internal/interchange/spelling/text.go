package spelling

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

var terminalColour = regexp.MustCompile("\x1b\\[[0-9;]*m")

// Clean returns text as it looks on a screen: composed, with single spaces
// between its words and nothing invisible.
func Clean(text string) string {
	if isPlain(text) {
		return text
	}
	text = strings.Map(func(r rune) rune {
		const zeroWidthSpace, byteOrderMark, softHyphen = 0x200b, 0xfeff, 0xad
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == zeroWidthSpace, r == byteOrderMark, r == softHyphen:
			return -1
		}
		return r
	}, terminalColour.ReplaceAllString(text, ""))
	return norm.NFC.String(strings.Join(strings.Fields(text), " "))
}

// isPlain reports whether text is printable ASCII with no spare space, as most cells are.
func isPlain(text string) bool {
	for i := range len(text) {
		c := text[i]
		if c < ' ' || c > '~' || c == ' ' && (i == 0 || i == len(text)-1 || text[i-1] == ' ') {
			return false
		}
	}
	return true
}

// Fold makes text that differs only in letter case or character width equal.
func Fold(text string) string {
	if isPlain(text) {
		return strings.ToLower(text)
	}
	return cases.Fold().String(norm.NFKC.String(Clean(text)))
}

// Words returns the folded words of text without its punctuation, joined by spaces.
func Words(text string) string {
	if text = Fold(text); isPlain(text) && !strings.ContainsFunc(text, func(r rune) bool { return r != ' ' && IsSeparator(r) }) {
		return text
	}
	return strings.Join(strings.FieldsFunc(text, IsSeparator), " ")
}

// IsSeparator reports whether a character stands between words, as spaces and punctuation do.
func IsSeparator(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
}
