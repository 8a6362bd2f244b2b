package importer

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// isLog reports whether the start of some JSON is that of an exported event.
func isLog(start []byte) bool {
	line, _, _ := bytes.Cut(start, []byte("\n"))
	return bytes.Contains(line, []byte(`"position"`)) || bytes.Contains(line, []byte(`"recorded_at"`))
}

// restoreLog checks the whole file first, so that a bad one creates no ledger and every break in it is reported.
func (in input) restoreLog(ctx context.Context, j job) error {
	at := intake.Source{File: in.name}
	last, problems, err := eventstore.VerifyExport(in.open(), eventstore.Hash{})
	for _, problem := range problems {
		j.result.Errorf(at, "%s", problem.Detail)
	}
	if err == nil && !j.result.Failed() {
		err = j.settleCurrency(at, in.open())
	}
	switch {
	case err != nil || j.result.Failed():
	case j.DryRun:
		j.result.Warnf(at, "the log verifies, but its cap table can be shown only once it is stored")
		err = j.predictRestore(ctx, at, last)
	default:
		err = j.restore(ctx, in, last)
	}
	if errors.Is(err, eventstore.ErrInvalid) {
		j.result.Refuse(at, err)
		return nil
	}
	return err
}

func (j job) restore(ctx context.Context, in input, last eventstore.Head) error {
	if _, _, err := j.Store.CreateLedger(ctx, j.info); err != nil {
		return err
	}
	imported, err := j.ledger.Import(ctx, &meter{file: in.open(), progress: j.Progress, events: last.Position})
	if err != nil {
		return err
	}
	j.result.Events, j.result.Unchanged = imported.Events, int(last.Position-imported.Events)
	head, err := j.ledger.Head(ctx)
	j.result.Cursor = head.Position
	return err
}

// predictRestore reports what [eventstore.Ledger.Import] would do with a log that ends in last.
func (j job) predictRestore(ctx context.Context, at intake.Source, last eventstore.Head) error {
	var head eventstore.Head
	if !j.result.Created.Ledger {
		var err error
		if head, err = j.ledger.Head(ctx); err != nil {
			return err
		}
	}
	if j.result.Cursor = head.Position; head.Position == 0 {
		j.result.Events = last.Position
		return nil
	}
	for e, err := range j.ledger.Read(ctx, nil, eventstore.ReadOptions{From: last.Position, Limit: 1}) {
		if err != nil || e.Hash == last.Hash {
			j.result.Unchanged = int(last.Position)
			return err
		}
	}
	j.result.Errorf(at, "ledger %s holds other events, and a log can be restored only into an empty one", j.Ledger)
	return nil
}

// meter reports progress through a log by the lines that have been read.
type meter struct {
	file     io.Reader
	progress func(done, total int)
	lines    int
	events   int64
}

func (m *meter) Read(buffer []byte) (int, error) {
	n, err := m.file.Read(buffer)
	if m.lines += bytes.Count(buffer[:n], []byte("\n")); m.progress != nil {
		m.progress(min(m.lines, int(m.events)), int(m.events))
	}
	return n, err
}
