package commands

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/permit"
)

// MaxBatch is the most commands that one batch may hold.
const MaxBatch = 1000

// Step is a command of any kind, for [RunBatch]. Make one with [NewStep].
type Step struct {
	name    string
	input   reflect.Value
	prepare func(options) (preparedStep, error)
}

type preparedStep struct {
	entry   eventstore.Entry
	execute func(*eventstore.Unit) (*eventstore.Outcome, error)
}

// NewStep makes a command a step of a batch.
func NewStep[R any](cmd Command[R]) Step {
	return Step{name: cmd.name(), input: reflect.ValueOf(inputsOf(cmd)), prepare: func(o options) (preparedStep, error) {
		c, err := prepare(cmd, o)
		return preparedStep{c.entry, func(u *eventstore.Unit) (*eventstore.Outcome, error) {
			done, err := c.execute(u)
			return done.outcome, err
		}}, err
	}}
}

// Name returns the command's name, such as "transfer".
func (s Step) Name() string { return s.name }

// BatchResult holds a reply for each step, in order.
type BatchResult struct {
	Results []StepReply
}

// StepReply is a [Reply] within a batch. Result is the command's result as JSON.
type StepReply struct {
	Command  string
	EntryID  string
	Cursor   int64
	Replayed bool // the step had run before the batch did
	Result   jsontext.Value
}

// StepError says which step stopped a batch.
type StepError struct {
	Index   int // from 0
	Command string
	Err     error
}

func (e *StepError) Error() string {
	return fmt.Sprintf("commands[%d] (%s): %v", e.Index, e.Command, e.Err)
}

func (e *StepError) Unwrap() error { return e.Err }

// RunBatch runs the steps in order and commits all of them or none. Each sees
// the events of those before it, though only stored events make its cursor
// stale. If one is refused the error is a [*StepError].
//
// The [IdempotencyKey] is the id of the batch as a whole. Steps keep their own
// ids, and one that has run before is replayed in its place.
func RunBatch(ctx context.Context, ledger *eventstore.Ledger, steps []Step, opts ...Option) (Reply[BatchResult], error) {
	o := gather(opts)
	b, err := prepareBatch(steps, o)
	if err != nil {
		return Reply[BatchResult]{}, err
	}
	var done batchExecution
	err = o.decide(ctx, ledger, func(u *eventstore.Unit) (err error) {
		done, err = b.execute(u)
		return err
	})
	if err != nil {
		return Reply[BatchResult]{}, err
	}
	return done.reply(b), nil
}

type batch struct {
	entry eventstore.Entry
	steps []preparedStep
	seen  *eventstore.Head
	ids   [][]string // to read ahead by
}

func prepareBatch(steps []Step, o options) (batch, error) {
	switch {
	case len(steps) == 0:
		return batch{}, domain.Refuse(domain.CodeInvalid, "a batch needs at least one command")
	case len(steps) > MaxBatch:
		return batch{}, domain.Refuse(domain.CodeTooLarge, "the batch has %d commands; the limit is %d", len(steps), MaxBatch)
	}
	if err := o.validate(); err != nil {
		return batch{}, err
	}
	b := batch{steps: make([]preparedStep, len(steps)), seen: o.seen, ids: idSeries(steps)}
	var inputs []byte
	for i, step := range steps {
		if step.prepare == nil {
			return batch{}, &StepError{i, "", domain.Refuse(domain.CodeInvalid, "the step was not made by NewStep")}
		}
		prepared, err := step.prepare(options{actor: o.actor, requireID: o.requireID && o.key == "" && !o.dryRun})
		if err != nil {
			return batch{}, &StepError{i, step.name, err}
		}
		b.steps[i] = prepared
		if o.key != "" {
			inputs = identity.AppendStep(inputs, step.name, prepared.entry.Key, prepared.entry.Inputs)
		}
	}
	b.entry = eventstore.Entry{Command: "batch", Key: o.key, Inputs: inputs, Actor: o.actor, Permit: permit.ReservedTypes}
	return b, nil
}

type batchExecution struct {
	outcome *eventstore.Outcome
	steps   []*eventstore.Outcome
	closing domain.BatchCommitted
}

func (b batch) execute(u *eventstore.Unit) (done batchExecution, err error) {
	for _, ids := range b.ids {
		u.ReadAhead(ids...)
	}
	if b.entry.Key == "" {
		// With no key of its own, a batch is a repeat if all its steps are.
		if err := done.runSteps(u, b.steps); err != nil {
			return done, cmp.Or(checkSeen(u, b.seen), err) // a lost head may be why a step was refused
		}
		if len(done.closing.Replayed) == len(b.steps) {
			done.outcome = slices.MaxFunc(done.steps, byCursor)
			return done, nil
		}
	}
	done.outcome, err = u.Once(b.entry, func() (jsontext.Value, error) {
		if err := checkSeen(u, b.seen); err != nil {
			return nil, err
		}
		if done.steps == nil {
			if err := done.runSteps(u, b.steps); err != nil {
				return nil, err
			}
		}
		done.closing.BatchID = b.entry.Key
		return jsontext.Value("{}"), u.Emit(done.closing)
	})
	if err == nil && done.outcome.Replayed {
		err = done.recallSteps(u)
	}
	return done, explainReuse(err, b.entry)
}

// byCursor orders outcomes by position. One that is not stored yet has none, and is last.
func byCursor(a, b *eventstore.Outcome) int {
	return cmp.Compare(cmp.Or(a.Cursor, math.MaxInt64), cmp.Or(b.Cursor, math.MaxInt64))
}

func (e *batchExecution) runSteps(u *eventstore.Unit, steps []preparedStep) error {
	for i, step := range steps {
		outcome, err := step.execute(u)
		if err != nil {
			return &StepError{i, step.entry.Command, err}
		}
		e.steps = append(e.steps, outcome)
		e.closing.EntryIDs = append(e.closing.EntryIDs, outcome.EntryID)
		if outcome.Replayed {
			e.closing.Replayed = append(e.closing.Replayed, i)
		}
	}
	return nil
}

// recallSteps finds each step's first reply through the batch's closing event.
func (e *batchExecution) recallSteps(u *eventstore.Unit) error {
	events, err := loadEntry(u, e.outcome.EntryID)
	if err != nil {
		return err
	}
	if e.closing, err = eventstore.Decode[domain.BatchCommitted](events[len(events)-1]); err != nil {
		return err
	}
	for _, entryID := range e.closing.EntryIDs {
		outcome, err := u.Recall(entryID)
		if err != nil {
			return err
		}
		e.steps = append(e.steps, outcome)
	}
	return nil
}

func (e *batchExecution) reply(b batch) Reply[BatchResult] {
	reply := Reply[BatchResult]{EntryID: e.outcome.EntryID, Cursor: e.outcome.Cursor, Replayed: e.outcome.Replayed}
	reply.Result.Results = make([]StepReply, len(e.steps))
	for i, step := range e.steps {
		_, replayed := slices.BinarySearch(e.closing.Replayed, i)
		reply.Result.Results[i] = StepReply{
			Command: b.steps[i].entry.Command, EntryID: step.EntryID, Cursor: step.Cursor, Replayed: replayed, Result: step.Reply,
		}
	}
	return reply
}
