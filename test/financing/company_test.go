package financing_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	now     = time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)
	founded = domain.NewDate(2026, 1, 15)
	holders = []string{"ann", "bob", "cy", "dee", "eve"}
)

// company is a ledger with common shares, a preferred series, a plan, options, SAFEs and notes, and the empty class "new".
type company struct {
	*testing.T
	ledger *eventstore.Ledger
	rng    *rand.Rand
}

// eachCompany runs a test on a few seeded companies, each in a ledger of its own.
func eachCompany(t *testing.T, count uint64, test func(company)) {
	t.Parallel()
	store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{
		Schema: pgtest.Schema(t), Projections: projections.All(), Clock: func() time.Time { return now },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	for seed := range count {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			id := fmt.Sprint("company-", seed)
			c := company{t, store.Ledger(id), rand.New(rand.NewPCG(seed, 0))}
			_, _, err := commands.CreateLedger(t.Context(), store, commands.NewLedger{ID: id})
			c.ok(err)
			c.found()
			test(c)
			if v, err := projections.Verify(t.Context(), c.ledger, projections.VerifyOptions{}); err != nil || !v.OK {
				t.Errorf("verify: %+v, %v", v.Problems, err)
			}
		})
	}
}

func (c company) ok(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func run[R any](c company, cmd commands.Command[R], options ...commands.Option) commands.Reply[R] {
	c.Helper()
	reply, err := commands.Run(c.Context(), c.ledger, cmd, options...)
	c.ok(err)
	return reply
}

func read[Q, R any](c company, get func(context.Context, *eventstore.View, Q) (R, error), query Q) (reply R) {
	c.Helper()
	c.ok(c.ledger.View(c.Context(), func(v *eventstore.View) (err error) {
		reply, err = get(c.Context(), v, query)
		return err
	}))
	return reply
}

// same compares as JSON, where equal numbers are spelt alike.
func (c company) same(what string, got, want any) {
	c.Helper()
	a, _ := json.Marshal(got, json.Deterministic(true))
	b, err := json.Marshal(want, json.Deterministic(true))
	if c.ok(err); string(a) != string(b) {
		c.Errorf("%s:\n got %s\nwant %s", what, a, b)
	}
}

func pick[T any](c company, choices ...T) T { return choices[c.rng.IntN(len(choices))] }

func (c company) between(least, most int64) decimal.Decimal {
	return decimal.NewFromInt(least + c.rng.Int64N(most-least))
}

func percent(n int64) domain.Ratio { return domain.NewRatio(n, 100) }

func (c company) found() {
	steps := []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: "company", Owner: "Company"}),
		commands.NewStep(commands.OpenWallet{ID: "buyer", Owner: "Buyer", InitialBalance: decimal.New(1, 9)}),
		commands.NewStep(commands.DefineClass{ID: "common", Name: "Common", Unlimited: true}),
		commands.NewStep(commands.DefinePlan{ID: "plan", Name: "Plan", Class: "common", Pool: decimal.New(1, 6)}),
		commands.NewStep(commands.DefineClass{ID: "new", Name: "New", Unlimited: true, ConvertsTo: "common", ClassTerms: domain.ClassTerms{
			Participating: new(pick(c, true, false)), Seniority: new(percent(pick[int64](c, 0, 100))),
		}}),
		commands.NewStep(commands.DefineClass{ID: "old", Name: "Old", Unlimited: true, ConvertsTo: "common", ClassTerms: domain.ClassTerms{
			IssuePrice: new(percent(pick[int64](c, 150, 410))), DividendRate: new(percent(pick[int64](c, 0, 8))),
			ParticipationCap: new(percent(pick[int64](c, 0, 300))), AntiDilution: pick[domain.AntiDilution](c, "broad", "narrow", "full_ratchet"),
		}}),
	}
	for _, id := range holders {
		steps = append(steps,
			commands.NewStep(commands.OpenWallet{ID: id, Owner: id, InitialBalance: decimal.New(1, 7)}),
			commands.NewStep(commands.RegisterHolder{ID: id, Name: id, Wallet: id}),
			commands.NewStep(commands.IssueShares{Class: "common", Holder: id, Units: c.between(500_000, 2_000_000), EffectiveDate: founded}),
			commands.NewStep(commands.IssueShares{Class: "old", Holder: id, Units: c.between(1000, 300_000), EffectiveDate: founded}),
			commands.NewStep(commands.GrantInstrument{
				ID: "option-" + id, Type: domain.InstrumentOption, Holder: id, Plan: "plan", Units: c.between(1, 100_000), EffectiveDate: founded,
				ExercisePrice: percent(pick[int64](c, 10, 75, 300)), ExpiresOn: founded.AddDays(pick(c, 365, 3650)),
			}),
		)
	}
	for i := range 1 + c.rng.IntN(4) {
		convertible := commands.GrantInstrument{
			ID: fmt.Sprint("convertible-", i), Type: domain.InstrumentSAFE, Holder: pick(c, holders...), Principal: c.between(50_000, 400_000),
			ValuationCap: decimal.New(pick[int64](c, 0, 9, 15), 6), Discount: percent(pick[int64](c, 0, 20)), EffectiveDate: founded.AddDays(i),
			ConvertibleTerms: domain.ConvertibleTerms{Timing: pick(c, domain.PreMoney, domain.PostMoney), MFN: new(pick(c, true, false))},
		}
		if pick(c, true, false) {
			convertible.Type, convertible.InterestRate = domain.InstrumentNote, percent(6)
		}
		steps = append(steps, commands.NewStep(convertible))
	}
	_, err := commands.RunBatch(c.Context(), c.ledger, steps)
	c.ok(err)
}

func (c company) round(id string) commands.CloseRound {
	return commands.CloseRound{ID: id, PayTo: "company", Round: financing.Round{
		Class: "new", PreMoney: c.between(15_000_000, 40_000_000), PoolTarget: percent(pick[int64](c, 0, 15)), PriceDecimals: pick(c, nil, new(int32(4))),
		Investments: []financing.Investment{
			{Holder: pick(c, holders...), Amount: c.between(100_000, 4_000_000)}, {Holder: pick(c, holders...), Amount: c.between(100_000, 4_000_000)},
		},
	}}
}

func (c company) capTable() projections.CapTable {
	return read(c, projections.GetCapTable, projections.CapTableQuery{})
}

func (c company) waterfall(amount decimal.Decimal, after *financing.Round) projections.Waterfall {
	return read(c, projections.GetWaterfall, projections.WaterfallQuery{Amount: &amount, Round: after})
}

func (c company) balances() map[string]domain.Money {
	balances := map[string]domain.Money{}
	for _, w := range read(c, projections.ListWallets, projections.WalletsQuery{}).Items {
		balances[w.ID] = w.Balance
	}
	return balances
}

func refused[R any](c company, cmd commands.Command[R], want domain.Code) {
	c.Helper()
	if _, err := commands.Run(c.Context(), c.ledger, cmd); domain.CodeOf(err) != want {
		c.Errorf("%T: got %v, want %s", cmd, err, want)
	}
}
