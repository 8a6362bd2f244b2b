package wallet

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/walletevent"
)

const (
	// stateVersion must go up when walletevent.Wallet or the events it folds change.
	stateVersion = 2
	// walletsPerQuery keeps a query inside the store's limit on items.
	walletsPerQuery = 256
)

var (
	eventTypes = domain.WalletEventTypes()
	termsTypes = []string{domain.WalletOpened{}.EventType(), domain.WalletUpdated{}.EventType()}
)

// Load returns a wallet as it is now, expired holds left out.
func Load(u *eventstore.Unit, id string) (walletevent.Wallet, error) {
	tag := domain.WalletTag(id)
	w, err := eventstore.Project(u, eventstore.Projector[walletevent.Wallet]{
		Key: tag, Version: stateVersion,
		Query: eventstore.Query{{Types: eventTypes, Tags: []string{tag}}},
		Apply: func(w walletevent.Wallet, e eventstore.Event) (walletevent.Wallet, error) {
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
func LoadFor(u *eventstore.Unit, id string, amount decimal.Decimal) (walletevent.Wallet, domain.Money, error) {
	w, err := Load(u, id)
	if err != nil {
		return w, domain.Money{}, err
	}
	money, err := w.Currency.Amount("amount", amount)
	return w, money, err
}

// LoadOpenings returns the wallets with their currencies and terms, as if they were empty. It
// reads only their openings and updates, so no payment can conflict with it.
func LoadOpenings(u *eventstore.Unit, ids ...string) ([]domain.Wallet, error) {
	type byID = map[string]domain.Wallet
	wallets := make([]domain.Wallet, 0, len(ids))
	for chunk := range slices.Chunk(ids, walletsPerQuery) {
		found, err := eventstore.Project(u, eventstore.Projector[byID]{
			Query:   walletQuery(chunk, domain.WalletOpeningTag).OfType(termsTypes...),
			Initial: func() byID { return make(byID, len(chunk)) },
			Apply: func(found byID, e eventstore.Event) (byID, error) {
				event, err := walletevent.Decode(e)
				switch e := event.(type) {
				case domain.WalletOpened:
					e.InitialBalance = domain.Money{}
					found[e.WalletID] = domain.Wallet{}.After(e.WalletID, e, u.Now())
				case domain.WalletUpdated:
					found[e.WalletID] = found[e.WalletID].After(e.WalletID, e, u.Now())
				}
				return found, err
			},
		})
		if err != nil {
			return nil, err
		}
		for _, id := range chunk {
			if found[id].ID == "" {
				return nil, noWallet(id)
			}
			wallets = append(wallets, found[id])
		}
	}
	return wallets, nil
}

// LoadPayees returns wallets with no more than it takes to check a credit: the balance is read
// only where there is a ceiling.
func LoadPayees(u *eventstore.Unit, ids ...string) ([]domain.Wallet, error) {
	wallets, err := LoadOpenings(u, ids...)
	for i, w := range wallets {
		if w.Terms == nil || w.Terms.MaxBalance == "" {
			continue
		}
		whole, err := Load(u, w.ID)
		if err != nil {
			return nil, err
		}
		wallets[i] = whole.Wallet
	}
	return wallets, err
}

var profile = eventstore.Fold(
	eventstore.On(func(_ domain.WalletUpdated, e domain.WalletOpened) domain.WalletUpdated {
		terms := domain.WalletTerms{MinBalance: e.MinBalance, MaxBalance: e.MaxBalance}
		return domain.WalletUpdated{WalletID: e.WalletID, Owner: e.Owner, WalletTerms: terms, Metadata: e.Metadata}
	}),
	eventstore.On(func(_, e domain.WalletUpdated) domain.WalletUpdated { return e }),
)

// LoadProfile returns a wallet's owner, terms and metadata, as the update that would change none of them.
func LoadProfile(u *eventstore.Unit, id string) (domain.WalletUpdated, error) {
	projector := profile.Over(domain.WalletOpeningTag(id))
	projector.Key = domain.WalletOpeningTag(id)
	return eventstore.Project(u, projector)
}

// Unchanged fails with a conflict if one of the wallets has changed since the cursor. No cursor passes.
func Unchanged(u *eventstore.Unit, cursor *int64, ids ...string) error {
	if cursor == nil {
		return nil
	}
	for chunk := range slices.Chunk(ids, walletsPerQuery) {
		if err := unchanged(u, cursor, walletQuery(chunk, domain.WalletTag).OfType(eventTypes...)); err != nil {
			return err
		}
	}
	return nil
}

func unchanged(u *eventstore.Unit, cursor *int64, query eventstore.Query) error {
	if cursor == nil {
		return nil
	}
	if *cursor < 0 {
		return domain.Refuse(domain.CodeInvalid, "cursor must be zero or more, not %d", *cursor)
	}
	return u.Unchanged(query, *cursor)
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
