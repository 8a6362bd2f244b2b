package walletevent

import (
	"cmp"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// The kinds of entry. That of a [domain.PaymentsMade] is its reason.
const (
	KindOpening    = "opening"
	KindDeposit    = "deposit"
	KindWithdrawal = "withdrawal"
	KindTransfer   = "transfer"
	KindPosting    = "posting"
	KindCapture    = "capture"
	KindRefund     = "refund"
	KindReversal   = "reversal"
	KindHold       = "hold"
	KindRaise      = "raise"
	KindRelease    = "release"
	KindUpdate     = "update"
)

// Memo describes a wallet event in terms that are the same for every type.
type Memo struct {
	Event       domain.WalletEvent
	Kind        string
	Reference   string // the caller's id
	Description string
	Currency    string
	Date        domain.Date // the day on which it counts in the books
	Metadata    *domain.Metadata
	Hold        string // the hold that it is about
	Original    string // the entry that it refunds or reverses
}

// Read decodes a wallet event and describes it.
func Read(e eventstore.Event) (Memo, error) {
	event, err := Decode(e)
	if err != nil {
		return Memo{}, err
	}
	m := describe(event)
	m.Event = event
	if m.Date.IsZero() {
		m.Date = domain.DateOf(e.RecordedAt)
	}
	return m, nil
}

func describe(event domain.WalletEvent) (m Memo) {
	switch e := event.(type) {
	case domain.WalletOpened:
		m = Memo{Kind: KindOpening, Reference: e.WalletID, Currency: e.Currency, Date: e.Date}
	case domain.WalletUpdated:
		m = Memo{Kind: KindUpdate, Reference: e.UpdateID, Description: e.Description}
	case domain.MoneyDeposited:
		m = Memo{Kind: KindDeposit, Reference: e.DepositID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
	case domain.MoneyWithdrawn:
		m = Memo{Kind: KindWithdrawal, Reference: e.WithdrawalID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
	case domain.MoneyTransferred:
		m = Memo{Kind: KindTransfer, Reference: e.TransferID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
	case domain.MoneyPosted:
		m = Memo{Kind: KindPosting, Reference: e.PostingID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
	case domain.PaymentsMade:
		m = Memo{Kind: string(e.Reason), Reference: e.Reference, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
	case domain.EntryRefunded:
		m = Memo{Kind: KindRefund, Reference: e.RefundID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
		m.Original = e.RefundedEntryID
	case domain.EntryReversed:
		m = Memo{Kind: KindReversal, Reference: e.ReversalID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata}
		m.Original = e.ReversedEntryID
	case domain.HoldPlaced:
		m = Memo{Kind: KindHold, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata, Hold: e.HoldID}
	case domain.HoldRaised:
		m = Memo{Kind: KindRaise, Reference: e.RaiseID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata, Hold: e.HoldID}
	case domain.HoldCaptured:
		m = Memo{Kind: KindCapture, Reference: e.CaptureID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata, Hold: e.HoldID}
	case domain.HoldReleased:
		m = Memo{Kind: KindRelease, Reference: e.ReleaseID, Description: e.Description, Currency: e.Currency, Date: e.Date, Metadata: e.Metadata, Hold: e.HoldID}
	}
	m.Reference = cmp.Or(m.Reference, m.Hold)
	return m
}

// Legs returns the change in each balance that the event changes.
func (m Memo) Legs() (legs []domain.Leg) {
	for _, p := range m.Event.Postings() {
		if p.Balance.Sign() != 0 {
			legs = append(legs, domain.Leg{WalletID: p.WalletID, Amount: p.Balance})
		}
	}
	return legs
}

// Backdated reports whether the event counts on a day before the one on which it was recorded.
func (m Memo) Backdated(recordedAt time.Time) bool { return m.Date.Before(domain.DateOf(recordedAt)) }
