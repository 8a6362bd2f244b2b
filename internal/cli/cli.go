// Package cli is the tallystick program: the server and its command line.
// It holds flags and wiring only.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/tallystick/tallystick/internal/heap"
	"github.com/tallystick/tallystick/internal/httpapi"
)

// The exit codes other than 0.
const (
	exitProblems = 1 // the command ran, and what it checked is at fault
	exitFailure  = 2 // the command could not run
)

// errProblems ends a command that has already printed what it found.
var errProblems = errors.New("problems were found")

type cli struct {
	Database  databaseFlags `embed:"" group:"Database:"`
	LogLevel  slog.Level    `default:"info" help:"debug, info, warn or error."`
	LogFormat string        `default:"text" enum:"text,json" help:"text or json."`
	Profiles  string        `placeholder:"DIR" help:"Write a CPU profile of this run into a directory, for go tool pprof."`

	Serve   serveCommand   `cmd:"" help:"Serve the API and the console."`
	Import  importCommand  `cmd:"" help:"Import a spreadsheet, an Open Cap Format package or an event log, all or nothing."`
	Export  exportCommand  `cmd:"" help:"Export a ledger as Open Cap Format, xlsx, CSV or its event log."`
	Rebuild rebuildCommand `cmd:"" help:"Rebuild a ledger's tables from its log, while writes go on."`
	Verify  verifyCommand  `cmd:"" help:"Check a ledger, or a JSON Lines export with no database."`
	Backup  backupCommand  `cmd:"" help:"Write every ledger and key to one file, while writes go on."`
	Restore restoreCommand `cmd:"" help:"Fill an empty database from a backup and verify it, all or nothing."`
	Keys    keysCommand    `cmd:"" help:"Manage API keys."`
	Demo    demoCommand    `cmd:"" help:"Load a made-up company into a ledger."`
	Migrate migrateCommand `cmd:"" help:"Bring the schema up to date."`
	Version versionCommand `cmd:"" help:"Print the version."`

	PrintVersion kong.VersionFlag `name:"version" env:"-" help:"Print the version."`
}

// program is what every command is given.
type program struct {
	ctx            context.Context
	stdout, stderr io.Writer
	log            *slog.Logger
	database       databaseFlags
}

// Main runs the program with the process's arguments, and exits.
func Main() {
	heap.Pace()
	// Dying of a closed pipe or terminal would leave a private PostgreSQL running.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var flags cli
	parser := kong.Must(&flags,
		kong.Name("tallystick"),
		kong.Description("An event-sourced ledger for cash and company shares, on PostgreSQL."),
		kong.DefaultEnvars("TALLYSTICK"),
		kong.Writers(stdout, stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Vars{"version": "tallystick " + version(), "max_in_flight": fmt.Sprint(httpapi.DefaultMaxInFlight)},
	)
	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(1, len(args)):], "--help")
	}
	command, err := parser.Parse(args)
	if err == nil {
		err = flags.Database.choose(command)
	}
	if err != nil {
		fmt.Fprintf(stderr, "tallystick: %v (see tallystick --help)\n", err)
		return exitFailure
	}
	p := &program{ctx: ctx, stdout: stdout, stderr: stderr, log: flags.logger(stderr), database: flags.Database}
	if command.Command() == "serve" {
		warnOfUnknownVariables(p.log, parser.Model.Node)
	}
	switch err := profiled(flags.Profiles, func() error { return command.Run(p) }); {
	case err == nil:
		return 0
	case errors.Is(err, errProblems):
		return exitProblems
	case ctx.Err() != nil:
		fmt.Fprintf(stderr, "tallystick: interrupted: %v\n", err)
		return exitFailure
	default:
		fmt.Fprintf(stderr, "tallystick: %v\n", err)
		return exitFailure
	}
}

// onCommandLine reports whether a flag was typed, and did not come from a variable or its default.
func onCommandLine(line *kong.Context, flag string) bool {
	return slices.ContainsFunc(line.Path, func(step *kong.Path) bool { return step.Flag != nil && step.Flag.Name == flag })
}

// warnOfUnknownVariables names those that look like settings and set no flag. Unlike a mistyped
// flag they cannot be refused, as other programs may share the prefix.
func warnOfUnknownVariables(log *slog.Logger, commands *kong.Node) {
	var known, unknown []string
	_ = kong.Visit(commands, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok {
			known = append(known, flag.Envs...)
		}
		return next(nil)
	})
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "TALLYSTICK_") && !slices.Contains(known, name) {
			unknown = append(unknown, name)
		}
	}
	if len(unknown) > 0 {
		log.Warn("these variables match no flag, and are ignored", "names", strings.Join(unknown, " "))
	}
}

func (c *cli) logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
