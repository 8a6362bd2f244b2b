// Command cmd runs the benchmark and prints its tables, as docs/performance.md has them.
// Progress, and which targets were met, go to standard error. `make bench` calls it.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/tallystick/tallystick/internal/heap"
	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/test/bench"
)

func main() {
	heap.Pace() // as the server does, since the Go API is measured in this process
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	config := bench.Config{Progress: os.Stderr}
	flag.StringVar(&config.DatabaseURL, "database-url", cmp.Or(os.Getenv("TALLYSTICK_DATABASE_URL"), os.Getenv("DATABASE_URL")),
		"the database; a private PostgreSQL in a temporary directory if empty")
	flag.StringVar(&config.Program, "program", "bin/tallystick", "the server to measure")
	flag.StringVar(&config.Other, "other", "", "another build, to take turns with it on transfers and the cap table")
	flag.StringVar(&config.CitusURL, "citus-url", "", "a Citus coordinator, to compare with the database")
	flag.DurationVar(&config.Patience, "patience", 5*time.Minute, "how long a section may take before it is given up")
	flag.DurationVar(&config.Round, "round", 1500*time.Millisecond, "how long one round of a load lasts")
	flag.IntVar(&config.Rounds, "rounds", 3, "how many rounds to take the median of")
	flag.Float64Var(&config.Scale, "scale", 1, "the share of the full data sizes to use")
	only := flag.String("only", strings.Join(bench.Sections(), ","), "the sections to run")
	chart := flag.String("chart", "", "write a chart of the transfer rates to this SVG file")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if config.DatabaseURL == "" {
		dir, failure := os.MkdirTemp("", "tallystick-bench-")
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
		private, failure := localpg.Start(ctx, localpg.Options{DataDir: dir, Disposable: true, Settings: map[string]string{"max_connections": "300"}})
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, private.Close()) }()
		config.DatabaseURL = private.URL()
	}

	report, err := bench.Run(ctx, config, strings.Split(*only, ","), os.Stdout)
	if report == nil {
		return err
	}
	fmt.Fprint(os.Stderr, "\n", report.Targets())
	if svg, measured := report.Chart(); measured && *chart != "" {
		err = errors.Join(err, os.WriteFile(*chart, []byte(svg), 0o644))
	}
	return err
}
