package commit

import (
	"runtime"
	"slices"

	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

// While a decision runs again it holds up other writes, so a write that it starts would wait for it for
// ever. A decision has no context to mark, so such a write is known by runAgain being on its stack.

var errNested = eventlog.Errorf(eventlog.ErrNested,
	"a write was started inside a decision: use the decision's unit, as commands.Decide does")

// runAgain runs a decision that has run before.
//
//go:noinline
func (p *Pipeline) runAgain(decision Decision, reader *cache.Reader) Proposal {
	p.runningAgain.Add(1)
	defer p.runningAgain.Add(-1)
	return decision(reader)
}

// runAgainCall is the address that runAgain leaves on the stack of its decision.
var runAgainCall = func() uintptr {
	var caller [1]uintptr
	new(Pipeline).runAgain(func(*cache.Reader) Proposal {
		runtime.Callers(2, caller[:])
		return Proposal{}
	}, nil)
	return caller[0]
}()

// insideDecision reports whether the calling goroutine is in a decision that is running again.
func (p *Pipeline) insideDecision() bool {
	if p.runningAgain.Load() == 0 {
		return false
	}
	var callers [256]uintptr
	return slices.Contains(callers[:runtime.Callers(0, callers[:])], runAgainCall)
}
