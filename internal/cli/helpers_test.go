//go:build unix

package cli

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

const asProgram = "RUN_AS_TALLYSTICK"

// TestMain makes the test binary double as the program, so that tests can signal and kill it.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		Main()
	}
	pgtest.Main(m)
}

// shell runs the program with some variables, in a directory of its own.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func newShell(t *testing.T, env ...string) shell {
	t.Parallel()
	inherited := []string{asProgram + "=1"}
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME", "TALLYSTICK_PG_BIN"} {
		inherited = append(inherited, name+"="+os.Getenv(name))
	}
	dir := t.TempDir()
	return shell{t, dir, append(append(inherited, "XDG_DATA_HOME="+dir), env...)}
}

func onSharedDatabase(t *testing.T) shell {
	return newShell(t, "DATABASE_URL="+pgtest.URL(t), "TALLYSTICK_SCHEMA="+pgtest.Schema(t))
}

func (sh shell) command(args ...string) *exec.Cmd {
	self, err := os.Executable()
	storetest.Must(sh.t, err)
	cmd := exec.Command(self, args...)
	cmd.Dir, cmd.Env = sh.dir, sh.env
	return cmd
}

// run checks the exit code and some parts of the output, and returns standard output.
func (sh shell) run(line string, code int, parts ...string) string {
	sh.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := sh.command(strings.Fields(line)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		sh.t.Fatalf("tallystick %s: %v; want exit code %d\n%s%s", line, err, code, &stdout, &stderr)
	}
	wantText(sh.t, stdout.String()+stderr.String(), parts...)
	return strings.TrimSpace(stdout.String())
}

type process struct {
	t      *testing.T
	url    string
	client *http.Client
	secret string
	cmd    *exec.Cmd
	wait   func() (log string, err error)
}

var listening = regexp.MustCompile(`msg=listening url=(\S+)`)

func (sh shell) serve(args ...string) *process {
	sh.t.Helper()
	p := &process{t: sh.t, client: &http.Client{Transport: &http.Transport{}}}
	p.cmd = sh.command(append([]string{"serve", "--listen=127.0.0.1:0"}, args...)...)
	stderr, _ := p.cmd.StderrPipe()
	storetest.Must(sh.t, p.cmd.Start())
	var log string
	lines := bufio.NewReader(stderr)
	p.wait = sync.OnceValues(func() (string, error) {
		p.client.CloseIdleConnections()
		rest, _ := io.ReadAll(lines)
		return log + string(rest), p.cmd.Wait()
	})
	sh.t.Cleanup(func() { _ = p.cmd.Process.Signal(syscall.SIGTERM); _, _ = p.wait() })
	for !listening.MatchString(log) {
		line, err := lines.ReadString('\n')
		if log += line; err != nil {
			sh.t.Fatalf("the server did not start:\n%s", log)
		}
	}
	p.url = listening.FindStringSubmatch(log)[1]
	return p
}

// stop asks for a graceful shutdown and returns the log.
func (p *process) stop() string {
	p.t.Helper()
	storetest.Must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	log, err := p.wait()
	if err != nil {
		p.t.Fatalf("the server ended with %v:\n%s", err, log)
	}
	return log
}

func (p *process) send(line, body string) (status int, reply string) {
	method, path, _ := strings.Cut(line, " ")
	request, _ := http.NewRequestWithContext(p.t.Context(), method, p.url+path, strings.NewReader(body))
	if p.secret != "" {
		request.Header.Set("Authorization", "Bearer "+p.secret)
	}
	response, err := p.client.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func (p *process) want(line, body string, status int, parts ...string) string {
	p.t.Helper()
	got, reply := p.send(line, body)
	if got != status {
		p.t.Fatalf("%s: got %d %s; want %d", line, got, reply, status)
	}
	wantText(p.t, reply, parts...)
	return reply
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %s in:\n%s", part, text)
		}
	}
}
