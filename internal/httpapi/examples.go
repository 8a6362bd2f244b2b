package httpapi

// requestExamples are bodies for the OpenAPI document, by the operation's name.
var requestExamples = map[string]string{
	"create_ledger":   `{"name": "Acme", "currency": "EUR"}`,
	"open_wallet":     `{"owner": "Alice", "initial_balance": "100"}`,
	"update_wallet":   `{"status": "frozen"}`,
	"deposit":         `{"deposit_id": "wire-1", "amount": "50"}`,
	"withdraw":        `{"withdrawal_id": "payout-1", "amount": "20"}`,
	"transfer":        `{"transfer_id": "t1", "from": "alice", "to": "bob", "amount": "80"}`,
	"post":            `{"posting_id": "order-1", "legs": [{"wallet": "alice", "amount": "-10"}, {"wallet": "bob", "amount": "9"}, {"wallet": "fees", "amount": "1"}]}`,
	"place_hold":      `{"wallet": "alice", "amount": "15"}`,
	"capture_hold":    `{"amount": "12.50"}`,
	"refund":          `{"refund_id": "return-1", "amount": "5"}`,
	"close_period":    `{"through": "2030-01-31"}`,
	"register_holder": `{"name": "Ann"}`,
	"define_class":    `{"name": "Common", "authorized": "10000000"}`,
	"issue_shares":    `{"holder": "ann", "units": "1000", "price": "0.01"}`,
	"transfer_shares": `{"from": "ann", "to": "ben", "units": "100"}`,
	"close_round":     `{"class": "series-a", "pre_money": "8000000", "investments": [{"holder": "fund", "amount": "2000000"}]}`,
	"pay_proceeds":    `{"proceeds_id": "sale", "amount": "25000000", "pay_from": "buyer"}`,
	"batch": `{"batch_id": "b1", "commands": [{"command": "open_wallet", "id": "carol", "owner": "Carol"},
		{"command": "transfer", "from": "bob", "to": "carol", "amount": "5"}]}`,
	"dcb_append": `{"events": [{"type": "SeatBooked", "tags": ["seat=12A"], "data": "{}"}],
		"condition": {"failIfEventsMatch": {"items": [{"tags": ["seat=12A"]}]}}}`,
}

// replyExamples are successes, likewise.
var replyExamples = map[string]string{
	"transfer": `{"entry_id": "6f1c2a0e-8b3d-8e47-9a55-0c7d1e2f3a4b", "cursor": 3,
		"amount": "80.00", "currency": "USD", "from_balance": "20.00", "to_balance": "80.00"}`,
	"dcb_append": `{"durationInMicroseconds": 900, "appendConditionFailed": false, "position": 4}`,
}

const conflictExample = `{"type": "about:blank", "title": "Conflict", "status": 409, "code": "stale_cursor",
	"detail": "what was read at 2 has changed since", "cursor": 3}`
