package money_test

import (
	"log/slog"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

var (
	snippet = regexp.MustCompile("(?s)```sh\n(.*?)```")
	// promise is a command with a comment that quotes its output.
	promise = regexp.MustCompile(`(?m)^(.*\S) +# (.*)$`)
)

// Only a command whose comment has a refusal's code may be refused.
const preamble = `set -eo pipefail
curl() { command curl --noproxy '*' --silent --show-error --fail-with-body "$@"; }
says() { reply=$(cat); [[ $reply == *"$1"* ]] || { echo "want $1 in $reply"; exit 1; }; }
`

func TestTheDocsRunAsWritten(t *testing.T) {
	for _, tool := range []string{"bash", "curl", "jq"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, "is not installed")
		}
	}
	for _, page := range []string{"wallets.md", "money-recipes.md"} {
		text, err := os.ReadFile("../../docs/" + page)
		check(t, err)
		store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
		check(t, err)
		t.Cleanup(store.Close)
		server := httptest.NewServer(httpapi.New(httpapi.Config{
			Store: store, Guard: keys.NewGuard(store, keys.AdmitLocal), Metrics: metrics.New(), Logger: slog.New(slog.DiscardHandler),
		}))
		t.Cleanup(server.Close)

		script := preamble
		for _, block := range snippet.FindAllStringSubmatch(string(text), -1) {
			script += promise.ReplaceAllString(strings.ReplaceAll(block[1], "http://127.0.0.1:8080", server.URL), "{ $1 || true; } | says '$2'")
		}
		shell := exec.CommandContext(t.Context(), "bash", "-c", script)
		shell.Dir = t.TempDir()
		if out, err := shell.CombinedOutput(); err != nil || !strings.Contains(script, "| says") {
			t.Errorf("%s: %v\n%s", page, err, out)
		}
	}
}
