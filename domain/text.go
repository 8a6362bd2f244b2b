package domain

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on ids and free text.
const (
	MaxIDBytes   = 255
	MaxTextBytes = 4096
)

// CheckID refuses an id that is blank, longer than [MaxIDBytes], not UTF-8 or
// holds a control character. field is the id's name in the refusal.
func CheckID(field, id string) error {
	switch {
	case len(id) > MaxIDBytes:
		return Refuse(CodeInvalid, "%s is %d bytes long; the limit is %d", field, len(id), MaxIDBytes)
	case strings.TrimSpace(id) == "":
		return Refuse(CodeInvalid, "%s is required", field)
	case !utf8.ValidString(id):
		return Refuse(CodeInvalid, "%s is not valid UTF-8", field)
	case strings.ContainsFunc(id, unicode.IsControl):
		return Refuse(CodeInvalid, "%s %s holds a control character", field, excerpt(id))
	case id == "." || id == "..":
		return Refuse(CodeInvalid, "%s cannot be %q, which no URL can name", field, id)
	}
	return nil
}

// CheckText refuses free text that is longer than [MaxTextBytes], is not UTF-8
// or holds a NUL, which PostgreSQL cannot store. Empty text passes.
func CheckText(field, text string) error {
	switch {
	case len(text) > MaxTextBytes:
		return Refuse(CodeInvalid, "%s is %d bytes long; the limit is %d", field, len(text), MaxTextBytes)
	case !utf8.ValidString(text):
		return Refuse(CodeInvalid, "%s is not valid UTF-8", field)
	case strings.IndexByte(text, 0) >= 0:
		return Refuse(CodeInvalid, "%s holds a NUL character, which cannot be stored", field)
	}
	return nil
}

// excerpt quotes the start of unchecked input, so that a refusal stays short.
func excerpt(text string) string {
	const most = 40
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "") + "…")
	}
	return strconv.Quote(text)
}
