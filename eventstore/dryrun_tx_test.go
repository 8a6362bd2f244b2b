package eventstore_test

import (
	"fmt"
	"testing"

	es "github.com/tallystick/tallystick/eventstore"
)

func TestADryRunTransactionSeesOnePositionAndHoldsUpNobody(t *testing.T) {
	f := setupJars(t, jarTable(1))
	f.ok(f.ledger.Decide(f.ctx, changeJar("a", 1)))
	f.ok(f.ledger.DryRunTx(f.ctx, es.TxOptions{}, func(tx *es.Tx) error {
		f.ok(tx.Do(changeJar("a", 2)))
		f.ok(f.ledger.Decide(f.ctx, changeJar("a", 10)))
		f.ok(tx.Do(changeJar("b", 3)))
		f.ok(tx.Preview(func(v *es.View) error {
			f.ok(f.ledger.Decide(f.ctx, changeJar("a", 100))) // it would time out behind a lock
			for options, want := range map[es.ReadOptions]string{
				{}: "[1 2 3]", {From: 3}: "[3]", {Limit: 2}: "[1 2]", {Backwards: true}: "[3 2 1]", {Backwards: true, From: 2, Limit: 1}: "[2]",
			} {
				var positions []int64
				for e, err := range v.Read(f.ctx, nil, options) {
					f.ok(err)
					positions = append(positions, e.Position)
				}
				f.equal(fmt.Sprint(positions), want)
			}
			f.equal(f.jarsIn(v), "@3")
			return nil
		}))
		f.is(tx.Commit(), es.ErrInvalid)
		return nil
	}))
	f.equal(f.jars(f.ledger), "a=111@3")
}
