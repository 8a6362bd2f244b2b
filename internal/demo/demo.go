package demo

import (
	"context"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// Name is the company's.
const Name = "Larkspur Robotics (made up)"

// Load enters the made-up company into a ledger, all or nothing. Every command
// has an id, so loading it again changes nothing.
func Load(ctx context.Context, ledger *eventstore.Ledger) error {
	return ledger.Transact(ctx, func(_ context.Context, tx *eventstore.Tx) error {
		s := &story{tx: tx}
		for _, chapter := range []func(*story){people, founding, seedRound, hiring, seriesA, growth, agents, recentDays, corrections, cash, charter, seriesB, relationships} {
			chapter(s)
		}
		return s.err
	})
}

// story is the loading in progress. After a failure its commands do nothing.
type story struct {
	tx  *eventstore.Tx
	err error
}

// run returns the id of the command's entry.
func run[R any](s *story, cmd commands.Command[R], opts ...commands.Option) string {
	if s.err != nil {
		return ""
	}
	reply, err := commands.In(s.tx, cmd, append(opts, commands.Actor("demo"))...)
	if err != nil {
		s.err = fmt.Errorf("load the demo: %T: %w", cmd, err)
	}
	return reply.EntryID
}

func num(text string) decimal.Decimal { return decimal.RequireFromString(text) }

func some(text string) *decimal.Decimal { return new(num(text)) }

func rate(text string) domain.Ratio { return domain.RatioOf(num(text)) }

func on(year int, month time.Month, day int) domain.Date { return domain.NewDate(year, month, day) }

func fourYears() *domain.Vesting { return &domain.Vesting{Months: 48, CliffMonths: 12} }

// walletOf returns the id of a holder's wallet.
func walletOf(holder string) string { return holder + "-cash" }
