package client

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/server"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestTheDocumentPassesTheLinterAndAGeneratedClientRuns(t *testing.T) {
	modules, err := filepath.Abs("node_modules")
	storetest.Must(t, err)
	if _, err := os.Stat(modules); err != nil {
		t.Skip("the tools are not installed: run `npm ci` in test/client")
	}
	store := storetest.Open(t, pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
	api, err := server.New(server.Config{Store: store, Prefix: "/books"})
	storetest.Must(t, err)
	defer api.Close()
	web := httptest.NewServer(api)
	defer web.Close()

	dir, document := t.TempDir(), httptest.NewRecorder()
	api.ServeHTTP(document, httptest.NewRequest(http.MethodGet, "/books/openapi.json", nil))
	source, err := os.ReadFile("client.mts")
	storetest.Must(t, err)
	storetest.Must(t, os.WriteFile(filepath.Join(dir, "client.mts"), source, 0o600))
	storetest.Must(t, os.WriteFile(filepath.Join(dir, "openapi.json"), document.Body.Bytes(), 0o600))
	storetest.Must(t, os.Symlink(modules, filepath.Join(dir, "node_modules")))

	for _, args := range [][]string{
		{"node_modules/.bin/redocly", "lint", "--extends=recommended", "--format=stylish", "openapi.json"},
		{"node_modules/.bin/openapi-typescript", "openapi.json", "--output", "api.d.ts"},
		{"node_modules/.bin/tsc", "--strict", "--skipLibCheck", "--target", "es2022", "--module", "nodenext", "--types", "openapi-fetch", "client.mts"},
		{"--eval", `import("./client.mjs").then((client) => client.run(process.argv[1]))`, web.URL + "/books"},
	} {
		node := exec.CommandContext(t.Context(), "node", args...)
		node.Dir, node.Env = dir, append(os.Environ(), "REDOCLY_TELEMETRY=off", "REDOCLY_SUPPRESS_UPDATE_NOTICE=true")
		output, err := node.CombinedOutput()
		if t.Logf("%s: %s", args[0], output); err != nil {
			t.Fatal(err)
		}
	}
}
