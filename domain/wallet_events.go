package domain

// WalletTag returns the tag on every event that touches a wallet.
func WalletTag(walletID string) string { return "wallet_id=" + walletID }

// CurrencyTag returns the tag on the event that defines a ledger's own unit.
func CurrencyTag(code string) string { return "currency=" + code }

// WalletEvent is an event that changes wallets. Its postings are the one
// statement of how: decisions and read tables both fold them.
//
// An event's Date is the day on which it counts in the books. If it has none,
// that is the day on which it was recorded, in UTC.
type WalletEvent interface {
	EventType() string
	EventTags() []string
	// Postings returns one posting for each wallet that the event touches.
	Postings() []Posting
}

// Posting is what one event does to one wallet.
type Posting struct {
	WalletID string
	// Balance is the change in the balance, at the currency's scale.
	Balance Money
	// Held is the change in the money under holds, and the zero Money in events
	// that are not about a hold. A hold that expires leaves no event, so the sum
	// of these includes expired holds.
	Held Money
	// Counterparty is the other wallet, where there is exactly one.
	Counterparty string
}

// WalletEventTypes returns the type of every [WalletEvent].
func WalletEventTypes() []string {
	events := []WalletEvent{
		WalletOpened{}, MoneyDeposited{}, MoneyWithdrawn{}, MoneyTransferred{},
		PaymentsMade{}, EntryReversed{}, HoldPlaced{}, HoldCaptured{}, HoldReleased{},
		WalletUpdated{}, MoneyPosted{}, EntryRefunded{}, HoldRaised{},
	}
	types := make([]string, len(events))
	for i, event := range events {
		types[i] = event.EventType()
	}
	return types
}

// CurrencyDefined fixes the scale of a ledger's own unit, such as POINTS. It is
// written once, with the first wallet in that unit.
type CurrencyDefined struct {
	Currency string `json:"currency"`
	Scale    int32  `json:"scale"`
}

// EventType returns "ledger.CurrencyDefined".
func (CurrencyDefined) EventType() string { return "ledger.CurrencyDefined" }

// EventTags names the unit.
func (e CurrencyDefined) EventTags() []string { return []string{CurrencyTag(e.Currency)} }

// WalletOpened starts a wallet, whose currency never changes.
type WalletOpened struct {
	WalletID       string    `json:"wallet_id"`
	Owner          string    `json:"owner"`
	Currency       string    `json:"currency"`
	Scale          int32     `json:"scale"`
	InitialBalance Money     `json:"initial_balance"`
	MinBalance     Limit     `json:"min_balance,omitzero"`
	MaxBalance     Limit     `json:"max_balance,omitzero"`
	Date           Date      `json:"effective_date,omitzero"`
	Metadata       *Metadata `json:"metadata,omitzero"` // of the wallet, not of the entry
}

// EventType returns "ledger.WalletOpened".
func (WalletOpened) EventType() string { return "ledger.WalletOpened" }

// EventTags names the wallet, and gives its opening a tag of its own so that
// it can be found without passing over the wallet's history.
func (e WalletOpened) EventTags() []string {
	return []string{WalletTag(e.WalletID), WalletOpeningTag(e.WalletID)}
}

// WalletOpeningTag returns the tag that only a wallet's opening and its updates have.
func WalletOpeningTag(walletID string) string { return "wallet_opened=" + walletID }

// Postings credits the initial balance.
func (e WalletOpened) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: e.InitialBalance}}
}

// MoneyDeposited brings money into the ledger.
type MoneyDeposited struct {
	DepositID   string    `json:"deposit_id,omitzero"`
	WalletID    string    `json:"wallet_id"`
	Amount      Money     `json:"amount"`
	Currency    string    `json:"currency"`
	Description string    `json:"description,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.MoneyDeposited".
func (MoneyDeposited) EventType() string { return "ledger.MoneyDeposited" }

// EventTags names the wallet and the metadata.
func (e MoneyDeposited) EventTags() []string {
	return append([]string{WalletTag(e.WalletID)}, e.Metadata.Tags()...)
}

// Postings credits the wallet.
func (e MoneyDeposited) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: e.Amount}}
}

// MoneyWithdrawn takes money out of the ledger.
type MoneyWithdrawn struct {
	WithdrawalID string    `json:"withdrawal_id,omitzero"`
	WalletID     string    `json:"wallet_id"`
	Amount       Money     `json:"amount"`
	Currency     string    `json:"currency"`
	Description  string    `json:"description,omitzero"`
	Date         Date      `json:"effective_date,omitzero"`
	Metadata     *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.MoneyWithdrawn".
func (MoneyWithdrawn) EventType() string { return "ledger.MoneyWithdrawn" }

// EventTags names the wallet and the metadata.
func (e MoneyWithdrawn) EventTags() []string {
	return append([]string{WalletTag(e.WalletID)}, e.Metadata.Tags()...)
}

// Postings debits the wallet.
func (e MoneyWithdrawn) Postings() []Posting {
	return []Posting{{WalletID: e.WalletID, Balance: e.Amount.Neg()}}
}

// MoneyTransferred moves money between two wallets of one currency.
type MoneyTransferred struct {
	TransferID  string    `json:"transfer_id,omitzero"`
	From        string    `json:"from"`
	To          string    `json:"to"`
	Amount      Money     `json:"amount"`
	Currency    string    `json:"currency"`
	Description string    `json:"description,omitzero"`
	Date        Date      `json:"effective_date,omitzero"`
	Metadata    *Metadata `json:"metadata,omitzero"`
}

// EventType returns "ledger.MoneyTransferred".
func (MoneyTransferred) EventType() string { return "ledger.MoneyTransferred" }

// EventTags names both wallets and the metadata.
func (e MoneyTransferred) EventTags() []string {
	return append([]string{WalletTag(e.From), WalletTag(e.To)}, e.Metadata.Tags()...)
}

// Postings debits the sender and credits the receiver.
func (e MoneyTransferred) Postings() []Posting {
	return []Posting{
		{WalletID: e.From, Balance: e.Amount.Neg(), Counterparty: e.To},
		{WalletID: e.To, Balance: e.Amount, Counterparty: e.From},
	}
}
