package domain_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
)

// The lots are kept in trees; a slice that does the same must always agree.
func TestHoldingKeepsItsLotsInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	holding := domain.Holding{Class: "c", Holder: "ann"}
	var want []domain.Lot
	for i := range 3000 {
		before, listBefore := holding, lotIDs(want)
		if len(want) == 0 || random.IntN(5) < 3 {
			lot := domain.Lot{ID: strconv.Itoa(i), Acquired: domain.NewDate(2020, 1, 1+random.IntN(40)), Units: decimal.NewFromInt(1)}
			move, err := holding.Add(lot)
			if err != nil {
				t.Fatal(err)
			}
			holding, want = holding.Apply(move), append(want, lot)
			slices.SortStableFunc(want, func(a, b domain.Lot) int { return a.Acquired.Compare(b.Acquired) })
		} else {
			at := random.IntN(len(want))
			drawn, err := holding.Take(domain.Draw{Units: decimal.NewFromInt(1), Date: domain.NewDate(2021, 1, 1), Lots: []string{want[at].ID}})
			if err != nil {
				t.Fatal(err)
			}
			holding, want = holding.Apply(drawn.Moves...), slices.Delete(want, at, at+1)
		}
		if !slices.Equal(lotIDs(slices.Collect(holding.Lots())), lotIDs(want)) {
			t.Fatalf("step %d: the lots differ from the slice's", i)
		}
		if !slices.Equal(lotIDs(slices.Collect(before.Lots())), listBefore) {
			t.Fatalf("step %d changed the holding before it", i)
		}
	}
}

func lotIDs(lots []domain.Lot) (ids []string) {
	for _, lot := range lots {
		ids = append(ids, lot.ID)
	}
	return ids
}

func TestAChangeToAHoldingCopiesFewLots(t *testing.T) {
	holding := domain.Holding{Class: "c", Holder: "ann"}
	var move domain.LotMove
	for i := range 20000 {
		holding = holding.Apply(move)
		move, _ = holding.Add(domain.Lot{ID: fmt.Sprintf("%06d", i), Units: decimal.NewFromInt(1)})
	}
	if allocations := testing.AllocsPerRun(5, func() { holding.Apply(move) }); allocations > 80 {
		t.Errorf("one more lot took %v allocations, so a tree has lost its balance", allocations)
	}
}

func TestHoldingSurvivesASnapshot(t *testing.T) {
	ten := decimal.NewFromInt(10)
	day := domain.NewDate(2024, 1, 1)
	holding := domain.Holding{Class: "c", Holder: "ann"}.Apply(
		domain.LotMove{
			Class: "c", Holder: "ann", Seq: 1, ID: "A", Acquired: day, Units: ten, Cost: domain.NewMoney(ten, 2),
			Restriction: domain.Vesting{Start: day, Months: 2}.Restrict(ten, 0),
		},
		domain.LotMove{Class: "c", Holder: "ann", Seq: 2, ID: "B", Units: ten},
		domain.LotMove{Class: "c", Holder: "ann", Seq: 2, ID: "B", Units: ten.Neg()},
	)
	data, err := json.Marshal(holding)
	var back domain.Holding
	if err := errors.Join(err, json.Unmarshal(data, &back)); err != nil {
		t.Fatal(err)
	}
	lot, _ := back.Lot("A")
	next, _ := back.Add(domain.Lot{ID: "B"})
	if got := fmt.Sprint(back.Units, lot.Cost, lot.Unvested(day.AddDays(31)), next.Seq); got != "10 10.00 5 3" {
		t.Errorf("units, cost, unvested and next number are %s", got)
	}
}

func ExampleCommission() {
	due, purchase := domain.NewMoney(decimal.NewFromInt(147000), 2), domain.NewMoney(decimal.NewFromInt(126000), 2)
	fmt.Println(domain.Commission(domain.DefaultCommissionRate(), due, purchase))
	// Output: 1050.00
}
