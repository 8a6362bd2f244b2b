package domain

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"
)

// HolderTag returns the tag on a holder's own events and on the share entries
// that touch them. Splits and dividends, which touch everyone, do not carry it.
func HolderTag(holderID string) string { return "holder_id=" + holderID }

// ClassTag returns the tag on everything that happens in a share class.
func ClassTag(classID string) string { return "class_id=" + classID }

// ClassTermsTag returns the tag on a class's definition, splits and conversion
// ratio, so that they can be read without passing over its transfers.
func ClassTermsTag(classID string) string { return "class_terms=" + classID }

// ClassSupplyTag returns the tag on the entries that change a class's supply.
func ClassSupplyTag(classID string) string { return "class_supply=" + classID }

// ConvertsToTag returns the tag on the entries that set a ratio into a class.
func ConvertsToTag(classID string) string { return "converts_to=" + classID }

// SplitItemTag returns the tag on the pages of a split that are for one holding or one instrument.
// They add to what its rule did, or of an itemized split say all of that.
func SplitItemTag(classID string) string { return "split_item=" + classID }

// InstrumentTag returns the tag on an instrument's entries, other than splits.
func InstrumentTag(instrumentID string) string { return "instrument_id=" + instrumentID }

// PlanTag returns the tag on a plan's definition and on what changes its pool.
func PlanTag(planID string) string { return "plan_id=" + planID }

// CorrectionTag returns the tag on the amendments and the void of an entry.
func CorrectionTag(entryID string) string { return "corrects=" + entryID }

// EntryKind says what a [ShareEntry] records.
type EntryKind string

// The kinds of share entry.
const (
	KindIssuance             EntryKind = "issuance"
	KindTransfer             EntryKind = "transfer"
	KindBuyback              EntryKind = "buyback"
	KindReissue              EntryKind = "reissue"
	KindCancellation         EntryKind = "cancellation"
	KindConversion           EntryKind = "conversion"
	KindReplacement          EntryKind = "replacement"
	KindShareVesting         EntryKind = "share_vesting"
	KindGrant                EntryKind = "grant"
	KindExercise             EntryKind = "exercise"
	KindForfeiture           EntryKind = "forfeiture"
	KindExpiry               EntryKind = "expiry"
	KindRepricing            EntryKind = "repricing"
	KindAcceleration         EntryKind = "acceleration"
	KindInstrumentTransfer   EntryKind = "instrument_transfer"
	KindInstrumentConversion EntryKind = "instrument_conversion"
	KindTermsChange          EntryKind = "terms_change"
	KindTermination          EntryKind = "termination"
	KindPlanRename           EntryKind = "plan_rename"
	KindAuthorization        EntryKind = "authorization"
	KindConversionRatio      EntryKind = "conversion_ratio"
	KindPool                 EntryKind = "pool"
	KindSplit                EntryKind = "split"
	KindConsolidation        EntryKind = "consolidation"
	KindClassTerms           EntryKind = "class_terms"
	KindRound                EntryKind = "round"
	KindDividend             EntryKind = "dividend"
	KindVoid                 EntryKind = "void"
)

var entryTypes = map[EntryKind]string{
	KindIssuance:             "ledger.SharesIssued",
	KindTransfer:             "ledger.SharesTransferred",
	KindBuyback:              "ledger.SharesBoughtBack",
	KindReissue:              "ledger.SharesReissued",
	KindCancellation:         "ledger.SharesCancelled",
	KindConversion:           "ledger.SharesConverted",
	KindReplacement:          "ledger.LotsReplaced",
	KindShareVesting:         "ledger.SharesVested",
	KindGrant:                "ledger.InstrumentGranted",
	KindExercise:             "ledger.InstrumentExercised",
	KindForfeiture:           "ledger.InstrumentForfeited",
	KindExpiry:               "ledger.InstrumentExpired",
	KindRepricing:            "ledger.InstrumentRepriced",
	KindAcceleration:         "ledger.InstrumentAccelerated",
	KindInstrumentTransfer:   "ledger.InstrumentTransferred",
	KindInstrumentConversion: "ledger.InstrumentConverted",
	KindTermsChange:          "ledger.InstrumentTermsChanged",
	KindTermination:          "ledger.HolderTerminated",
	KindPlanRename:           "ledger.PlanRenamed",
	KindAuthorization:        "ledger.SharesAuthorized",
	KindConversionRatio:      "ledger.ConversionRatioSet",
	KindPool:                 "ledger.PoolChanged",
	KindSplit:                "ledger.SplitApplied",
	KindConsolidation:        "ledger.ConsolidationApplied",
	KindClassTerms:           "ledger.ClassUpdated",
	KindRound:                "ledger.RoundClosed",
	KindDividend:             "ledger.DividendPaid",
	KindVoid:                 "ledger.EntryVoided",
}

// ShareEntryTypes returns the event types of the given kinds, or of every kind
// if none is given. Events of all these types decode as a [ShareEntry].
func ShareEntryTypes(kinds ...EntryKind) []string {
	if len(kinds) == 0 {
		return slices.Sorted(maps.Values(entryTypes))
	}
	types := make([]string, len(kinds))
	for i, kind := range kinds {
		types[i] = entryTypes[kind]
	}
	return types
}

// ShareEntry is the event that changes the register. Its first fields say what
// was done, for people; its moves say what that did, as signed changes. The
// register on any day is the sum of the moves dated on or before it.
//
// One command may write several: a split or a dividend comes in pages, and an
// amendment is a void followed by the entry as it should have been.
type ShareEntry struct {
	Kind EntryKind `json:"kind"`
	// Date is the effective date. The opening terms of a class or a plan may have
	// none, and then hold from the beginning.
	Date Date `json:"effective_date,omitzero"`
	// Reference is the caller's id for the command, such as its issuance_id.
	Reference  string `json:"reference,omitzero"`
	Class      string `json:"class,omitzero"`
	Holder     string `json:"holder,omitzero"` // in a transfer, the sender
	To         string `json:"to,omitzero"`     // in a transfer, the receiver
	Instrument string `json:"instrument,omitzero"`
	Plan       string `json:"plan,omitzero"`
	// Units are shares, or units of the instrument if there is one. For an
	// authorization or a pool they are the new total.
	Units decimal.Decimal `json:"units,omitzero"`
	// Shares is set if the size of an entry on an instrument was given in shares of its day, not in units.
	Shares decimal.Decimal `json:"shares,omitzero"`
	// Price is per share, if one was stated or worked out.
	Price *Ratio `json:"price,omitempty"`
	// Amount is the whole consideration, if there was one.
	Amount      *Money `json:"amount,omitempty"`
	Description string `json:"description,omitzero"`

	// Extent is set if the command did not state Units, and says how they were found.
	Extent Extent `json:"extent,omitzero"`
	// Rounding is set if a conversion, or a change of ratio, stated one.
	Rounding Rounding `json:"rounding,omitzero"`
	// IncludeUnvested is set if a transfer or a conversion was allowed to take restricted stock.
	IncludeUnvested bool `json:"include_unvested,omitzero"`

	NamedLots  []string    `json:"named_lots,omitempty"` // the source lots, if the caller chose them
	BalanceLot string      `json:"balance_lot,omitzero"`
	Vesting    *Vesting    `json:"vesting,omitzero"` // the terms of restricted stock
	Settlement *Settlement `json:"settlement,omitempty"`
	Payment    *Payment    `json:"payment,omitempty"`
	RecordDate Date        `json:"record_date,omitzero"` // of a dividend
	// Take is set if a buyback or a cancellation was of only vested or only unvested shares.
	Take Take `json:"take,omitzero"`
	// Patch is what a change of an instrument's terms, or of the vesting of restricted stock, asked for.
	Patch *TermsPatch `json:"patch,omitempty"`
	// Termination is on the entry that ends a holder's service, and on its void.
	Termination *Termination `json:"termination,omitempty"`
	// Terms are those that the entry states for Class, and ClassName is its new name.
	Terms     *ClassTerms `json:"terms,omitzero"`
	ClassName string      `json:"class_name,omitzero"`
	// Round is on the entry that closes a priced round, and on its void.
	Round *RoundRecord `json:"round,omitzero"`

	// Corrects is the id under which a corrected entry was first recorded. Voids is
	// the id of the version that a void undoes: the same, or that of an amendment.
	Corrects string `json:"corrects,omitzero"`
	Voids    string `json:"voids,omitzero"`
	// Undoes is the kind of the entry that a void undoes. Voids of the first release lack it.
	Undoes EntryKind `json:"undoes,omitzero"`
	// Reason is on the void and on the new version of a restated entry.
	Reason string `json:"reason,omitzero"`
	// Rederived is on the void and on the new version of an entry that was worked out again
	// because an earlier one changed. They are recorded under the id of the command that did that.
	Rederived bool `json:"rederived,omitzero"`
	// Page counts from 1 the events of an entry whose lots are too many for one. Those
	// after the first have only the parties, and more of the lots.
	Page int `json:"page,omitzero"`

	Lots        []LotMove        `json:"lots,omitempty"`
	Supply      []SupplyMove     `json:"supply,omitempty"`
	Instruments []InstrumentMove `json:"instruments,omitempty"`
	Plans       []PlanMove       `json:"plans,omitempty"`
	Conversions []ConversionMove `json:"conversions,omitempty"`
	Payouts     []Payout         `json:"payouts,omitempty"`
}

// Extent says how an entry came to its units, so that they can be worked out again.
type Extent string

// The extents. An entry with none stated its units.
const (
	ExtentAll      Extent = "all"      // as many as there were
	ExtentUnvested Extent = "unvested" // those that had not vested
	ExtentTotal    Extent = "total"    // of a pool that also got shares back: the new total was stated
)

// Settlement records how an exercise or a conversion came to its shares.
type Settlement struct {
	Method          ExerciseMethod  `json:"method,omitzero"`
	Shares          decimal.Decimal `json:"shares_issued"`
	Withheld        decimal.Decimal `json:"shares_withheld,omitzero"`
	Stated          bool            `json:"stated,omitzero"` // the caller gave Shares; they were not worked out
	WithholdingRate Ratio           `json:"withholding_rate,omitzero"`
	FairValue       Ratio           `json:"fair_value,omitzero"`
	RoundPrice      Ratio           `json:"round_price,omitzero"`
	Capitalization  decimal.Decimal `json:"capitalization,omitzero"`
	Interest        Money           `json:"interest,omitzero"`
	// WithheldForTax is the part of Withheld that a net exercise took at its withholding rate.
	WithheldForTax decimal.Decimal `json:"shares_withheld_for_tax,omitzero"`
	// ExercisePrice is set if it overrode the instrument's own.
	ExercisePrice *Ratio `json:"exercise_price,omitempty"`
}

// Payment names the wallets between which an entry's Amount moved. The money
// itself moves by a [PaymentsMade] in the same commit.
type Payment struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Payout is one holder's dividend, or their cash in lieu of a fraction.
type Payout struct {
	Holder string `json:"holder"`
	// Units are the shares held on the record date, or the fraction given up.
	Units  Ratio  `json:"units"`
	Amount Money  `json:"amount"`
	Wallet string `json:"wallet,omitzero"` // empty if the amount was only recorded
}

// EventType returns the type of the entry's kind, such as "ledger.SharesIssued".
func (e ShareEntry) EventType() string { return entryTypes[e.Kind] }

// EventTags names what the moves touch.
func (e ShareEntry) EventTags() []string {
	tags := make([]string, 0, 4)
	for _, holder := range e.Holders() {
		tags = append(tags, HolderTag(holder))
	}
	for _, class := range e.Classes() {
		tags = append(tags, ClassTag(class))
	}
	for _, move := range e.Supply {
		tags = append(tags, ClassSupplyTag(move.Class))
	}
	for _, move := range e.Plans {
		tags = append(tags, PlanTag(move.Plan))
	}
	for _, move := range e.Conversions {
		tags = appendNew(append(tags, ClassTermsTag(move.Class)), ConvertsToTag(move.Into))
	}
	if e.Terms != nil || e.ClassName != "" {
		tags = appendNew(tags, ClassTermsTag(e.Class))
	}
	if e.UndoesSplit() {
		tags = append(tags, ClassTermsTag(e.Class))
	}
	if e.IsSplit() && e.Holder != "" {
		tags = append(tags, SplitItemTag(e.Class))
	}
	if !e.IsSplit() || e.Instrument != "" {
		for _, move := range e.Instruments {
			tags = appendNew(tags, InstrumentTag(move.Instrument))
		}
	}
	if e.Corrects != "" {
		tags = append(tags, CorrectionTag(e.Corrects))
	}
	return tags
}

// IsSplit reports whether e is a page of a split or of a consolidation.
func (e ShareEntry) IsSplit() bool { return e.Kind == KindSplit || e.Kind == KindConsolidation }

// UndoesSplit reports whether e is the void of a split. It has no moves: further pages of the split undo those.
func (e ShareEntry) UndoesSplit() bool { return e.Undoes == KindSplit || e.Undoes == KindConsolidation }

// Holders returns the parties to the entry, and anyone else whose shares or awards it moves:
// a termination also reaches those that the leaver has passed on. A split's moves do not count.
func (e ShareEntry) Holders() []string {
	holders := appendNew(appendNew(nil, e.Holder), e.To)
	if e.IsSplit() {
		return holders
	}
	for _, move := range e.Lots {
		holders = appendNew(holders, move.Holder)
	}
	for _, move := range e.Instruments {
		holders = appendNew(holders, move.Holder)
	}
	return holders
}

// Classes returns the classes that the entry is in: none, one, or in a conversion or a termination more.
func (e ShareEntry) Classes() []string {
	classes := appendNew(nil, e.Class)
	for _, move := range e.Supply {
		classes = appendNew(classes, move.Class)
	}
	for _, move := range e.Lots {
		classes = appendNew(classes, move.Class)
	}
	if e.Round != nil {
		for _, class := range e.Round.Classes {
			classes = appendNew(classes, class)
		}
	}
	return classes
}

// Negated returns the void of e: the same date and parties, with every move
// and the payment turned round.
func (e ShareEntry) Negated() ShareEntry {
	void := ShareEntry{
		Kind: KindVoid, Undoes: e.Kind, Date: e.Date, Class: e.Class, Holder: e.Holder, To: e.To,
		Instrument: e.Instrument, Plan: e.Plan, Units: e.Units, Price: e.Price, Amount: e.Amount, Termination: e.Termination,
		Terms: e.Terms, Round: e.Round,
		Lots:        negateAll(e.Lots, LotMove.negated),
		Supply:      negateAll(e.Supply, SupplyMove.negated),
		Instruments: negateAll(e.Instruments, InstrumentMove.negated),
		Plans:       negateAll(e.Plans, PlanMove.negated),
		Conversions: negateAll(e.Conversions, ConversionMove.negated),
	}
	if e.Payment != nil {
		void.Payment = &Payment{From: e.Payment.To, To: e.Payment.From}
	}
	return void
}

// negateAll also reverses the order, so that a lot id is given up before it is taken again.
func negateAll[M any](moves []M, negate func(M) M) []M {
	var turned []M
	for _, move := range slices.Backward(moves) {
		turned = append(turned, negate(move))
	}
	return turned
}

func appendNew(list []string, item string) []string {
	if item == "" || slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
