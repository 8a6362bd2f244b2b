package projections

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
)

// Verification is what [Verify] found.
type Verification struct {
	OK       bool                 `json:"ok"`
	Problems []eventstore.Problem `json:"problems" jsonschema:"The first that each check found."`
	Warnings []eventstore.Problem `json:"warnings,omitempty" jsonschema:"Past days that the first release stored wrongly, up to 100. A restatement of the entry named mends each."`
	Cursor   int64                `json:"cursor"`
	Hash     eventstore.Hash      `json:"hash" jsonschema:"Of the head. Note it elsewhere, and pass it to a later verification."`
}

// VerifyOptions adds to a verification. The zero value works.
type VerifyOptions struct {
	// Noted is the hash of an earlier head, to show that history up to it was not rewritten.
	Noted eventstore.Hash
	// Progress is told how far the replay has got.
	Progress func(position, head int64)
}

// Verify checks a ledger in one snapshot, and changes nothing: the log as eventstore.View.VerifyLog
// does, that each table equals a fresh replay, that money is conserved and kept its rules, and the
// supply equations, today and at the end of every past day.
//
// Its memory grows with the number of wallets, refunded entries, holdings, lots and instruments,
// and with the days on which each moved, not with the log.
func Verify(ctx context.Context, ledger *eventstore.Ledger, options VerifyOptions) (result Verification, err error) {
	err = ledger.View(ctx, func(v *eventstore.View) error {
		a := &audit{v: v}
		err := a.run(ctx, options)
		result = Verification{OK: len(a.problems) == 0, Problems: a.problems, Warnings: a.warnings, Cursor: v.Head.Position, Hash: v.Head.Hash}
		return err
	})
	return result, err
}

type audit struct {
	v        *eventstore.View
	problems []eventstore.Problem
	warnings []eventstore.Problem
}

func (a *audit) report(check string, position int64, format string, args ...any) {
	if !slices.ContainsFunc(a.problems, func(p eventstore.Problem) bool { return p.Check == check }) {
		a.problems = append(a.problems, eventstore.Problem{Check: check, Position: position, Detail: fmt.Sprintf(format, args...)})
	}
}

// replay is one projection, folded over the whole log.
type replay struct {
	projection
	model    model
	checkers []checker
}

func (p projection) replay(checkerOf func(rowSet) checker) replay {
	m := p.newModel(true)
	return replay{p, m, mapped(m.tables(), checkerOf)}
}

func (r replay) fold(events []eventstore.Event, failed func(eventstore.Event, error)) {
	for _, e := range events {
		if slices.Contains(r.types, e.Type) {
			if err := r.model.apply(e); err != nil {
				failed(e, err)
			}
		}
	}
	for _, c := range r.checkers {
		c.absorb()
	}
}

func (a *audit) run(ctx context.Context, options VerifyOptions) error {
	replays := mapped(allProjections, func(p projection) replay { return p.replay(rowSet.checker) })
	money, days := newMoneyAudit(a), newDayAudit(a)
	inLog, err := a.v.VerifyLog(ctx, options.Noted, func(events []eventstore.Event) error {
		for _, r := range replays {
			r.fold(events, func(e eventstore.Event, err error) { a.report("replay", e.Position, "%v", err) })
		}
		for _, e := range events {
			money.follow(e)
			days.follow(e)
		}
		if options.Progress != nil {
			options.Progress(events[len(events)-1].Position, a.v.Head.Position)
		}
		return nil
	})
	if a.problems = append(inLog, a.problems...); err != nil {
		return err
	}
	for _, r := range replays {
		for _, c := range r.checkers {
			detail, err := c.compare(ctx, a.v, func(checkerOf func(rowSet) checker) error { return a.replayAgain(ctx, r.replay(checkerOf)) })
			if err != nil {
				return err
			} else if detail != "" {
				a.report(r.name, 0, "%s", detail)
			}
		}
	}
	a.checkAwards(replays)
	days.finish()
	return errors.Join(money.finish(ctx, a.v), a.checkSupply(ctx))
}

func (a *audit) replayAgain(ctx context.Context, r replay) error {
	for e, err := range a.v.Read(ctx, nil, eventstore.ReadOptions{}) {
		if err != nil {
			return err
		}
		r.fold([]eventstore.Event{e}, func(eventstore.Event, error) {})
	}
	return nil
}

func (a *audit) checkSupply(ctx context.Context) error {
	var detail string
	err := a.v.QueryRow(ctx, `SELECT format('class %s: %s', to_json(id), fault) FROM (
		SELECT c.id, CASE
			WHEN held <> outstanding THEN format('its holdings add up to %s, and %s are outstanding', held, outstanding)
			WHEN outstanding + treasury <> issued THEN format('%s outstanding and %s in treasury are not the %s issued', outstanding, treasury, issued)
			WHEN unlimited = 0 AND issued + reserved > authorized
				THEN format('%s issued and %s reserved are more than the %s authorized', issued, reserved, authorized)
			WHEN promised <> reserved THEN format('its instruments would deliver %s, and %s are reserved', promised, reserved)
			WHEN least(treasury, smallest) < 0 THEN 'a holding or the treasury is below zero' END AS fault
		FROM tallystick.class_rows c,
			LATERAL (SELECT coalesce(sum(units), 0) AS held, min(units) AS smallest FROM tallystick.holding_rows
			         WHERE ledger = $1 AND generation = $3 AND class = c.id) AS h,
			LATERAL (SELECT coalesce(sum(i.reserved), 0) AS promised FROM tallystick.instrument_rows i
			         WHERE ledger = $1 AND generation = $4 AND class = c.id) AS i
		WHERE c.ledger = $1 AND c.generation = $2) AS checked
		WHERE fault IS NOT NULL ORDER BY id LIMIT 1`,
		a.v.Ledger.ID, a.v.Generation(supplyName), a.v.Generation(holdingsName), a.v.Generation(instrumentsName)).Scan(&detail)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err == nil {
		a.report("supply_equations", 0, "%s", detail)
	}
	return err
}
