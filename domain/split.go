package domain

import "github.com/shopspring/decimal"

// Fractions says what a split does with the part of a share that a holder cannot be given.
type Fractions string

// The choices. Each applies once to a holder's total, never to a lot.
const (
	FractionsReject    Fractions = "reject"
	FractionsRoundDown Fractions = "round_down"
	FractionsRoundUp   Fractions = "round_up"
	FractionsCash      Fractions = "cash"
)

// SplitTypes returns the two event types that decode as a [ClassSplit].
func SplitTypes() []string { return []string{"ledger.ClassSplit", "ledger.ClassConsolidated"} }

// ClassSplit turns every RatioFrom shares of a class into RatioTo.
//
// It states the rule, which is all that a decision about one holding or one
// instrument reads. What the rule did to each follows in the same commit, in
// [ShareEntry] pages that only read tables and auditors need.
type ClassSplit struct {
	SplitID   string          `json:"split_id,omitzero"`
	Class     string          `json:"class"`
	Date      Date            `json:"effective_date"`
	RatioFrom decimal.Decimal `json:"ratio_from"`
	RatioTo   decimal.Decimal `json:"ratio_to"`
	Fractions Fractions       `json:"fractions"`
	Decimals  int32           `json:"decimals"`            // the class's
	CashPrice Ratio           `json:"cash_price,omitzero"` // of a share after the split
	// PayFrom is the wallet that pays cash in lieu, if one does. In splits of the first release, only the payouts name wallets.
	PayFrom string `json:"pay_from,omitzero"`
	// The authorized number is split too, unless it is kept or Authorized states a new one.
	KeepAuthorized bool            `json:"keep_authorized,omitzero"`
	Authorized     decimal.Decimal `json:"authorized,omitzero"`
	// Itemized is set on a split that was recorded after entries of later days. The sum of
	// the log was then not what it split, so its rule must not be applied to that: it has
	// a page for each holding and instrument, which names it, and those say what it did.
	Itemized bool `json:"itemized,omitzero"`

	IssuedBefore        decimal.Decimal `json:"issued_before"`
	IssuedAfter         decimal.Decimal `json:"issued_after"`
	CashInLieu          Money           `json:"cash_in_lieu"`
	HoldingsAdjusted    int             `json:"holdings_adjusted"`
	InstrumentsAdjusted int             `json:"instruments_adjusted"`
	Description         string          `json:"description,omitzero"`
}

// Kind returns [KindConsolidation] for a reverse split, and else [KindSplit].
func (s ClassSplit) Kind() EntryKind {
	if s.RatioTo.LessThan(s.RatioFrom) {
		return KindConsolidation
	}
	return KindSplit
}

// EventType returns "ledger.ClassSplit", or for a reverse split "ledger.ClassConsolidated".
func (s ClassSplit) EventType() string {
	if s.Kind() == KindConsolidation {
		return SplitTypes()[1]
	}
	return SplitTypes()[0]
}

// EventTags names the class.
func (s ClassSplit) EventTags() []string { return []string{ClassTag(s.Class), ClassTermsTag(s.Class)} }

// Ratio returns the number of new shares for one old share.
func (s ClassSplit) Ratio() Ratio { return RatioOf(s.RatioTo).Div(RatioOf(s.RatioFrom)) }

// CashFor returns what is paid for a fraction of a share, if the split pays cash.
func (s ClassSplit) CashFor(fraction Ratio, scale int32) Money {
	return Cost(s.CashPrice.Mul(fraction), decimal.NewFromInt(1), scale)
}

// Shares returns what a holder's shares become, and the fraction that did not fit the class's decimals.
func (s ClassSplit) Shares(before decimal.Decimal) (after decimal.Decimal, fraction Ratio) {
	after, remainder := before.Mul(s.RatioTo).QuoRem(s.RatioFrom, s.Decimals)
	if remainder.IsZero() {
		return after, Ratio{}
	}
	if s.Fractions == FractionsRoundUp {
		after = after.Add(decimal.New(1, -s.Decimals))
	}
	return after, RatioOf(remainder).Div(RatioOf(s.RatioFrom))
}

func (s ClassSplit) roundDown(before decimal.Decimal) decimal.Decimal {
	return divideDown(before.Mul(s.RatioTo), s.RatioFrom, s.Decimals)
}

// Split returns the moves that a split makes in the holding. The total is
// rounded once and spread over the lots by their running total. A lot that is
// left with nothing hands its cost to a neighbour, so the total cost stands
// unless the whole holding goes.
func (h Holding) Split(s ClassSplit) []LotMove {
	total, _ := s.Shares(h.Units)
	var moves []LotMove
	var oldSum, newSum decimal.Decimal
	var orphaned Money
	lastKept := -1
	for lot := range h.Lots() {
		upTo := total
		if oldSum = oldSum.Add(lot.Units); !oldSum.Equal(h.Units) {
			upTo = s.roundDown(oldSum)
		}
		units := upTo.Sub(newSum)
		if newSum = upTo; units.IsZero() {
			moves, orphaned = append(moves, h.remove(lot)), orphaned.Add(lot.Cost)
			continue
		}
		lastKept = len(moves)
		moves, orphaned = append(moves, h.move(lot, units.Sub(lot.Units), orphaned, s.restriction(lot))), Money{}
	}
	if lastKept >= 0 && orphaned.Sign() != 0 {
		moves[lastKept].Cost = moves[lastKept].Cost.Add(orphaned)
	}
	return moves
}

// restriction returns the change in a lot's vesting.
func (s ClassSplit) restriction(lot Lot) Restriction {
	if lot.Restriction.IsZero() {
		return Restriction{}
	}
	return lot.Restriction.split(s.Ratio(), s.Decimals).Add(lot.Restriction.negated())
}

// Split returns the move that a split makes in the instrument, and false if it
// makes none. The units stay; each is worth more or fewer shares, at a price
// that keeps the cost of exercising it the same.
func (i Instrument) Split(s ClassSplit) (InstrumentMove, bool) {
	if i.Terms.Type.IsConvertible() || !i.Outstanding().IsPositive() {
		return InstrumentMove{}, false
	}
	move := i.Move()
	move.Ratio = &RatioChange{From: i.Ratio, To: i.Ratio.Mul(s.Ratio())}
	move.Strike = &RatioChange{From: i.Strike, To: i.Strike.Div(s.Ratio())}
	return i.WithReserve(move), true
}

// Split returns the move that a split makes in a pool, given the change in what
// the plan's live instruments reserve. That is rounded instrument by instrument,
// so the pool may have to grow by a share to hold them.
func (p Pool) Split(s ClassSplit, planID string, reserved decimal.Decimal) PlanMove {
	granted := s.roundDown(p.Spent()).Add(p.Reserved).Add(reserved)
	size := decimal.Max(s.roundDown(p.Size), granted)
	return PlanMove{Plan: planID, Pool: size.Sub(p.Size), Granted: granted.Sub(p.Granted), Reserved: reserved}
}
