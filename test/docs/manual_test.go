package docs

import (
	"context"
	"crypto/rand"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/internal/cli"
	"github.com/tallystick/tallystick/test/pgtest"
)

// TestMain makes the test binary double as the program, when it is called by that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "tallystick" {
		cli.Main()
	}
	pgtest.Main(m)
}

// Each page is a subtest. It passes alone, and after all the pages before it.
func TestTheManual(t *testing.T) {
	for _, tool := range []string{"bash", "curl", "jq", "openssl", "psql"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, "is not installed")
		}
	}
	pages, snippets := manual(t), program{files: map[string]string{}}
	steps := map[string][]step{}
	for _, p := range pages {
		for _, s := range p.snippets() {
			switch {
			case !s.runs():
			case s.needsNode():
				steps[p.path] = append(steps[p.path], nodeSteps(t, s)...)
			case s.language == "go":
				steps[p.path] = append(steps[p.path], snippets.add(t, p, s))
			case s.language == "sql":
				steps[p.path] = append(steps[p.path], sqlStep(s))
			default:
				steps[p.path] = append(steps[p.path], shellSteps(s)...)
			}
		}
	}

	bin := t.TempDir()
	snippets.build(t, bin)
	self, err := os.Executable()
	must(t, err)
	must(t, os.Symlink(self, bin+"/tallystick"))
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "TALLYSTICK_") && !strings.HasPrefix(v, "TALLYSTICK_PG_BIN=")
	})
	env = append(env, "DATABASE_URL="+newDatabase(t), "PATH="+bin+":"+os.Getenv("PATH"))
	ports := strings.NewReplacer(
		"localhost:8080", start(t, env, "/readyz", bin+"/tallystick", "serve"),
		"localhost:8081", start(t, env, "/school/readyz", bin+"/courses"),
	)

	for _, p := range pages {
		if steps := steps[p.path]; len(steps) > 0 {
			t.Run(p.name(), func(t *testing.T) {
				for i := range steps {
					if strings.Contains(steps[i].command, "127.0.0.1:") {
						t.Fatalf("%s:%d: write localhost:8080, which is led to the test's own server", p.path, steps[i].line)
					}
					steps[i].command = ports.Replace(steps[i].command)
				}
				for _, fault := range play(t, steps, env) {
					t.Errorf("%s: %s", p.path, fault)
				}
				t.Log(len(steps), "steps")
			})
		}
	}
}

// newDatabase is needed, and not only a schema, because snippets use the default schema.
func newDatabase(t *testing.T) string {
	address, err := url.Parse(pgtest.URL(t))
	must(t, err)
	conn, err := pgx.Connect(t.Context(), address.String())
	must(t, err)
	t.Cleanup(func() { conn.Close(context.Background()) })
	name := "manual_" + strings.ToLower(rand.Text())
	_, err = conn.Exec(t.Context(), "CREATE DATABASE "+name)
	must(t, err)
	t.Cleanup(func() {
		_, err := conn.Exec(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)")
		must(t, err)
	})
	address.Path = "/" + name
	return address.String()
}

// start runs a server on a free port until the test ends, and returns its address once it is ready.
func start(t *testing.T, env []string, probe, program string, args ...string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := listener.Addr().String()
	must(t, listener.Close())

	server := exec.CommandContext(t.Context(), program, append(args, "--listen", address)...)
	server.Env, server.Stderr = env, t.Output()
	must(t, server.Start())
	ended := make(chan struct{})
	go func() {
		server.Wait()
		close(ended)
	}()
	t.Cleanup(func() { <-ended })

	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for deadline := time.After(2 * time.Minute); ; {
		if reply, err := client.Get("http://" + address + probe); err == nil {
			reply.Body.Close()
			if reply.StatusCode == http.StatusOK {
				return address
			}
		}
		select {
		case <-ended:
			t.Fatalf("%s ended: %v", program, server.ProcessState)
		case <-deadline:
			t.Fatalf("%s is not ready", program)
		case <-time.After(50 * time.Millisecond):
		}
	}
}
