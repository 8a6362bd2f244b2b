package eventstore_test

import (
	"cmp"
	"errors"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

// jarPoured follows jarChanged, and jarMeasured follows that. jarMeasured got its unit later.
type (
	jarPoured   struct{ Litres int }
	jarMeasured struct {
		Amount int
		Unit   string
	}
)

func (jarPoured) EventType() string     { return "JarPoured" }
func (jarPoured) EventTags() []string   { return []string{"jar=a"} }
func (jarMeasured) EventType() string   { return "JarMeasured" }
func (jarMeasured) EventTags() []string { return []string{"jar=a"} }

func (jarPoured) Upcasters() []es.Upcaster[jarPoured] {
	return []es.Upcaster[jarPoured]{es.Upcast(func(old jarChanged) jarPoured { return jarPoured{10 * old.By} })}
}

func (jarMeasured) Upcasters() []es.Upcaster[jarMeasured] {
	return []es.Upcaster[jarMeasured]{
		es.Upcast(func(old jarPoured) jarMeasured { return jarMeasured{old.Litres, "l"} }),
		es.Upcast(func(e jarMeasured) jarMeasured { return jarMeasured{e.Amount, cmp.Or(e.Unit, "cups")} }),
	}
}

func TestUpcastersApplyWhereverEventsAreDecoded(t *testing.T) {
	f := setup(t, es.Options{})
	f.ok(f.ledger.Decide(f.ctx, func(u *es.Unit) error { return u.Emit(jarChanged{"a", 1}, jarPoured{2}, jarMeasured{Amount: 3}) }))
	var read []jarMeasured
	for _, e := range f.read(es.OfType(es.TypesOf[jarMeasured]()...), es.ReadOptions{}) {
		measured, err := es.Decode[jarMeasured](e)
		f.ok(err)
		read = append(read, measured)
	}
	f.equal(read, "[{10 l} {2 l} {3 cups}]")

	sum := es.On(func(total int, e jarMeasured) int { return total + e.Amount })
	f.equal(f.level(f.ledger, es.Fold(sum).Over("jar=a")), 15)
	ignorePoured := es.On(func(total int, _ jarPoured) int { return total })
	f.equal(f.level(f.ledger, es.Fold(sum, ignorePoured).Over("jar=a")), 3)

	// An older program's event is within the boundary.
	tx, err := f.ledger.Begin(f.ctx, es.TxOptions{})
	f.ok(errors.Join(err, tx.Do(func(u *es.Unit) error {
		_, err := es.Project(u, es.Fold(sum).Over("jar=a"))
		return err
	})))
	f.fill("a", 1)
	f.is(tx.Commit(), es.ErrConflict)
}
