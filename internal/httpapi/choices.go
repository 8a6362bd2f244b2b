package httpapi

import (
	"reflect"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/domain/financing"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

// codes is every code that a problem can have, but for an application's own.
var codes = []domain.Code{
	codeMalformed, codeBadMethod, codeStaleCursor, codeOverloaded, codeUnavailable, codeCancelled, codeInternal,
	keys.CodeUnauthenticated, keys.CodeForbidden,
	domain.CodeInvalid, domain.CodeNotFound, domain.CodeIDReused, domain.CodeTooLarge, domain.CodeLimitExceeded,
	domain.CodeInsufficientFunds, domain.CodeCurrencyMismatch, domain.CodeHoldClosed, domain.CodeHoldExpired,
	domain.CodeAlreadyReversed, domain.CodeNotReversible, domain.CodeWalletFrozen, domain.CodeWalletClosed,
	domain.CodeWalletNotEmpty, domain.CodeUnbalanced, domain.CodeExceedsRefundable, domain.CodePeriodClosed,
	domain.CodeInsufficientUnits, domain.CodeExceedsAuthorized, domain.CodeFractionalShares, domain.CodeNotExercisable,
	domain.CodeNotLatest, domain.CodeWindowExpired, domain.CodeExceedsPool, domain.CodeOutOfOrder, domain.CodeContractClosed,
	financing.CodeMissingTerm,
}

// These name the choices of statuses that are plain strings in Go.
type (
	holdStatus    string
	entryStatus   string
	paymentStatus string
)

// plainStatuses gives the choices of each struct's field named status.
var plainStatuses = map[reflect.Type]reflect.Type{
	reflect.TypeFor[commands.HoldResult]():     reflect.TypeFor[holdStatus](),
	reflect.TypeFor[projections.Hold]():        reflect.TypeFor[holdStatus](),
	reflect.TypeFor[projections.Entry]():       reflect.TypeFor[entryStatus](),
	reflect.TypeFor[projections.EntryDetail](): reflect.TypeFor[entryStatus](),
	reflect.TypeFor[projections.Payment]():     reflect.TypeFor[paymentStatus](),
}

// withStatuses adds the choices that replies and requests share.
func withStatuses(table schemaTable) schemaTable {
	addChoices(table, domain.WalletOpen, domain.WalletFrozen, domain.WalletClosed)
	addChoices(table, domain.HolderActive, domain.HolderTerminated)
	addChoices(table, domain.ContractActive, domain.ContractCompleted, domain.ContractCancelled)
	addChoices(table, domain.StatusActive, domain.StatusExercised, domain.StatusConverted, domain.StatusForfeited,
		domain.StatusExpired, domain.StatusTransferred, domain.StatusVoided)
	addChoices(table, eventstore.RebuildRunning, eventstore.RebuildDone, eventstore.RebuildFailed)
	addChoices[holdStatus](table, "held", "captured", "released", "expired")
	addChoices[entryStatus](table, "active", "voided", "amended", "restated", "rederived", "reversed")
	addChoices[paymentStatus](table, "active", "partly_refunded", "refunded", "reversed", "voided", "amended", "restated", "rederived")
	return table
}

// addInputChoices adds those of requests alone.
func addInputChoices(table schemaTable) {
	addChoices(table, domain.InstrumentOption, domain.InstrumentWarrant, domain.InstrumentRSU, domain.InstrumentSAFE, domain.InstrumentNote)
	addChoices(table, domain.ExerciseCash, domain.ExerciseCashless, domain.ExerciseNet)
	addChoices(table, domain.FractionsReject, domain.FractionsRoundDown, domain.FractionsRoundUp, domain.FractionsCash)
	addChoices(table, domain.Actual365, domain.Thirty360)
	addChoices(table, domain.RoleInvestor, domain.RoleAgent, domain.RoleCustomer)
	addChoices(table, domain.ClassCommon, domain.ClassPreferred)
	addChoices(table, domain.CumulativeRoundDown, domain.CumulativeRounding, domain.FrontLoaded, domain.BackLoaded,
		domain.FrontLoadedToSingleTranche, domain.BackLoadedToSingleTranche, domain.Fractional)
	addChoices(table, domain.PreMoney, domain.PostMoney)
	addChoices(table, domain.TakeVested, domain.TakeUnvested)
	addChoices(table, domain.AntiDilutionNone, domain.AntiDilutionBroad, domain.AntiDilutionNarrow, domain.AntiDilutionFullRatchet)
	addChoices(table, projections.ByFullyDiluted, projections.ByOutstanding, projections.ByAsConverted, projections.ByVotes)
	addChoices(table, projections.ListAll, projections.ListConvertibles, projections.ListNone)
}

func addChoices[T ~string](table schemaTable, choices ...T) {
	schema, names := &jsonschema.Schema{Type: "string"}, make([]string, len(choices))
	for i, choice := range choices {
		schema.Enum, names[i] = append(schema.Enum, string(choice)), string(choice)
	}
	schema.Description = "One of " + strings.Join(names, ", ") + "."
	table[reflect.TypeFor[T]()] = schema
}
