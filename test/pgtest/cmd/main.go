// Command cmd runs another command with a test database: the one that
// $TALLYSTICK_TEST_DATABASE_URL or $DATABASE_URL names, or else a private one
// that lasts as long as the command.
//
//	go run ./test/pgtest/cmd go test ./...
//
// With no arguments it prints the directory of the PostgreSQL binaries it would use.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/tallystick/tallystick/internal/localpg"
	"github.com/tallystick/tallystick/test/pgtest"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) (err error) {
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer cancel()
	if len(args) == 0 {
		bin, err := localpg.Binaries(ctx)
		if err == nil {
			fmt.Println(bin)
		}
		return err
	}
	url := cmp.Or(os.Getenv(pgtest.Variable), os.Getenv("DATABASE_URL"))
	if url == "" {
		var stop func() error
		if url, stop, err = pgtest.Private(ctx); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.Env = append(os.Environ(), pgtest.Variable+"="+url)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}
