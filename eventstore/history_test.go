package eventstore_test

import (
	"iter"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

func TestAHashTellsThatAPositionWasUsedAgain(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("Kept"))
	kept, err := f.ledger.Head(f.ctx)
	f.ok(err)
	f.append(event("Lost"))
	lost, err := f.ledger.Head(f.ctx)
	f.ok(err)
	f.rewindTo(1)
	f.append(event("Instead"), event("More"))

	for seen, want := range map[es.Head]error{{}: nil, kept: nil, lost: es.ErrConflict, {Position: 9}: es.ErrConflict, {Position: -1}: es.ErrInvalid} {
		f.is(f.ledger.View(f.ctx, func(v *es.View) error { return v.Saw(f.ctx, seen) }), want)
		f.is(f.ledger.Decide(f.ctx, func(u *es.Unit) error { return u.Saw(seen) }), want)
		for _, err := range f.ledger.Resume(f.ctx, nil, seen) {
			f.is(err, want)
			break
		}
	}
}

func TestASubscriberGoesOnOnlyIfItHasLostNothing(t *testing.T) {
	f := setup(t, es.Options{})
	f.append(event("Kept", "x"), event("Lost"))
	filtered, stop := iter.Pull2(f.ledger.Subscribe(f.ctx, es.Tagged("x"), 0))
	defer stop()
	all, stop := iter.Pull2(f.ledger.Subscribe(f.ctx, nil, 1))
	defer stop()
	filtered()
	all()
	f.append(event("LostToo")) // this process knows of it, and the subscribers have yet to read it

	f.rewindTo(1)
	_, err := f.another().Append(f.ctx, event("Instead", "x"), event("More"))
	f.ok(err)
	_, err, _ = all()
	f.is(err, es.ErrConflict)
	e, err, _ := filtered()
	f.equal([]any{e.Type, err}, []any{"Instead", nil})
}
