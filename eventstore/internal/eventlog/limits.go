package eventlog

import (
	"bytes"
	"iter"
	"strings"
	"unicode/utf8"
)

// The limits on one event. append_events_if enforces them too, but an event is checked here first,
// before it can share a commit with others.
const (
	MaxTypeBytes = 128
	MaxDataBytes = 4 << 20
	maxTagBytes  = 512
	maxTags      = 1024
	// MaxDepth is how deep JSON may nest. Go's parsers stop at 10,000, and a page of events or a
	// webhook's body adds a few levels of its own.
	MaxDepth = 9990
)

// CheckNames checks an event's type and tags.
func (e *Event) CheckNames() error {
	if err := CheckName("an event type", e.Type, MaxTypeBytes); err != nil {
		return err
	}
	if len(e.Tags) > maxTags {
		return Errorf(ErrTooLarge, "an event has %d tags; the limit is %d", len(e.Tags), maxTags)
	}
	for _, tag := range e.Tags {
		if err := CheckName("a tag", tag, maxTagBytes); err != nil {
			return err
		}
	}
	return nil
}

// CheckName checks a short text that must fit on one line. what says what it is, for the error.
func CheckName(what, name string, maxBytes int) error {
	switch {
	case name == "":
		return Errorf(ErrInvalid, "%s is empty", what)
	case len(name) > maxBytes:
		return Errorf(ErrInvalid, "%s is %d bytes long; the limit is %d", what, len(name), maxBytes)
	case !utf8.ValidString(name):
		return Errorf(ErrInvalid, "%s is not UTF-8: %q", what, name)
	case strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }):
		return Errorf(ErrInvalid, "%s holds a control character: %q", what, name)
	}
	return nil
}

// CheckJSON checks that a JSON value can be stored and read back. It does not check its syntax.
func CheckJSON(what string, value []byte) error {
	switch {
	case len(value) > MaxDataBytes:
		return Errorf(ErrTooLarge, "%s is %d bytes long; the limit is %d", what, len(value), MaxDataBytes)
	case tooDeep(value):
		return Errorf(ErrInvalid, "%s is nested more than %d levels deep", what, MaxDepth)
	case HoldsNUL(value):
		return Errorf(ErrInvalid, `%s holds \u0000, which PostgreSQL cannot store`, what)
	}
	return nil
}

// HoldsNUL reports whether JSON has the escape \u0000, and not merely a backslash before "u0000".
func HoldsNUL(value []byte) bool {
	for {
		i := bytes.IndexByte(value, '\\')
		if i < 0 || i+1 == len(value) {
			return false
		}
		if bytes.HasPrefix(value[i+1:], []byte("u0000")) {
			return true
		}
		value = value[i+2:]
	}
}

func tooDeep(value []byte) bool {
	for range deepParts(value) {
		return true
	}
	return false
}

// BlankDeepParts returns JSON that a parser can read: each array or object beyond MaxDepth becomes a
// zero, padded with spaces so that everything else keeps its offset.
func BlankDeepParts(value []byte) []byte {
	var blanked []byte
	for start, end := range deepParts(value) {
		if blanked == nil {
			blanked = bytes.Clone(value)
		}
		copy(blanked[start:end], "0"+strings.Repeat(" ", end-start-1))
	}
	if blanked == nil {
		return value
	}
	return blanked
}

// deepParts yields the start and end of each array or object that opens just beyond MaxDepth.
func deepParts(value []byte) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		if len(value) <= 2*MaxDepth {
			return
		}
		depth, start, inString := 0, 0, false
		for i := 0; i < len(value); i++ {
			switch c := value[i]; {
			case c == '\\':
				i++
			case c == '"':
				inString = !inString
			case inString:
			case c == '[' || c == '{':
				if depth++; depth == MaxDepth+1 {
					start = i
				}
			case c == ']' || c == '}':
				if depth--; depth == MaxDepth && !yield(start, i+1) {
					return
				}
			}
		}
	}
}
