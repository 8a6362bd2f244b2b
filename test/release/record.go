package release

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"
)

// Options says which release to record, and where.
type Options struct {
	Binary      string // the released program
	Source      string // the root of its source
	DatabaseURL string // a database to work in, which pg_dump can reach
	Folder      string // where the recording goes; it must not exist
}

// Record fills a database through a released program, and saves all that later code is held to.
func Record(ctx context.Context, o Options) error {
	if err := os.Mkdir(o.Folder, 0o755); err != nil {
		return err
	}
	conn, err := pgx.Connect(ctx, o.DatabaseURL)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "CREATE SCHEMA "+dumpSchema); err != nil {
		return err
	}
	defer func() { _, _ = conn.Exec(ctx, "DROP SCHEMA "+dumpSchema+" CASCADE") }()

	r := &recorder{Options: o, conn: conn}
	for _, step := range []func(context.Context) error{r.createKeys, r.recordServer, r.saveDump, r.saveRecording, r.saveAPI} {
		if err := step(ctx); err != nil {
			return errors.Join(err, os.RemoveAll(o.Folder))
		}
	}
	return nil
}

type recorder struct {
	Options
	recording
	conn   *pgx.Conn
	client client
}

func (r *recorder) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, r.Binary, args...)
	cmd.Env = []string{"DATABASE_URL=" + r.DatabaseURL, "TALLYSTICK_SCHEMA=" + dumpSchema}
	return cmd
}

func (r *recorder) createKeys(ctx context.Context) error {
	r.Secrets = map[string]string{}
	for name, flags := range map[string]string{"admin": "--role=admin", "reader": "--role=read --ledger=keyed", "revoked": "--role=write"} {
		secret, err := r.command(ctx, strings.Fields("keys create --name="+name+" "+flags)...).Output()
		if err != nil {
			return fmt.Errorf("create the key %s: %w", name, err)
		}
		r.Secrets[name] = strings.TrimSpace(string(secret))
	}
	return r.command(ctx, "keys", "revoke", "revoked").Run()
}

var listening = regexp.MustCompile(`msg=listening url=(\S+)`)

// startServer starts a serve command and returns its address. Its log also goes to cmd.Stderr, if that is set.
func startServer(cmd *exec.Cmd) (url string, stop func(), err error) {
	log, output := io.Pipe()
	cmd.Stderr = io.MultiWriter(output, cmp.Or(cmd.Stderr, io.Discard))
	if err := cmd.Start(); err != nil {
		return "", nil, err
	}
	ended := make(chan struct{})
	go func() { output.CloseWithError(cmd.Wait()); close(ended) }()
	var said strings.Builder
	for lines := bufio.NewScanner(io.TeeReader(log, &said)); lines.Scan(); {
		if found := listening.FindStringSubmatch(lines.Text()); found != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return found[1], func() { _ = cmd.Process.Signal(os.Interrupt); <-ended }, nil
		}
	}
	return "", nil, fmt.Errorf("the server did not start:\n%s", &said)
}

func (r *recorder) recordServer(ctx context.Context) error {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer receiver.Close()
	url, stop, err := startServer(r.command(ctx, "serve", "--listen=127.0.0.1:0", "--webhook-url="+receiver.URL, "--webhook-secret="+webhookSecret))
	if err != nil {
		return err
	}
	defer stop()
	r.client = client{url, r.Secrets}
	began := time.Now().UTC()
	if err := r.play(ctx); err != nil {
		return err
	}
	if r.At = time.Now().UTC(); r.At.Day() != began.Day() {
		return errors.New("the day changed during the recording: run it again")
	}
	facts, err := surfaceOf(ctx, r.client, r.conn, dumpSchema, func(args ...string) *exec.Cmd { return r.command(ctx, args...) })
	if err != nil {
		return err
	}
	return r.save(surfaceFile, []byte(strings.Join(facts, "\n")+"\n"))
}

// psqlOnly matches a dump's comments, blank lines and psql commands.
var psqlOnly = regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`)

func (r *recorder) saveDump(ctx context.Context) error {
	dump, err := exec.CommandContext(ctx, "pg_dump", "--schema="+dumpSchema, "--rows-per-insert=1000",
		"--no-owner", "--no-privileges", "--no-toast-compression", "--dbname="+r.DatabaseURL).Output()
	if err != nil {
		return fmt.Errorf("pg_dump: %w", err)
	}
	return r.save(dumpFile, psqlOnly.ReplaceAll(dump, nil))
}

// saveRecording puts each exchange on a line of its own.
func (r *recorder) saveRecording(context.Context) error {
	text, err := json.Marshal(r.recording, json.Deterministic(true), jsontext.Multiline(false))
	if err != nil {
		return err
	}
	for _, start := range []string{`{"request":`, `{"sql":`} {
		text = bytes.ReplaceAll(text, []byte(start), []byte("\n"+start))
	}
	return r.save(recordingFile, append(text, '\n'))
}

func (r *recorder) save(name string, content []byte) error {
	path := filepath.Join(r.Folder, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o644)
}
