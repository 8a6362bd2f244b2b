package projections

import (
	"context"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The projections' names, by which each can be rebuilt alone.
const (
	walletsName     = "wallets"
	holdingsName    = "holdings"
	supplyName      = "supply"
	instrumentsName = "instruments"
	holdersName     = "holders"
)

// model turns events into the rows of one projection's tables.
type model interface {
	apply(e eventstore.Event) error
	tables() []rowSet
}

// ownWriter is a model whose tables are not written one by one.
type ownWriter interface{ write(w *eventstore.Write) }

// rowSet is a [rows] of any type.
type rowSet interface {
	tableName() string
	write(w *eventstore.Write)
	checker() checker
}

// checker compares one table with a replay of the whole log.
type checker interface {
	// absorb is called after each page of the replay, to keep its memory bounded.
	absorb()
	// compare returns the first row that differs. replayAgain may be used once, to find it.
	compare(ctx context.Context, v *eventstore.View, replayAgain func(checker func(rowSet) checker) error) (detail string, err error)
}

type projection struct {
	name string
	// version must go up whenever the same events would give other rows.
	version  int
	types    []string
	newModel func(whole bool) model
}

var (
	shareEntryTypes = domain.ShareEntryTypes()

	walletsProjection = projection{
		name: walletsName, version: 1, types: domain.WalletEventTypes(),
		newModel: func(whole bool) model { return newWalletModel(whole) },
	}
	holdingsProjection = projection{
		name: holdingsName, version: 1, types: shareEntryTypes,
		newModel: func(whole bool) model { return newHoldingModel(whole) },
	}
	supplyProjection = projection{
		name: supplyName, version: 1, types: slices.Concat(shareEntryTypes, typesOf(domain.ClassDefined{}, domain.PlanDefined{})),
		newModel: func(whole bool) model { return newSupplyModel(whole) },
	}
	instrumentsProjection = projection{
		name: instrumentsName, version: 2, types: shareEntryTypes,
		newModel: func(whole bool) model { return newInstrumentModel(whole) },
	}
	holdersProjection = projection{
		name: holdersName, version: 1, types: typesOf(domain.HolderRegistered{}, domain.HolderUpdated{},
			domain.ContractOpened{}, domain.ContractCollected{}, domain.ContractClosed{}),
		newModel: func(whole bool) model { return newHolderModel(whole) },
	}

	allProjections = []projection{walletsProjection, holdingsProjection, supplyProjection, instrumentsProjection, holdersProjection}
)

// All returns Tallystick's projections, for eventstore.Options.
func All() []eventstore.Projection {
	var all []eventstore.Projection
	for _, p := range allProjections {
		var tables []string
		for _, rows := range p.newModel(false).tables() {
			tables = append(tables, rows.tableName())
		}
		all = append(all, eventstore.Projection{
			Name: p.name, Version: p.version, RebuildOnOpen: true, Query: eventstore.OfType(p.types...), Tables: tables, Apply: p.apply,
		})
	}
	return all
}

func (p projection) apply(w *eventstore.Write, events []eventstore.Event) error {
	m := p.newModel(false)
	for _, e := range events {
		if err := m.apply(e); err != nil {
			return err
		}
	}
	if own, ok := m.(ownWriter); ok {
		own.write(w)
		return nil
	}
	for _, rows := range m.tables() {
		rows.write(w)
	}
	return nil
}

func typesOf(payloads ...eventstore.Payload) (types []string) {
	for _, p := range payloads {
		types = append(types, p.EventType())
	}
	return types
}

// is reports whether e is of P's type.
func is[P eventstore.Payload](e eventstore.Event) bool {
	var zero P
	return e.Type == zero.EventType()
}

// with decodes e and calls use.
func with[P any](e eventstore.Event, use func(P)) error {
	payload, err := eventstore.Decode[P](e)
	if err == nil {
		use(payload)
	}
	return err
}
