package walletevent_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

func cents(n int64) domain.Money { return domain.NewMoney(decimal.New(n, -2), 2) }

func TestEveryWalletEventTypeIsDecodedAndDescribed(t *testing.T) {
	for _, eventType := range domain.WalletEventTypes() {
		memo, err := walletevent.Read(eventstore.Event{Type: eventType, Data: []byte(`{"reason":"dividend"}`)})
		if err != nil || memo.Kind == "" || memo.Event.EventType() != eventType {
			t.Errorf("%s: got %+v, %v", eventType, memo, err)
		}
	}
}

func TestTheTreeOfHoldsAgreesWithTheList(t *testing.T) {
	dice, now := rand.New(rand.NewPCG(1, 2)), time.Unix(1e9, 0)
	opened := domain.WalletOpened{WalletID: "w", Currency: "USD", Scale: 2}
	tree, list := walletevent.Wallet{}.After("w", opened, now), domain.Wallet{}.After("w", opened, now)
	for i := range 3000 {
		now = now.Add(time.Second)
		id, amount := fmt.Sprint(i-dice.IntN(40)), cents(1+dice.Int64N(50))
		placed := domain.HoldPlaced{HoldID: fmt.Sprint(i), Amount: amount}
		if dice.IntN(4) > 0 {
			placed.ExpiresAt = now.Add(time.Duration(dice.IntN(100)) * time.Second)
		}
		event := []domain.WalletEvent{
			placed, placed, domain.HoldRaised{HoldID: id, Amount: amount}, domain.HoldCaptured{HoldID: id, Amount: amount}, domain.HoldReleased{HoldID: id},
		}[dice.IntN(5)]
		before, held := tree, tree.Held(id)
		tree, list = tree.After("w", event, now), list.After("w", event, now)
		if i%100 == 0 {
			snapshot, err := json.Marshal(tree)
			if err != nil || json.Unmarshal(snapshot, &tree) != nil {
				t.Fatal(err, string(snapshot))
			}
		}
		if tree.Reserved.Cmp(list.Reserved) != 0 || tree.OpenHolds() != len(list.Holds) || before.Held(id).Cmp(held) != 0 {
			t.Fatalf("after %+v the tree has %s in %d holds, and the list %s in %d", event, tree.Reserved, tree.OpenHolds(), list.Reserved, len(list.Holds))
		}
	}
}

func TestAHoldAllocatesLittleHoweverManyThereAre(t *testing.T) {
	var before, after runtime.MemStats
	var w walletevent.Wallet
	runtime.ReadMemStats(&before)
	for i := range domain.MaxOpenHolds {
		w = w.After("w", domain.HoldPlaced{HoldID: fmt.Sprint(i), Amount: cents(1)}, time.Time{})
	}
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / domain.MaxOpenHolds; each > 4096 || w.OpenHolds() != domain.MaxOpenHolds {
		t.Errorf("%d holds took %d bytes each", w.OpenHolds(), each)
	}
}

func TestReadingASnapshotAllocatesLittleForEachHold(t *testing.T) {
	var w walletevent.Wallet
	for i := range domain.MaxOpenHolds {
		w = w.After("w", domain.HoldPlaced{HoldID: fmt.Sprint(i), Amount: cents(1)}, time.Time{})
	}
	snapshot, err := json.Marshal(w)
	var read walletevent.Wallet
	each := testing.AllocsPerRun(1, func() { err = errors.Join(err, json.Unmarshal(snapshot, &read)) }) / domain.MaxOpenHolds
	if err != nil || each > 15 || read.OpenHolds() != domain.MaxOpenHolds {
		t.Errorf("%d holds took %.0f allocations each: %v", read.OpenHolds(), each, err)
	}
}
