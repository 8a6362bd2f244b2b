package sheet

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

var terminalColour = regexp.MustCompile("\x1b\\[[0-9;]*m")

// clean returns text as it looks on a screen: composed, with single spaces
// between its words and nothing invisible.
func clean(text string) string {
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

// fold makes text that differs only in letter case or character width equal.
func fold(text string) string {
	if isPlain(text) {
		return strings.ToLower(text)
	}
	return cases.Fold().String(norm.NFKC.String(clean(text)))
}

// words returns the folded words of text without its punctuation, joined by spaces.
func words(text string) string {
	return strings.Join(strings.FieldsFunc(fold(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
	}), " ")
}

var namePunctuation = strings.NewReplacer(". ", " ", ", ", " ", "’", "'")

// HolderKey is equal for two spellings of one holder's name: those that differ
// in letter case, spacing, or the points and commas of "Acme, Inc.".
// Accents count, because Zoë and Zoe may well be two people.
func HolderKey(name string) string {
	key := strings.TrimSpace(namePunctuation.Replace(fold(name) + " "))
	if !strings.ContainsAny(key, "0123456789") {
		key = strings.ReplaceAll(key, ".", "") // L.P. is LP, but Fund 1.1 is not Fund 11
	}
	if key == "" {
		return name
	}
	return key
}

// ClassKey is [HolderKey] for a class, where "Common Stock" is also "Common".
func ClassKey(name string) string {
	key := HolderKey(name)
	for _, suffix := range []string{" stock", " shares"} {
		key = strings.TrimSuffix(key, suffix)
	}
	return key
}

// Escape returns text so that a spreadsheet program which opens it from a CSV
// file shows it and does not run it as a formula. Reading the file undoes it.
func Escape(text string) string {
	if looksLikeFormula(text) {
		return "'" + text
	}
	return text
}

// unescape undoes [Escape], and the ="007" with which programs keep leading zeros.
func unescape(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && looksLikeFormula(rest) {
		return rest
	}
	if len(text) > len(`=""`) && strings.HasPrefix(text, `="`) && strings.HasSuffix(text, `"`) {
		return text[2 : len(text)-1]
	}
	return text
}

// looksLikeFormula skips apostrophes so that text which starts with one is escaped too.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "' \t\r\n")
	return text != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(text[:min(len(text), 4)])[0])
}

// set returns the phrases of a comma-separated list.
func set(list string) map[string]bool {
	phrases := make(map[string]bool)
	for phrase := range strings.SplitSeq(list, ",") {
		phrases[strings.TrimSpace(phrase)] = true
	}
	return phrases
}

// anyWord reports whether one of the words of phrase is in vocabulary.
func anyWord(phrase string, vocabulary map[string]bool) bool {
	for word := range strings.FieldsSeq(phrase) {
		if vocabulary[word] {
			return true
		}
	}
	return false
}

// allWords reports whether every word of phrase is in vocabulary, or is as short as the A of Series A.
func allWords(phrase string, vocabulary map[string]bool) bool {
	for word := range strings.FieldsSeq(phrase) {
		if len(word) > 2 && !vocabulary[word] {
			return false
		}
	}
	return true
}
