package wallet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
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

// Load returns a wallet as it is now, expired holds left out.
func Load(u *eventstore.Unit, id string) (domain.Wallet, error) {
	tag := domain.WalletTag(id)
	w, err := eventstore.Project(u, eventstore.Projector[domain.Wallet]{
		Key: tag, Version: walletVersion,
		Query: eventstore.Query{{Types: walletEventTypes, Tags: []string{tag}}},
		Apply: func(w domain.Wallet, e eventstore.Event) (domain.Wallet, error) {
			event, err := walletevent.Decode(e)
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

// LoadFor also checks an amount against the wallet's currency.
func LoadFor(u *eventstore.Unit, id string, amount decimal.Decimal) (domain.Wallet, domain.Money, error) {
	w, err := Load(u, id)
	if err != nil {
		return w, domain.Money{}, err
	}
	money, err := w.Currency.Amount("amount", amount)
	return w, money, err
}

// LoadOpenings returns the wallets with their currencies, as if they were empty.
// It reads only their openings, so no later event can conflict with it.
func LoadOpenings(u *eventstore.Unit, ids ...string) ([]domain.Wallet, error) {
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

// Unchanged fails with a conflict if one of the wallets has changed since the cursor. No cursor passes.
func Unchanged(u *eventstore.Unit, cursor *int64, ids ...string) error {
	if cursor == nil {
		return nil
	}
	if *cursor < 0 {
		return domain.Refuse(domain.CodeInvalid, "cursor must be zero or more, not %d", *cursor)
	}
	for chunk := range slices.Chunk(ids, walletsPerQuery) {
		if err := u.Unchanged(walletQuery(chunk, domain.WalletTag).OfType(walletEventTypes...), *cursor); err != nil {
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
