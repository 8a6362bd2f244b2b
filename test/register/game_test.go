package register_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/pgtest"
)

const (
	steps      = 300
	lastMonth  = 40
	firm, plan = "firm", "plan"
)

var seeds = flag.Uint64("seeds", 4, "how many games each property test plays")

func TestMain(m *testing.M) { pgtest.Main(m) }

// game is one seed's ledger and dice.
type game struct {
	t        *testing.T
	ledger   *eventstore.Ledger
	random   *rand.Rand
	month    int
	ids      int
	accepted map[string]int
	refused  int
	opening  []eventstore.Event // those of setUp
}

func forEachSeed(t *testing.T, play func(*game)) {
	t.Parallel()
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			store, err := eventstore.Open(t.Context(), pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t), Projections: projections.All()})
			if err != nil {
				t.Fatal(err)
			}
			defer store.Close()
			g := &game{t: t, ledger: store.Ledger(eventstore.DefaultLedger), random: rand.New(rand.NewPCG(seed, 0)), accepted: map[string]int{}}
			g.setUp()
			play(g)
			g.wantWholeBooks()
			g.wantTablesToSeeTheSums()
			g.wantRebuildToChangeNothing()
		})
	}
}

func (g *game) setUp() {
	setup := []commands.Step{
		commands.NewStep(commands.OpenWallet{ID: firm, Owner: firm, InitialBalance: whole(2000)}),
		commands.NewStep(commands.DefineClass{ID: common, Name: "Common", Authorized: whole(3000)}),
		commands.NewStep(commands.DefineClass{ID: preferred, Name: "Preferred", Authorized: whole(1000), ConvertsTo: common, ConversionRatio: domain.NewRatio(3, 2)}),
		commands.NewStep(commands.DefinePlan{ID: plan, Name: "Plan", Class: common, Pool: whole(400)}),
	}
	for _, holder := range holders {
		setup = append(setup,
			commands.NewStep(commands.OpenWallet{ID: holder, Owner: holder, InitialBalance: whole(500)}),
			commands.NewStep(commands.RegisterHolder{ID: holder, Name: holder, Wallet: holder}))
	}
	if _, err := commands.RunBatch(g.t.Context(), g.ledger, setup); err != nil {
		g.t.Fatal(err)
	}
	for e, err := range g.ledger.Read(g.t.Context(), nil, eventstore.ReadOptions{}) {
		if err != nil {
			g.t.Fatal(err)
		}
		g.opening = append(g.opening, e)
	}
}

type attempt struct {
	command, entryID string
	err              error
}

// send runs a command, which may be refused but must not fail in any other way.
func send[R any](g *game, cmd commands.Command[R]) attempt {
	reply, err := commands.Run(g.t.Context(), g.ledger, cmd)
	name := strings.TrimPrefix(fmt.Sprintf("%T", cmd), "commands.")
	inputs, _ := json.Marshal(cmd)
	switch {
	case err == nil:
		g.accepted[name]++
	case domain.CodeOf(err) == "":
		g.t.Fatalf("%s %s: %v", name, inputs, err)
	default:
		g.refused++
	}
	return attempt{name + " " + string(inputs), reply.EntryID, err}
}

// wantVariety fails a game that could have passed by doing too little.
func (g *game) wantVariety(names ...string) {
	if g.refused == 0 || slices.ContainsFunc(names, func(name string) bool { return g.accepted[name] == 0 }) {
		g.t.Errorf("a dull game: %d refused, accepted %v", g.refused, g.accepted)
	}
}

func pick[T any](g *game, choices []T) T { return choices[g.random.IntN(len(choices))] }

func whole(n int64) decimal.Decimal { return decimal.NewFromInt(n) }

func dayOf(month int) domain.Date { return domain.NewDate(2020, time.Month(month), 1) }

func (g *game) newID() string { g.ids++; return fmt.Sprint("id-", g.ids) }

func (g *game) price() *decimal.Decimal { return new(decimal.New(g.random.Int64N(2000), -3)) }

func (g *game) otherThan(holder string) string {
	return pick(g, slices.DeleteFunc(slices.Clone(holders), func(other string) bool { return other == holder }))
}

// someMonth back-dates one command in three.
func (g *game) someMonth() int {
	if g.random.IntN(3) > 0 {
		return g.month
	}
	return max(1, g.month-g.random.IntN(5))
}

func (g *game) someSplit() (cmd commands.SplitClass, month int) {
	ratio, month := pick(g, [][2]int64{{1, 2}, {2, 3}, {3, 2}, {2, 1}, {9, 8}, {5, 7}}), g.someMonth()
	cmd = commands.SplitClass{
		SplitID: g.newID(), Class: pick(g, classes), RatioFrom: whole(ratio[0]), RatioTo: whole(ratio[1]), EffectiveDate: dayOf(month),
		Fractions: pick(g, []domain.Fractions{domain.FractionsReject, domain.FractionsRoundDown, domain.FractionsRoundUp, domain.FractionsCash}),
	}
	if cmd.Fractions == domain.FractionsCash {
		cmd.CashPrice, cmd.PayFrom = domain.NewRatio(5, 2), firm
	}
	return cmd, month
}
