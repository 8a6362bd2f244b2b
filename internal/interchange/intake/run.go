package intake

import (
	"errors"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Run is one import in progress: an open transaction and the report on it.
// Whoever began the transaction commits it, if the report has no error.
type Run struct {
	*Report
	Options Options

	tx          *eventstore.Tx
	err         error
	done, total int
}

// NewRun returns a run whose commands go into tx.
func NewRun(tx *eventstore.Tx, options Options, report *Report) *Run {
	return &Run{Report: report, Options: options, tx: tx}
}

// Outcome is what became of a command.
type Outcome int

// The outcomes. The ledger has the command's effect after all but the first.
const (
	Refused  Outcome = iota // and the report says why
	Applied                 // by this run
	Repeated                // by an earlier import, or an earlier command with the same id
)

// Do runs a command that stands for the row or item at a source. A refusal
// goes to the report, and leaves the run as it was and able to go on.
//
// Give the command an id that follows from the file's content, in its own id
// field or with [commands.IdempotencyKey]: that is what makes a second import
// of the file change nothing.
func Do[R any](run *Run, at Source, cmd commands.Command[R], opts ...commands.Option) (R, Outcome) {
	reply, err := Try(run, cmd, opts...)
	switch {
	case err != nil:
		if run.err == nil {
			run.Refuse(at, err)
		}
		return reply.Result, Refused
	case reply.Replayed:
		run.Unchanged++
		return reply.Result, Repeated
	}
	return reply.Result, Applied
}

// Try is [Do] for a caller that words refusals itself: it reports and counts nothing.
func Try[R any](run *Run, cmd commands.Command[R], opts ...commands.Option) (commands.Reply[R], error) {
	if run.err != nil {
		return commands.Reply[R]{}, run.err
	}
	reply, err := commands.In(run.tx, cmd, append(opts, commands.Actor(run.Options.Actor))...)
	run.note(err)
	return reply, err
}

// Look reads the ledger as it stands with the run's commands, through
// [eventstore.Project]. It returns false if that failed, which ends the run.
func (r *Run) Look(read func(*eventstore.Unit) error) bool {
	if r.err == nil {
		r.err = r.tx.Do(read)
	}
	return r.err == nil
}

// note ends the run on an error that is not about one command, and that every later one would meet too.
func (r *Run) note(err error) {
	if err != nil && domain.CodeOf(err) == "" && !errors.Is(err, eventstore.ErrInvalid) {
		r.err = err
	}
}

// Err returns what ended the run early, such as a lost database or a cancelled request.
func (r *Run) Err() error { return r.err }

// Today returns the day of the run.
func (r *Run) Today() domain.Date { return domain.DateOf(r.tx.Info().StartedAt) }

// Expect adds to the number of rows or items that progress is measured against.
func (r *Run) Expect(items int) { r.total += items }

// Advance counts one row or item as done. It returns false once the run has ended early.
func (r *Run) Advance() bool {
	const every = 500
	if r.done++; r.Options.Progress != nil && (r.done%every == 0 || r.done == r.total) {
		r.Options.Progress(r.done, max(r.total, r.done))
	}
	return r.err == nil
}
