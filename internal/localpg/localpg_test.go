//go:build unix

package localpg

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"go.uber.org/goleak"
)

const holderVariable = "LOCALPG_TEST_HOLD"

// TestMain doubles as a process that holds a data directory until it is killed.
func TestMain(m *testing.M) {
	if dir := os.Getenv(holderVariable); dir != "" {
		_, err := Start(context.Background(), Options{DataDir: dir, Settings: small})
		fmt.Println(err)
		_, _ = os.Stdin.Read(make([]byte, 1))
		return
	}
	goleak.VerifyTestMain(m)
}

var small = map[string]string{"shared_buffers": "16MB"}

func start(t *testing.T, options Options) *Server {
	t.Helper()
	options.Settings, options.Disposable = small, true
	s, err := Start(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ask runs statements and returns the first value of the last.
func ask(t *testing.T, url, sql string) string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	must(t, err)
	return string(results[len(results)-1].Rows[0][0])
}

func wantRunning(t *testing.T, s *Server, want bool) {
	t.Helper()
	if got, err := s.running(); got != want || err != nil {
		t.Fatalf("running = %v, %v; want %v", got, err, want)
	}
}

const (
	writeData = `CREATE TABLE kept AS SELECT 'data' AS x; SELECT 1`
	readData  = `SELECT x FROM kept`
	startTime = `SELECT pg_postmaster_start_time()`
)

func TestAnAwkwardDirectoryIsPrivateDurableAndKept(t *testing.T) {
	t.Parallel()
	parent := filepath.Join(t.TempDir(), "only mine, "+strings.Repeat("é&'", 40))
	must(t, os.Mkdir(parent, 0o700))
	dir := filepath.Join(parent, "data")
	s := start(t, Options{DataDir: dir})

	got := ask(t, s.URL(), `SELECT string_agg(name || '=' || setting, ' ' ORDER BY name) FROM pg_settings
		WHERE name IN ('fsync', 'synchronous_commit', 'full_page_writes', 'listen_addresses', 'jit')`)
	if want := "fsync=on full_page_writes=on jit=off listen_addresses= synchronous_commit=on"; got != want {
		t.Errorf("settings are %s, want %s", got, want)
	}
	for _, path := range []string{parent, s.ClusterDir()} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o700 {
			t.Errorf("%s: %v, %v; want mode 0700", path, info.Mode(), err)
		}
	}
	ask(t, s.URL(), writeData)
	must(t, s.Close())
	wantRunning(t, s, false)
	if _, err := os.Lstat(s.socket.temp); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the short link to the socket was left behind: %v", err)
	}

	if got := ask(t, start(t, Options{DataDir: dir}).URL(), readData); got != "data" {
		t.Errorf("after a restart the table holds %q", got)
	}
}

func TestUsersThatStartAtOnceShareOneServerUntilTheLastLeaves(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	users, errs := make([]*Server, 3), make([]error, 3)
	var starting sync.WaitGroup
	for i := range users {
		starting.Go(func() {
			users[i], errs[i] = Start(t.Context(), Options{DataDir: dir, Settings: small, Disposable: true})
		})
	}
	starting.Wait()
	must(t, errors.Join(errs...))

	first := ask(t, users[0].URL(), startTime)
	for i, user := range users {
		if got := ask(t, user.URL(), startTime); got != first {
			t.Errorf("user %d has a server started at %s, not %s", i, got, first)
		}
		must(t, user.Close())
		wantRunning(t, user, i < len(users)-1)
	}
}

func TestOneLeftByAKilledProcessIsAdoptedAndStopped(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	holder := exec.Command(os.Args[0])
	holder.Env = append(os.Environ(), holderVariable+"="+dir)
	stdin, _ := holder.StdinPipe()
	defer stdin.Close()
	stdout, _ := holder.StdoutPipe()
	must(t, holder.Start())
	if line, _ := bufio.NewReader(stdout).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the holder could not start: %s", line)
	}
	visitor := start(t, Options{DataDir: dir})
	before := ask(t, visitor.URL(), startTime)
	must(t, visitor.Close())
	must(t, holder.Process.Kill())
	_ = holder.Wait()
	wantRunning(t, visitor, true)

	heir := start(t, Options{DataDir: dir})
	if after := ask(t, heir.URL(), startTime); after != before {
		t.Errorf("it was started anew at %s; want the one from %s", after, before)
	}
	must(t, heir.Close())
	wantRunning(t, heir, false)
}

func TestCommittedDataSurvivesEveryKindOfCrash(t *testing.T) {
	t.Parallel()
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, probe.Close())
	s := start(t, Options{DataDir: t.TempDir(), Port: probe.Addr().(*net.TCPAddr).Port})
	url, err := s.TCPURL(t.Context())
	must(t, err)
	if _, err := pgx.Connect(t.Context(), fmt.Sprintf("postgres://postgres@%s/postgres", probe.Addr())); err == nil {
		t.Error("the TCP port let the superuser in with no password")
	}
	ask(t, url, writeData)

	must(t, s.Crash(t.Context()))
	wantRunning(t, s, false)
	must(t, s.Resume(t.Context()))
	if got := ask(t, url, readData); got != "data" || !strings.Contains(s.logTail(), "redo") {
		t.Fatalf("after an immediate stop: %q, and the log ends:\n%s", got, s.logTail())
	}

	must(t, s.stop(t.Context(), syscall.SIGKILL))
	ctx, cancel := context.WithCancel(t.Context())
	var supervisor sync.WaitGroup
	supervisor.Go(func() { s.Supervise(ctx) })
	defer supervisor.Wait()
	defer cancel()
	must(t, poll(ctx, func() (bool, error) { return s.accepts(ctx), nil }))
	if got := ask(t, url, readData); got != "data" {
		t.Fatalf("after kill -9: %q", got)
	}
}

func TestWhatHoldsDataIsRefusedAndLeftAlone(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ file, content, want string }{
		"a version that is not installed": {"postgres/PG_VERSION", "99\n", "written by version 99"},
		"a version that is too old":       {"postgres/PG_VERSION", "9.6\n", `PostgreSQL "9.6"`},
		"no version file":                 {"postgres/base", "rows", "no readable cluster"},
		"a cluster of somebody else's":    {"PG_VERSION", "15\n", "PostgreSQL's own data directory"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			path := filepath.Join(dir, c.file)
			must(t, os.MkdirAll(filepath.Dir(path), 0o700))
			must(t, os.WriteFile(path, []byte(c.content), 0o600))
			if _, err := Start(t.Context(), Options{DataDir: dir}); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an error with %q", err, c.want)
			}
			entries, _ := os.ReadDir(filepath.Dir(path))
			if content, _ := os.ReadFile(path); string(content) != c.content || len(entries) != 1 {
				t.Errorf("the directory now has %v, and the file %q", entries, content)
			}
		})
	}
}

func TestWithNoBinariesItSaysHowToInstallThem(t *testing.T) {
	t.Parallel()
	_, err := Start(t.Context(), Options{DataDir: t.TempDir(), BinDir: t.TempDir()})
	if !errors.Is(err, ErrNotInstalled) || !strings.Contains(err.Error(), " install postgresql") {
		t.Errorf("got %v", err)
	}
}
