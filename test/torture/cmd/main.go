// Command cmd runs the fault harness. `make torture` calls it.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/tallystick/tallystick/test/torture"
)

func main() {
	config := torture.Config{Progress: os.Stderr, LongPause: true}
	flag.StringVar(&config.Program, "program", "bin/tallystick", "the server to test")
	flag.Uint64Var(&config.Seed, "seed", 1, "what the clients ask for, and the order of the faults")
	flag.IntVar(&config.Rounds, "rounds", 3, "how many times each fault strikes")
	flag.IntVar(&config.Servers, "servers", 3, "how many servers share the database")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	report, err := torture.Run(ctx, config)
	stop()
	fmt.Print(report)
	if err != nil {
		fmt.Fprintln(os.Stderr, "torture:", err)
	}
	if err != nil || len(report.Violations) > 0 {
		os.Exit(1)
	}
}
