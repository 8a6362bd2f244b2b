package commit

import (
	"github.com/tallystick/tallystick/eventstore/internal/cache"
	"github.com/tallystick/tallystick/eventstore/internal/eventlog"
)

var errNested = eventlog.Errorf(eventlog.ErrNested,
	"a write was started inside a decision: use the decision's unit, as commands.Decide does")

// runAgain runs a decision that has run before. It holds up other writes meanwhile, so a write that it
// starts would wait for it for ever. The mark lets that write be refused.
func (p *Pipeline) runAgain(decision Decision, reader *cache.Reader) (proposal Proposal) {
	p.runningAgain.Call(func() { proposal = decision(reader) })
	return proposal
}
