// Command cmd runs the fault harness. `make torture` calls it.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/tallystick/tallystick/test/torture"
)

func main() {
	config := torture.Config{Progress: os.Stderr, LongPause: true}
	flag.StringVar(&config.Program, "program", "bin/tallystick", "the server to test")
	flag.Uint64Var(&config.Seed, "seed", 1, "what the clients ask for, and the order of the faults")
	flag.IntVar(&config.Rounds, "rounds", 3, "how many times each fault strikes")
	flag.IntVar(&config.Servers, "servers", 3, "how many servers share the database")
	only := flag.String("only", "", `"faults" for the run on one database, or "failovers" for those with a standby`)
	flag.Parse()
	if !slices.Contains([]string{"", "faults", "failovers"}, *only) {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	sound := true
	if *only != "failovers" {
		sound = show(torture.Run(ctx, config))
	}
	if *only != "faults" {
		sound = show(torture.RunFailovers(ctx, config, false)) && sound
	}
	if stop(); !sound {
		os.Exit(1)
	}
}

func show(report torture.Report, err error) (sound bool) {
	fmt.Print(report)
	if err != nil {
		fmt.Fprintln(os.Stderr, "torture:", err)
	}
	return err == nil && len(report.Violations) == 0
}
