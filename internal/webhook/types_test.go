package webhook

import (
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestOnlyAMistypedEventTypeGetsAWarning(t *testing.T) {
	warns := map[string]bool{"ledger.MoneyDeposit": true, "MoneyDeposited": true, "SeatBooked": false}
	files, _ := filepath.Glob("../../domain/*.go")
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(file, "_test.go") {
			for _, match := range regexp.MustCompile(`"(ledger\.\w+)"`).FindAllSubmatch(source, -1) {
				warns[string(match[1])] = false
			}
		}
	}
	if _, found := warns["ledger.MoneyDeposited"]; !found {
		t.Fatal("the domain's event types were not found")
	}
	for name, want := range warns {
		var log strings.Builder
		hook := Hook{Name: "h", URL: "http://127.0.0.1/", Secret: secret, Types: []string{name}}
		if _, err := hook.Consumer(slog.New(slog.NewTextHandler(&log, nil))); err != nil || (log.Len() > 0) != want {
			t.Errorf("%s: got %v and the log %q; want a warning: %t. A new type belongs in isMistyped", name, err, &log, want)
		}
	}
}
