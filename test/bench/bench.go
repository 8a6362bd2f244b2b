package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"time"
)

// Config says what to measure, and for how long.
type Config struct {
	DatabaseURL string
	CitusURL    string // a Citus coordinator to compare with, if any
	Program     string // the path of the tallystick binary
	Other       string // that of another build to take turns with, if any
	Round       time.Duration
	Rounds      int
	Scale       float64       // 1 for the full data sizes
	Patience    time.Duration // how long a section may take
	Progress    io.Writer
}

type section struct {
	name, title string
	run         func(*run) error
}

var sections = []section{
	{"transfers", "Transfers on a local disk", (*run).transfers},
	{"flush", "With 2 ms added to each flush, as on a networked disk", (*run).slowFlush},
	{"cold", "Many wallets, after a restart", (*run).cold},
	{"ledgers", "Many ledgers", (*run).manyLedgers},
	{"citus", "Citus", (*run).citus},
	{"beside", "Transfers beside slow work", (*run).beside},
	{"captable", "The cap table", (*run).capTable},
	{"backdating", "Back-dated entries", (*run).backdating},
	{"growth", "Ten times as many", (*run).growth},
	{"waterfall", "An exit's waterfall", (*run).waterfall},
	{"import", "A large import", (*run).imports},
}

// Sections returns the names of the parts of a full run.
func Sections() (names []string) {
	for _, s := range sections {
		names = append(names, s.name)
	}
	return names
}

// run is one section being measured.
type run struct {
	Config
	ctx      context.Context
	report   *Report
	table    *table
	cleanups []func() error
}

// Run measures the named sections, and writes the table of each to out as soon as it has one.
// A section that fails keeps the rows that it had measured, and the others still run.
func Run(ctx context.Context, config Config, names []string, out io.Writer) (*Report, error) {
	if config.Rounds < 1 || config.Round <= 0 || config.Scale <= 0 || config.Patience <= 0 {
		return nil, errors.New("the rounds, their length, the scale and the patience must be above zero")
	}
	for _, name := range names {
		if !slices.Contains(Sections(), name) {
			return nil, fmt.Errorf("there is no section %q; there are %q", name, Sections())
		}
	}
	database, err := describeDatabase(ctx, config.DatabaseURL)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(out, "Measured on %d cores (%s) with %s and %s. A rate is the median of %d rounds of %s.\n",
		runtime.NumCPU(), processor(), runtime.Version(), database, config.Rounds, config.Round)

	report := &Report{}
	var failures []error
	for _, s := range sections {
		if !slices.Contains(names, s.name) || ctx.Err() != nil {
			continue
		}
		measured, err := s.measure(ctx, config, report)
		if fmt.Fprint(out, measured.markdown()); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
	}
	fmt.Fprint(out, report.audits())
	return report, errors.Join(append(failures, ctx.Err())...)
}

func (s section) measure(ctx context.Context, config Config, report *Report) (*table, error) {
	ctx, cancel := context.WithTimeout(ctx, config.Patience)
	defer cancel()
	r := &run{Config: config, ctx: ctx, report: report, table: &table{title: s.title}}
	report.tables = append(report.tables, r.table)

	began := time.Now()
	err := s.run(r)
	if err != nil {
		err = errors.Join(err, ctx.Err())
		r.note("**This section failed, and its table is incomplete.**")
		r.progress("%s failed: %v", s.name, err)
	}
	for _, cleanup := range slices.Backward(r.cleanups) {
		err = errors.Join(err, cleanup())
	}
	r.progress("%s took %s", s.name, formatDuration(time.Since(began)))
	return r.table, err
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); model != nil {
		return string(model[1])
	}
	return runtime.GOARCH
}

// scaled is a data size at the run's scale. It is even.
func (r *run) scaled(size int) int { return max(20, int(float64(size)*r.Scale)) &^ 1 }

func (r *run) progress(format string, args ...any) {
	fmt.Fprintf(r.Progress, time.Now().Format("15:04:05 ")+format+"\n", args...)
}

func (r *run) add(rows ...row) { r.table.rows = append(r.table.rows, rows...) }

func (r *run) note(format string, args ...any) {
	r.table.notes = append(r.table.notes, fmt.Sprintf(format, args...))
}

// inTurn takes steps until one fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
