package projections_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

// awardStep is one dated entry.
type awardStep func(b *books) error

func stepOf[C commands.Command[R], R any](body string) awardStep {
	return func(b *books) error {
		var cmd C
		b.ok(json.Unmarshal([]byte(body), &cmd, json.RejectUnknownMembers(true)))
		_, err := commands.Run(b.Context(), b.ledger, cmd)
		return err
	}
}

// A holder's story, in date order.
var leaverStory = []awardStep{
	stepOf[commands.GrantInstrument](`{"id":"early","type":"option","holder":"bob","class":"common","units":4801,"exercise_price":1,
		"early_exercise":true,"vesting":{"months":48},"effective_date":"2021-01-05"}`),
	stepOf[commands.IssueShares](`{"class":"common","holder":"bob","units":1201,"lot_id":"rsa","vesting":{"months":120},"effective_date":"2021-01-10"}`),
	stepOf[commands.ExerciseInstrument](`{"instrument":"early","units":3600,"lot_id":"x","effective_date":"2021-02-01"}`),
	stepOf[commands.UpdateInstrument](`{"id":"early","pause":{"from":"2021-07-01","through":"2021-08-31"}}`),
	stepOf[commands.SplitClass](`{"class":"common","ratio_from":2,"ratio_to":7,"fractions":"round_down","effective_date":"2021-10-01"}`),
	stepOf[commands.AccelerateInstrument](`{"instrument":"early","units":101,"effective_date":"2021-11-01"}`),
	stepOf[commands.UpdateInstrument](`{"id":"opt","vesting":{"months":36},"effective_date":"2022-01-15"}`),
	stepOf[commands.TerminateHolder](`{"holder":"bob","effective_date":"2022-09-15"}`),
	stepOf[commands.ExerciseInstrument](`{"instrument":"opt","shares":505,"exercise_price":1,"lot_id":"y","effective_date":"2022-11-01"}`),
	stepOf[commands.GrantInstrument](`{"id":"again","type":"rsu","holder":"bob","plan":"plan","units":200,"vesting":{"months":48},"effective_date":"2023-02-01"}`),
	stepOf[commands.SplitClass](`{"class":"common","ratio_from":1,"ratio_to":2,"effective_date":"2024-01-01"}`),
}

func (b *books) leaverFigures() string {
	var figures []string
	for _, day := range []string{"2021-09-01", "2021-12-01", "2022-09-14", "2022-12-14", "2022-12-15", "2024-01-01"} {
		figures = append(figures, b.awardsOn(day))
	}
	lots := ask(b, projections.GetHolding, `{"class":"common","holder":"bob"}`).Lots
	return strings.Join(append(figures, b.shares("opt"), b.shares("early"), b.holders(`{}`), b.verify(), lines(lots, func(l projections.Lot) []any {
		return []any{l.ID, l.Units, l.Cost, l.Unvested}
	})), "\n")
}

func TestALeaverDoesNotDependOnTheOrderOfEntry(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			b := openBooks(t)
			b.staff()
			var early []awardStep // those that came before their grant
			for _, i := range rand.New(rand.NewPCG(seed, 1)).Perm(len(leaverStory)) {
				if err := leaverStory[i](b); errors.Is(err, domain.CodeNotFound) {
					early = append(early, leaverStory[i])
				} else {
					b.ok(err)
				}
			}
			for _, step := range early {
				b.ok(step(b))
			}
			shuffled := b.leaverFigures()

			_, _, err := b.store.CreateLedger(t.Context(), eventstore.LedgerInfo{ID: "in-order"})
			b.ok(err)
			b.ledger = b.store.Ledger("in-order")
			b.staff()
			for _, step := range leaverStory {
				b.ok(step(b))
			}
			b.equal(shuffled, b.leaverFigures())
		})
	}
}
