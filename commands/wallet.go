package commands

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

const (
	// walletVersion must go up when domain.Wallet or the events it folds change.
	walletVersion = 1
	// walletsPerQuery keeps a query inside the store's limit on items.
	walletsPerQuery = 256
)

var (
	walletEventTypes = domain.WalletEventTypes()
	walletOpenedType = domain.WalletOpened{}.EventType()
)

// loadWallet returns a wallet as it is now, expired holds left out.
func loadWallet(u *eventstore.Unit, id string) (domain.Wallet, error) {
	tag := domain.WalletTag(id)
	w, err := eventstore.Project(u, eventstore.Projector[domain.Wallet]{
		Key: tag, Version: walletVersion,
		Query: eventstore.Query{{Types: walletEventTypes, Tags: []string{tag}}},
		Apply: func(w domain.Wallet, e eventstore.Event) (domain.Wallet, error) {
			event, err := decodeWalletEvent(e)
			if err != nil {
				return w, err
			}
			return w.After(id, event, e.RecordedAt), nil
		},
	})
	if err == nil && w.ID == "" {
		err = noWallet(id)
	}
	return w.At(u.Now()), err
}

// loadWalletFor also checks an amount against the wallet's currency.
func loadWalletFor(u *eventstore.Unit, id string, amount decimal.Decimal) (domain.Wallet, domain.Money, error) {
	w, err := loadWallet(u, id)
	if err != nil {
		return w, domain.Money{}, err
	}
	money, err := w.Currency.Amount("amount", amount)
	return w, money, err
}

// loadOpenings returns the wallets with their currencies, as if they were empty.
// It reads only their openings, so no later event can conflict with it.
func loadOpenings(u *eventstore.Unit, ids ...string) ([]domain.Wallet, error) {
	wallets := make([]domain.Wallet, 0, len(ids))
	for chunk := range slices.Chunk(ids, walletsPerQuery) {
		openings, err := eventstore.Project(u, eventstore.Projector[map[string]domain.Wallet]{
			Query:   walletQuery(chunk, domain.WalletOpeningTag).OfType(walletOpenedType),
			Initial: func() map[string]domain.Wallet { return make(map[string]domain.Wallet, len(chunk)) },
			Apply: func(found map[string]domain.Wallet, e eventstore.Event) (map[string]domain.Wallet, error) {
				opened, err := eventstore.Decode[domain.WalletOpened](e)
				found[opened.WalletID] = domain.Wallet{ID: opened.WalletID, Currency: domain.Currency{Code: opened.Currency, Scale: opened.Scale}}
				return found, err
			},
		})
		if err != nil {
			return nil, err
		}
		for _, id := range chunk {
			w, found := openings[id]
			if !found {
				return nil, noWallet(id)
			}
			wallets = append(wallets, w)
		}
	}
	return wallets, nil
}

// walletsUnchanged is checkCursor for wallets.
func walletsUnchanged(u *eventstore.Unit, cursor *int64, ids ...string) error {
	if cursor == nil {
		return nil
	}
	for chunk := range slices.Chunk(ids, walletsPerQuery) {
		if err := checkCursor(u, cursor, walletQuery(chunk, domain.WalletTag).OfType(walletEventTypes...)); err != nil {
			return err
		}
	}
	return nil
}

func walletQuery(ids []string, tag func(id string) string) eventstore.Query {
	query := make(eventstore.Query, len(ids))
	for i, id := range ids {
		query[i].Tags = []string{tag(id)}
	}
	return query
}

func noWallet(id string) error {
	return domain.Refuse(domain.CodeNotFound, "there is no wallet %q", id)
}

var walletDecoders = map[string]func(eventstore.Event) (domain.WalletEvent, error){
	walletOpenedType:                      decodeAs[domain.WalletOpened],
	domain.MoneyDeposited{}.EventType():   decodeAs[domain.MoneyDeposited],
	domain.MoneyWithdrawn{}.EventType():   decodeAs[domain.MoneyWithdrawn],
	domain.MoneyTransferred{}.EventType(): decodeAs[domain.MoneyTransferred],
	domain.PaymentsMade{}.EventType():     decodeAs[domain.PaymentsMade],
	domain.EntryReversed{}.EventType():    decodeAs[domain.EntryReversed],
	domain.HoldPlaced{}.EventType():       decodeAs[domain.HoldPlaced],
	domain.HoldCaptured{}.EventType():     decodeAs[domain.HoldCaptured],
	domain.HoldReleased{}.EventType():     decodeAs[domain.HoldReleased],
}

func decodeAs[E domain.WalletEvent](e eventstore.Event) (domain.WalletEvent, error) {
	return eventstore.Decode[E](e)
}

func decodeWalletEvent(e eventstore.Event) (domain.WalletEvent, error) {
	decode, ok := walletDecoders[e.Type]
	if !ok {
		return nil, fmt.Errorf("event %d is a %s, which is not a wallet event", e.Position, e.Type)
	}
	return decode(e)
}
