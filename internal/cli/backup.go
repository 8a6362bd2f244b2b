package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tallystick/tallystick/internal/backup"
	"github.com/tallystick/tallystick/internal/keys"
)

type backupCommand struct {
	Output string `short:"o" aliases:"out" required:"" placeholder:"FILE" help:"Where to write, or - for standard output."`
}

func (c *backupCommand) Run(p *program) error {
	if c.Output == "-" && isTerminal(p.stdout) {
		return errors.New("a backup is not text; name a file, such as --output tallystick.backup")
	}
	return p.withPostgres(mustExist, func(db database) (err error) {
		var made backup.Manifest
		bar := newProgressBar(p.stderr)
		write := func(w io.Writer) (err error) {
			defer bar.end()
			made, err = db.schema.Backup(p.ctx, w, bar.show)
			return err
		}
		if c.Output == "-" {
			return write(p.stdout)
		}
		if err := writeWhole(c.Output, write); err != nil {
			return fmt.Errorf("no backup was made: %w", err)
		}
		_, err = fmt.Fprintf(p.reportAfter(c.Output), "Backed up %s to %s.\n", contents(made), c.Output)
		return err
	})
}

// reportAfter returns where to print a summary, so that it does not end up in a file such as /dev/stdout.
func (p *program) reportAfter(written string) io.Writer {
	if info, err := os.Lstat(written); err == nil && info.Mode().IsRegular() {
		return p.stdout
	}
	return p.stderr
}

func contents(m backup.Manifest) string {
	return fmt.Sprintf("%s, %s and %s, as of %s", counted(m.Rows("ledgers"), "ledger"), counted(m.Rows("events"), "event"),
		counted(m.Rows("api_keys"), "key"), m.MadeAt.Format(time.RFC3339))
}

func counted(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

type restoreCommand struct {
	File           string `arg:"" help:"What backup wrote, or - for standard input."`
	KeepUnverified bool   `help:"Restore a ledger that does not verify, as it is."`
}

func (c *restoreCommand) Run(p *program) error {
	bar := newProgressBar(p.stderr)
	file, err := c.open(p, bar)
	if err != nil {
		return err
	}
	defer file.Close()
	return p.withPostgres(createIfMissing, func(db database) error {
		restored, err := db.schema.Restore(p.ctx, file, backup.RestoreOptions{Progress: bar.show, Logger: p.log, KeepUnverified: c.KeepUnverified})
		bar.end()
		switch {
		case errors.Is(err, backup.ErrUnverified):
			fmt.Fprintf(p.stdout, "Nothing was restored: %v. Use another backup, or --keep-unverified.\n  %s\n", err, strings.Join(restored.Problems, "\n  "))
			return errProblems
		case err != nil:
			return fmt.Errorf("restore %s: %w", c.File, err)
		}
		return p.printRestored(restored)
	})
}

// open checks a file from end to end if it can be read twice, so that a bad one creates no database.
func (c *restoreCommand) open(p *program, bar *progressBar) (file *os.File, err error) {
	if file = os.Stdin; c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return nil, err
		}
	}
	context.AfterFunc(p.ctx, func() { _ = file.Close() }) // so that Ctrl-C stops the reading
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return file, nil // a pipe, which is checked as it is loaded
	}
	err = backup.Check(file, bar.show)
	if bar.end(); err == nil {
		_, err = file.Seek(start, io.SeekStart)
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("restore %s: %w", c.File, err)
	}
	return file, nil
}

func (p *program) printRestored(r backup.Restored) (err error) {
	fmt.Fprintf(p.stdout, "Restored %s.\n", contents(r.Manifest))
	if len(r.Problems) == 0 {
		fmt.Fprintln(p.stdout, "Every ledger verifies.")
	} else {
		fmt.Fprintf(p.stdout, "Warning: not every ledger verifies.\n  %s\n", strings.Join(r.Problems, "\n  "))
		err = errProblems
	}
	if len(r.Rebuilt) > 0 {
		fmt.Fprintf(p.stdout, "Warning: the tables of %s disagreed with the log, and were rebuilt from it.\n", strings.Join(r.Rebuilt, ", "))
	}
	if len(r.OwnProjections) > 0 {
		fmt.Fprintf(p.stdout, "Warning: rebuild your own projections (%s) if their tables are in another schema.\n", strings.Join(r.OwnProjections, ", "))
	}
	if len(r.LeftOut) > 0 {
		fmt.Fprintf(p.stdout, "Warning: a backup does not hold these parts of your own tables. Create them again:\n  %s\n", strings.Join(r.LeftOut, "\n  "))
	}
	switch live := slices.DeleteFunc(slices.Clone(r.Keys), func(k keys.Key) bool { return k.Status(time.Now()) != keys.Live }); {
	case len(r.Keys) == 0:
		fmt.Fprintln(p.stdout, "Warning: the backup has no API key, so a server will answer its own machine without one.")
	case len(live) == 0:
		fmt.Fprintln(p.stdout, "No API key is live. Make one with `tallystick keys create`.")
	default:
		fmt.Fprintln(p.stdout, "Warning: these keys are live, even if they were revoked after the backup. Revoke any such again with `tallystick keys revoke`.")
		return errors.Join(p.printKeys(live), err)
	}
	return err
}
