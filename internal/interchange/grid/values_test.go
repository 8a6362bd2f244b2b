package grid

import (
	"strings"
	"testing"
)

func TestDenoise(t *testing.T) {
	for stored, want := range map[string]string{
		"0.30000000000000004": "0.3", "1.1000000000000001": "1.1", "9.9999999999999995E-7": "0.000001", "1E-4": "0.0001",
		"2499999.9999999995": "2500000", "9007199254740993": "9007199254740993", "123456789012.345": "123456789012.345",
	} {
		if got, ok := denoise(stored); !ok || got.String() != want {
			t.Errorf("%s: got %s, want %s", stored, got, want)
		}
	}
}

func FuzzEscape(f *testing.F) {
	for _, seed := range []string{"=1+1", "'=1+1", "''-x", "@a", "O'Neil", "'quoted'", `="007"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		escaped := Escape(text)
		if unescape(escaped) != text || strings.IndexAny(escaped, "=+-@") == 0 {
			t.Errorf("%q is written as %q and read as %q", text, escaped, unescape(escaped))
		}
	})
}
