package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
)

type exportCommand struct {
	Target []string `arg:"" optional:"" name:"format-or-file" help:"The same as --format or --output."`
	ledgerFlag
	Format exporter.Format `placeholder:"ocf|xlsx|csv|jsonl|journal" help:"If not given, the one that the file's name implies, or else ocf."`
	Output string          `short:"o" aliases:"out" placeholder:"FILE" help:"Where to write. Standard output, if not given."`
	AsOf   string          `placeholder:"YYYY-MM-DD" help:"Export the ledger as it stood at the end of this day."`
	Table  string          `placeholder:"NAME" help:"For csv and xlsx, only this table: cap-table, summary, classes, lots, instruments, entries, wallets, wallet-entries, statement or trial-balance."`
	Wallet string          `placeholder:"ID" help:"The wallet of a statement."`
	From   string          `placeholder:"YYYY-MM-DD" help:"The first day of a statement; --as-of is its last."`
	Prefix string          `placeholder:"TEXT" help:"For a trial balance, only the wallets whose ids start so."`
	Depth  int             `placeholder:"N" help:"For a trial balance, add up the wallets whose ids share this many parts."`
	Cursor *int64          `placeholder:"N" help:"For a statement or a trial balance, count only what had been recorded by this position."`
}

func (c *exportCommand) Run(p *program) error {
	request, err := c.request()
	if err != nil {
		return err
	}
	toStdout := c.Output == "" || c.Output == "-"
	if binary := request.Format == exporter.Package || request.Format == exporter.Workbook; toStdout && binary && isTerminal(p.stdout) {
		return fmt.Errorf("the format %s is not text; name a file, such as --output %s", request.Format, request.FileName(c.Ledger))
	}
	return p.withLedger(c.ledgerFlag, func(ledger *eventstore.Ledger) error {
		write := func(w io.Writer) error { return exporter.Write(p.ctx, ledger, request, w) }
		if toStdout {
			return write(p.stdout)
		}
		return writeWhole(c.Output, write)
	})
}

func (c *exportCommand) request() (exporter.Request, error) {
	for _, target := range c.Target {
		switch format := exporter.Format(target); {
		case format.MediaType() != "" && c.Format == "":
			c.Format = format
		case c.Output == "" && (target == "-" || filepath.Ext(target) != "" || c.Format != ""):
			c.Output = target
		default:
			return exporter.Request{}, fmt.Errorf("%q is no format (ocf, xlsx, csv, jsonl or journal) and no file name with an extension, or is one too many", target)
		}
	}
	asOf, err := optionalDate("--as-of", c.AsOf)
	request := exporter.Request{Format: cmp.Or(c.Format, exporter.FormatOf(c.Output), exporter.Package), AsOf: asOf, Table: c.Table}
	from, errFrom := optionalDate("--from", c.From)
	request.Books = exporter.Books{Wallet: c.Wallet, From: from, Prefix: c.Prefix, Depth: c.Depth, Cursor: c.Cursor}
	return request, cmp.Or(err, errFrom, request.Check())
}

// writeWhole replaces a file only once all of the new one is written. A device or a pipe is written as it is.
func writeWhole(path string, write func(io.Writer) error) error {
	// /dev/stdout may lead to a file too, but the shell has opened that one.
	if target, err := filepath.EvalSymlinks(path); err == nil && !strings.HasPrefix(path, "/dev/") && !strings.HasPrefix(path, "/proc/") {
		path = target
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0) //nolint:gosec // the user's own choice of file
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	}
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return fmt.Errorf("create %s: %w", path, cmp.Or(errors.Unwrap(err), err)) // without the draft's name
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // so that the name outlasts a crash; not every system can
		return folder.Close()
	}
	return nil
}
