package console

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	q "github.com/tallystick/tallystick/projections"
)

const (
	statusActive = "active"
	batchCommand = "batch"
)

// trialTimeout bounds the dry runs of one entry's corrections. One that has not finished by then is offered.
var trialTimeout = 3 * time.Second

// correction is a form to offer if a dry run of its command is accepted.
type correction struct {
	text, form string
	trial      step
}

// correctionsOf returns the corrections to try on an entry. Each trial restates a value as it is, or refunds the least that it can.
func correctionsOf(entry q.EntryDetail, values entryValues) []correction {
	id, e := entry.ID, values.line
	if e.Kind == "" {
		reverse := correction{"Reverse", "reverse", stepOf(commands.Reverse{EntryID: id})}
		if values.Refundable == nil { // a batch of payments is reversed whole
			return when(entry.Command == batchCommand, []correction{reverse})
		}
		least := decimal.New(1, -values.Refundable.Scale())
		return []correction{{"Refund", "refund", stepOf(commands.Refund{EntryID: id, Amount: least})}, reverse}
	}
	amended := commands.AmendEntry{EntryID: id, Units: when(e.Shares.IsZero(), &e.Units), Shares: when(!e.Shares.IsZero(), &e.Shares)}
	restated := commands.RestateEntry{EntryID: id, Reason: "trial", EffectiveDate: e.Date, Units: when(e.Date.IsZero(), &e.Units)}
	return []correction{
		{"Amend", "amend", stepOf(amended)},
		{"Void", "void", stepOf(commands.VoidEntry{EntryID: id})},
		{"Restate", "restate", stepOf(restated)},
		{"Void by restatement", "strike-out", stepOf(commands.RestateEntry{EntryID: id, Reason: "trial", Void: true})},
	}
}

// acceptedCorrections returns the corrections that the caller may make, and that the ledger would take.
func (p *page) acceptedCorrections(candidates []correction) (accepted []correction) {
	ctx, cancel := context.WithTimeout(p.ctx, trialTimeout)
	defer cancel()
	for _, c := range candidates {
		voidable := slices.ContainsFunc(accepted, func(c correction) bool { return c.form == "void" })
		if !p.May(forms()[c.form].role) || c.form == "strike-out" && voidable {
			continue
		}
		err := p.ledger.DryRun(ctx, func(u *eventstore.Unit) error {
			_, _, err := c.trial(u)
			return err
		})
		if domain.CodeOf(err) == "" {
			accepted = append(accepted, c)
		}
	}
	return accepted
}
