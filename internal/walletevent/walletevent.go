// Package walletevent turns a stored event into the [domain.WalletEvent] that it holds. Decisions
// and projections both read wallets through it, so they cannot disagree on what a type means.
//
// A [Memo] is what the events of different types have in common. A [Wallet] and a [Hold] are what
// the events of one wallet or hold add up to.
package walletevent

import (
	"fmt"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

type decoder func(eventstore.Event) (domain.WalletEvent, error)

var decoders = map[string]decoder{}

func init() {
	register[domain.WalletOpened]()
	register[domain.MoneyDeposited]()
	register[domain.MoneyWithdrawn]()
	register[domain.MoneyTransferred]()
	register[domain.PaymentsMade]()
	register[domain.EntryReversed]()
	register[domain.HoldPlaced]()
	register[domain.HoldCaptured]()
	register[domain.HoldReleased]()
	register[domain.HoldRaised]()
	register[domain.WalletUpdated]()
	register[domain.MoneyPosted]()
	register[domain.EntryRefunded]()
}

func register[E domain.WalletEvent]() {
	var zero E
	decoders[zero.EventType()] = func(e eventstore.Event) (domain.WalletEvent, error) { return eventstore.Decode[E](e) }
}

// Is reports whether e is a wallet event.
func Is(e eventstore.Event) bool { return decoders[e.Type] != nil }

// Decode returns the wallet event that e holds.
func Decode(e eventstore.Event) (domain.WalletEvent, error) {
	decode, ok := decoders[e.Type]
	if !ok {
		return nil, fmt.Errorf("event %d is a %s, which is not a wallet event", e.Position, e.Type)
	}
	return decode(e)
}
