package register

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

var (
	shareEntryTypes = domain.ShareEntryTypes()
	splitTypes      = domain.SplitTypes()
	splitPageTypes  = domain.ShareEntryTypes(domain.KindSplit, domain.KindConsolidation)
	// lotEntryTypes are the entries that can move a holder's lots, other than splits.
	lotEntryTypes = domain.ShareEntryTypes(
		domain.KindTransfer, domain.KindIssuance, domain.KindBuyback, domain.KindReissue, domain.KindCancellation,
		domain.KindConversion, domain.KindReplacement, domain.KindShareVesting, domain.KindExercise,
		domain.KindInstrumentConversion, domain.KindVoid,
		domain.KindTermination, domain.KindAcceleration, domain.KindForfeiture, domain.KindTermsChange,
	)
	lotTypes         = slices.Concat(lotEntryTypes, splitPageTypes)
	classDefinedType = domain.ClassDefined{}.EventType()
	planDefinedType  = domain.PlanDefined{}.EventType()
	classTermsTypes  = slices.Concat([]string{classDefinedType}, splitTypes, shareEntryTypes)
	planTypes        = slices.Concat([]string{planDefinedType}, shareEntryTypes)
)

func tagged(types []string, tags ...string) eventstore.Query {
	return eventstore.Query{{Types: types, Tags: tags}}
}

// SplitsQuery selects the splits of a class.
func SplitsQuery(class string) eventstore.Query {
	return tagged(splitTypes, domain.ClassTermsTag(class))
}

// TermsQuery selects a class's definition, splits and conversion ratio.
func TermsQuery(class string) eventstore.Query {
	return tagged(classTermsTypes, domain.ClassTermsTag(class))
}

func supplyQuery(class string) eventstore.Query {
	return tagged(shareEntryTypes, domain.ClassSupplyTag(class))
}

// ClassQuery selects what changes a class itself, which a transfer does not.
func ClassQuery(class string) eventstore.Query { return TermsQuery(class).Or(supplyQuery(class)) }

// LotsQuery selects the entries that move a holder's lots of a class.
func LotsQuery(class, holder string) eventstore.Query {
	return tagged(lotTypes, domain.HolderTag(holder), domain.ClassTag(class))
}

// HoldingQuery selects what changes a holding, splits included.
func HoldingQuery(class, holder string) eventstore.Query {
	return LotsQuery(class, holder).Or(SplitsQuery(class))
}

// HolderEntriesQuery selects every entry that a holder is a party to.
func HolderEntriesQuery(holder string) eventstore.Query {
	return tagged(shareEntryTypes, domain.HolderTag(holder))
}

// PlanQuery selects a plan's definition and what changes its pool.
func PlanQuery(plan string) eventstore.Query { return tagged(planTypes, domain.PlanTag(plan)) }

// registerFold says what each shape of event does to a state. A shape that the
// projector's query cannot return needs no function.
type registerFold[S any] struct {
	entry func(S, domain.ShareEntry, mark) S
	split func(S, domain.ClassSplit, mark) S
	class func(S, domain.ClassDefined) S
	plan  func(S, domain.PlanDefined) S
}

func (f registerFold[S]) apply(state S, e eventstore.Event) (S, error) {
	switch {
	case e.Type == classDefinedType:
		defined, err := eventstore.Decode[domain.ClassDefined](e)
		return f.class(state, defined), err
	case e.Type == planDefinedType:
		defined, err := eventstore.Decode[domain.PlanDefined](e)
		return f.plan(state, defined), err
	case slices.Contains(splitTypes, e.Type):
		split, err := eventstore.Decode[domain.ClassSplit](e)
		if err != nil {
			return state, err
		}
		return f.split(state, split, markOf(e, domain.ShareEntry{Kind: split.Kind(), Date: split.Date})), nil
	}
	entry, err := eventstore.Decode[domain.ShareEntry](e)
	if err != nil {
		return state, err
	}
	return f.entry(state, entry, markOf(e, entry)), nil
}

// mark says which entry an event belongs to, and where it is in the log.
type mark struct {
	Kind domain.EntryKind
	Date domain.Date
	// EntryID is the command that recorded the event, and Original the one that first recorded its entry.
	EntryID, Original string
	Position          int64 // pending, for an event that is not stored yet
}

// pending is a position after that of every stored event.
const pending = int64(1) << 60

func markOf(event eventstore.Event, e domain.ShareEntry) mark {
	id := event.Metadata.EntryID
	return mark{Kind: e.Kind, Date: e.Date, EntryID: id, Original: cmp.Or(e.Corrects, id), Position: cmp.Or(event.Position, pending)}
}

// String names the entry, for a refusal.
func (m mark) String() string {
	if m.Date.IsZero() {
		return fmt.Sprintf("the opening %s (entry %s)", m.Kind, m.Original)
	}
	return fmt.Sprintf("the %s of %s (entry %s)", m.Kind, m.Date, m.Original)
}

// Today returns the day of a unit of work, in UTC.
func Today(u *eventstore.Unit) domain.Date { return domain.DateOf(u.Now()) }

// EffectiveDate returns a date that is not in the future, or today for none.
func EffectiveDate(u *eventstore.Unit, date domain.Date) (domain.Date, error) {
	if date.After(Today(u)) {
		return date, domain.Refuse(domain.CodeInvalid, "effective_date %s is in the future: today is %s in UTC", date, Today(u))
	}
	return cmp.Or(date, Today(u)), nil
}

func laterOf(a, b domain.Date) domain.Date {
	if b.After(a) {
		return b
	}
	return a
}
