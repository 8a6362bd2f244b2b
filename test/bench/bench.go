package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// Config says what to measure, and for how long.
type Config struct {
	DatabaseURL string
	Program     string // the path of the tallystick binary
	Round       time.Duration
	Rounds      int
	Scale       float64 // 1 for the full data sizes
	Progress    io.Writer
}

type section struct {
	name string
	run  func(*run) error
}

var sections = []section{
	{"transfers", (*run).transfers},
	{"growth", (*run).growth},
	{"register", (*run).register},
	{"waterfall", (*run).waterfall},
	{"ledgers", (*run).manyLedgers},
	{"strain", (*run).strain},
	{"import", (*run).imports},
}

// Sections returns the names of the parts of a full run.
func Sections() (names []string) {
	for _, s := range sections {
		names = append(names, s.name)
	}
	return names
}

// run is one run of the benchmark.
type run struct {
	Config
	ctx      context.Context
	db       *pgx.Conn
	report   *Report
	cleanups []func() error // of the section that is running
}

// Run measures the named sections. On an error the report holds what was measured before it.
func Run(ctx context.Context, config Config, names []string) (*Report, error) {
	r := &run{Config: config, ctx: ctx, report: &Report{}}
	if config.Rounds < 1 || config.Round <= 0 || config.Scale <= 0 {
		return r.report, errors.New("the rounds, their length and the scale must be above zero")
	}
	for _, name := range names {
		if !slices.Contains(Sections(), name) {
			return r.report, fmt.Errorf("there is no section %q; there are %q", name, Sections())
		}
	}
	var err error
	if r.db, err = pgx.Connect(ctx, config.DatabaseURL); err != nil {
		return r.report, err
	}
	defer r.db.Close(context.WithoutCancel(ctx))
	if err := r.describeMachine(); err != nil {
		return r.report, err
	}
	for _, s := range sections {
		if slices.Contains(names, s.name) {
			if err := errors.Join(s.run(r), r.cleanUp()); err != nil {
				return r.report, fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	return r.report, nil
}

func (r *run) describeMachine() error {
	var version, buffers string
	var durable bool
	err := r.db.QueryRow(r.ctx, `SELECT split_part(current_setting('server_version'), ' ', 1), current_setting('shared_buffers'),
		current_setting('fsync')::bool AND current_setting('full_page_writes')::bool
		AND current_setting('synchronous_commit') <> 'off'`).Scan(&version, &buffers, &durable)
	if err != nil {
		return err
	} else if !durable {
		return errors.New("the database must have fsync, full_page_writes and synchronous_commit on")
	}
	cpu := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); model != nil {
			cpu = string(model[1])
		}
	}
	r.report.machine = fmt.Sprintf("%d cores (%s), %s, PostgreSQL %s with %s of shared buffers, median of %d rounds of %s",
		runtime.NumCPU(), cpu, runtime.Version(), version, buffers, r.Rounds, r.Round)
	return nil
}

// schema names a new schema, which is dropped when the section ends.
func (r *run) schema() string {
	name := "bench_" + strings.ToLower(rand.Text()[:10])
	r.cleanups = append(r.cleanups, func() error {
		_, err := r.db.Exec(context.WithoutCancel(r.ctx), "DROP SCHEMA IF EXISTS "+name+" CASCADE")
		return err
	})
	return name
}

func (r *run) cleanUp() (err error) {
	for _, cleanup := range slices.Backward(r.cleanups) {
		err = errors.Join(err, cleanup())
	}
	r.cleanups = nil
	return err
}

// scaled is a data size at the run's scale.
func (r *run) scaled(size int) int { return max(20, int(float64(size)*r.Scale)) }

func (r *run) progress(format string, args ...any) {
	fmt.Fprintf(r.Progress, time.Now().Format("15:04:05 ")+format+"\n", args...)
}

// settle finishes the upkeep that loading data leaves due, so that it does not land on one side of a comparison.
func (r *run) settle(schemas ...string) error {
	var tables string
	err := r.db.QueryRow(r.ctx, `SELECT string_agg(format('%I.%I', schemaname, tablename), ', ')
		FROM pg_tables WHERE schemaname = ANY ($1)`, schemas).Scan(&tables)
	if err == nil {
		_, err = r.db.Exec(r.ctx, "VACUUM ANALYZE "+tables)
	}
	return err
}
