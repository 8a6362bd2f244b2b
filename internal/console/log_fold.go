package console

import (
	"sync"

	"github.com/tallystick/tallystick/eventstore"
)

// maxFoldedLedgers is how many ledgers' states each fold keeps. To keep another, it forgets any one of them.
const maxFoldedLedgers = 32

// logFold keeps in memory a state that is worked out from some types of event, for what only the
// console shows and no table holds. Each use reads only the events since the last.
type logFold[T any] struct {
	types []string
	start func() *T
	apply func(*T, eventstore.Event) error

	mu      sync.Mutex
	ledgers map[string]*foldedLedger[T]
}

type foldedLedger[T any] struct {
	mu    sync.Mutex
	state *T
	head  eventstore.Head
}

// read calls use with the state as of a page's snapshot.
func (f *logFold[T]) read(p *page, use func(*T)) error {
	l, v := f.of(p.ledger.ID()), p.view
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.state != nil && l.head != v.Head && v.Saw(p.ctx, l.head) != nil {
		l.state = nil // it has events that the snapshot lacks: later ones, or ones that a failover lost
	}
	if l.state == nil {
		l.state, l.head = f.start(), eventstore.Head{}
	}
	if l.head.Position < v.Head.Position {
		for e, err := range v.Read(p.ctx, eventstore.OfType(f.types...), eventstore.ReadOptions{From: l.head.Position + 1}) {
			if err == nil {
				err = f.apply(l.state, e)
			}
			if err != nil {
				l.state = nil
				return err
			}
		}
		l.head = v.Head
	}
	use(l.state)
	return nil
}

func (f *logFold[T]) of(ledger string) *foldedLedger[T] {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ledgers == nil {
		f.ledgers = map[string]*foldedLedger[T]{}
	}
	if f.ledgers[ledger] == nil {
		for other := range f.ledgers {
			if len(f.ledgers) >= maxFoldedLedgers {
				delete(f.ledgers, other)
			}
		}
		f.ledgers[ledger] = &foldedLedger[T]{}
	}
	return f.ledgers[ledger]
}
