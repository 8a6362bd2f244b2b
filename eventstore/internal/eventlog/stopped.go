package eventlog

import "fmt"

// ErrStopped is the kind of error for a projection that has rejected a stored event.
var ErrStopped = fmt.Errorf("%w: a projection has stopped", ErrUnavailable)

// stopKey names one projection of one ledger.
type stopKey struct{ ledger, projection string }

// stop records that a projection rejected what follows a checkpoint. It is kept in memory only, so a
// program that has been mended starts afresh. It lapses when the checkpoint changes, as in a rebuild.
type stop struct {
	at    Checkpoint
	cause error
}

// Stop records that p rejects the events after a checkpoint.
func (l Log) Stop(p Projection, at Checkpoint, cause error) {
	err := Errorf(ErrStopped, "projection %s of ledger %s has stopped after event %d: %w", p.Name, l.ledger, at.Position, cause)
	l.db.stops.Store(stopKey{l.ledger, p.Name}, stop{at, err})
	if !p.Background { // whoever runs one of those gets the error
		l.db.stopCount.Add(1)
		l.db.Logger.Error("a projection has stopped", "ledger", l.ledger, "projection", p.Name, "event", at.Position+1, "error", cause)
	}
}

// Stopped returns why this program cannot bring p's rows up to the head, or nil if it can or they are there.
func (l Log) Stopped(p Projection, state State) error {
	saved := state.Checkpoints.Of(p)
	if saved.Position >= state.Head.Position {
		return nil
	}
	if saved.Version > p.Version {
		return Errorf(ErrUnavailable, "projection %s of ledger %s is at version %d, and this program has version %d", p.Name, l.ledger, saved.Version, p.Version)
	}
	if found, ok := l.db.stops.Load(stopKey{l.ledger, p.Name}); ok && found.(stop).at == saved {
		return found.(stop).cause
	}
	return nil
}
