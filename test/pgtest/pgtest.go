package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"go.uber.org/goleak"

	"github.com/tallystick/tallystick/internal/localpg"
)

// Variable names the database that tests use.
const Variable = "TALLYSTICK_TEST_DATABASE_URL"

var (
	inMain      bool
	stopPrivate = func() error { return nil }

	database = sync.OnceValues(func() (string, error) {
		if url := os.Getenv(Variable); url != "" {
			return url, nil
		}
		if !inMain {
			return "", errors.New("call pgtest.Main from TestMain")
		}
		url, stop, err := Private(context.Background())
		if err == nil {
			stopPrivate = stop
		}
		return url, err
	})
)

// Main runs a package's tests, stops the PostgreSQL that they started, fails if
// they leaked a goroutine that the options do not excuse, and exits.
func Main(m interface{ Run() int }, leaks ...goleak.Option) {
	inMain = true
	code := m.Run()
	err := stopPrivate()
	if code == 0 && err == nil {
		// A fuzzing run leaves the signal watcher of package testing behind.
		err = goleak.Find(append(leaks, goleak.IgnoreAnyFunction("os/signal.NotifyContext.func1"))...)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "pgtest:", err)
		code = 1
	}
	os.Exit(code)
}

// Private starts a PostgreSQL in a temporary directory. Calling stop removes both.
func Private(ctx context.Context) (url string, stop func() error, err error) {
	dir, err := os.MkdirTemp("", "tallystick-test-")
	if err != nil {
		return "", nil, err
	}
	server, err := localpg.Start(ctx, localpg.Options{
		DataDir:    dir,
		Disposable: true,
		Settings:   map[string]string{"max_connections": "600", "shared_buffers": "256MB"},
	})
	if err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(dir))
	}
	return server.URL(), func() error { return errors.Join(server.Close(), os.RemoveAll(dir)) }, nil
}

// Address is [URL] for an Example, which has no testing.TB.
func Address() (string, error) { return database() }

// URL returns the address of the test database.
func URL(t testing.TB) string {
	t.Helper()
	url, err := database()
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	return url
}

// Schema returns the name of a schema that does not exist yet, and drops it
// when the test ends.
func Schema(t testing.TB) string {
	t.Helper()
	url := URL(t)
	name := "test_" + strings.ToLower(rand.Text()[:16])
	t.Cleanup(func() {
		if err := drop(url, name); err != nil {
			t.Errorf("pgtest: dropping schema %s: %v", name, err)
		}
	})
	return name
}

func drop(url, schema string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, "DROP SCHEMA IF EXISTS "+schema+" CASCADE")
	return err
}
