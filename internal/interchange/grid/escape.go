package grid

import "strings"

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
