package release

import (
	"log/slog"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/cli"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/internal/metrics"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

const asProgram = "RUN_AS_TALLYSTICK"

// TestMain makes the test binary double as the program.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main()
	}
	pgtest.Main(m)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	storetest.Must(t, err)
	return content
}

func eachRelease(t *testing.T, test func(t *testing.T, folder string)) {
	t.Parallel()
	folders, err := filepath.Glob("testdata/*")
	if err != nil || len(folders) == 0 {
		t.Fatalf("there is no recorded release: %v", err)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { test(t, folder) })
	}
}

// installation is a release's database, as that release left it.
type installation struct {
	recording
	t      *testing.T
	schema string
	conn   *pgx.Conn
}

func install(t *testing.T, folder string) *installation {
	in := &installation{t: t, schema: pgtest.Schema(t)}
	storetest.Must(t, json.Unmarshal(read(t, folder, recordingFile), &in.recording))
	var err error
	in.conn, err = pgx.Connect(t.Context(), pgtest.URL(t))
	storetest.Must(t, err)
	t.Cleanup(func() { in.conn.Close(t.Context()) })
	in.exec(string(read(t, folder, dumpFile)) + "RESET ALL")
	return in
}

func (in *installation) exec(sql string) {
	in.t.Helper()
	_, err := in.conn.Exec(in.t.Context(), strings.ReplaceAll(sql, dumpSchema, in.schema))
	storetest.Must(in.t, err)
}

// program runs today's program on the database.
func (in *installation) program(args ...string) *exec.Cmd {
	self, err := os.Executable()
	storetest.Must(in.t, err)
	cmd := exec.Command(self, args...)
	cmd.Env = []string{asProgram + "=1", "DATABASE_URL=" + pgtest.URL(in.t), "TALLYSTICK_SCHEMA=" + in.schema}
	return cmd
}

// serve runs today's API on the day of the recording, which vesting and derived ids depend on.
func (in *installation) serve() (client, *eventstore.Store) {
	t, log := in.t, slog.New(slog.NewTextHandler(in.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	store := storetest.Open(t, pgtest.URL(t), eventstore.Options{
		Schema: in.schema, Logger: log, Clock: func() time.Time { return in.At }, LockTimeout: time.Minute,
	})
	api := httpapi.New(httpapi.Config{Store: store, Guard: keys.NewGuard(store, keys.AdmitNobody), Metrics: metrics.New(), Logger: log})
	server := httptest.NewServer(api)
	t.Cleanup(func() { server.Close(); api.Close() })
	return client{server.URL, in.Secrets}, store
}

func (in *installation) send(c client, e exchange) exchange {
	in.t.Helper()
	e, err := c.send(in.t.Context(), e)
	storetest.Must(in.t, err)
	return e
}

func report(t *testing.T, stage string, faults []string) {
	t.Helper()
	for _, fault := range faults {
		t.Errorf("%s: %s", stage, fault)
	}
}

func wantFault(t *testing.T, faults []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(faults, "\n"), part) {
		t.Errorf("want a fault with %q, got %q", part, faults)
	}
}
