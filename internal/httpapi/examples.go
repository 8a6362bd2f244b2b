package httpapi

// requestExamples are bodies for the OpenAPI document, by the operation's name.
var requestExamples = map[string]string{
	"open_wallet":   `{"owner": "Alice", "initial_balance": "100"}`,
	"update_wallet": `{"status": "frozen"}`,
	"deposit":       `{"deposit_id": "wire-1", "amount": "50"}`,
	"withdraw":      `{"withdrawal_id": "payout-1", "amount": "20"}`,
	"transfer":      `{"transfer_id": "t1", "from": "alice", "to": "bob", "amount": "80"}`,
	"distribute":    `{"distribution_id": "wages-1", "from": "alice", "to": [{"wallet": "bob", "amount": "6"}, {"wallet": "carol", "amount": "4"}]}`,
	"post":          `{"posting_id": "order-1", "legs": [{"wallet": "alice", "amount": "-10"}, {"wallet": "bob", "amount": "9"}, {"wallet": "fees", "amount": "1"}]}`,
	"place_hold":    `{"wallet": "alice", "amount": "15"}`,
	"raise_hold":    `{"raise_id": "tip-1", "amount": "3"}`,
	"capture_hold":  `{"amount": "12.50"}`,
	"release_hold":  `{"release_id": "cancelled-1"}`,
	"refund":        `{"refund_id": "return-1", "amount": "5"}`,
	"reverse":       `{"reversal_id": "mistake-1", "description": "Paid twice"}`,
	"close_period":  `{"through": "2030-01-31"}`,

	"register_holder":  `{"name": "Ann"}`,
	"update_holder":    `{"name": "Ann Lee", "wallet": "ann"}`,
	"terminate_holder": `{"termination_id": "ben-leaves", "effective_date": "2030-01-31", "exercise_window_days": 90}`,
	"open_contract":    `{"agent": "ann", "customer": "ben", "purchase_amount": "1000", "total_due": "1400"}`,
	"collect_contract": `{"collection_id": "january", "amount": "140"}`,
	"close_contract":   `{"status": "completed"}`,

	"define_class":         `{"name": "Common", "authorized": "10000000"}`,
	"update_class":         `{"issue_price": "1.25", "liquidation_multiple": "1", "seniority": 1}`,
	"authorize_shares":     `{"authorized": "20000000"}`,
	"set_conversion_ratio": `{"converts_to": "common", "conversion_ratio": "6/5"}`,
	"issue_shares":         `{"issuance_id": "ann-1", "holder": "ann", "units": "1000", "price": "0.01"}`,
	"transfer_shares":      `{"transfer_id": "gift-1", "from": "ann", "to": "ben", "units": "100"}`,
	"buy_back_shares":      `{"buyback_id": "ben-1", "holder": "ben", "units": "50", "price": "0.01"}`,
	"cancel_shares":        `{"cancellation_id": "ben-2", "holder": "ben", "units": "10"}`,
	"convert_shares":       `{"conversion_id": "fund-1", "holder": "fund", "units": "500"}`,
	"replace_lots":         `{"holder": "ann", "lots": ["CS-1"], "into": [{"lot_id": "CS-2", "units": "600"}, {"lot_id": "CS-3", "units": "300"}]}`,
	"vest_shares":          `{"vesting_id": "milestone-1", "holder": "ann", "units": "250"}`,
	"split_class":          `{"split_id": "seven-for-one", "ratio_from": 1, "ratio_to": 7}`,
	"pay_dividend":         `{"dividend_id": "2030", "per_share": "0.05", "pay_from": "company"}`,

	"define_plan": `{"name": "2030 Plan", "class": "common", "pool": "1000000"}`,
	"update_plan": `{"name": "Staff plan"}`,
	"adjust_pool": `{"adjustment_id": "top-up-1", "pool": "1500000"}`,
	"grant_instrument": `{"type": "option", "holder": "ben", "class": "common", "plan": "staff", "units": "4800", "exercise_price": "1.00",
		"vesting": {"months": 48, "cliff_months": 12}}`,
	"update_instrument":     `{"exercise_window_days": 365}`,
	"exercise_instrument":   `{"exercise_id": "ben-1", "units": "1200"}`,
	"convert_instrument":    `{"conversion_id": "angel-1", "class": "series-a", "price": "0.80"}`,
	"transfer_instrument":   `{"transfer_id": "warrant-1", "to": "ann", "new_instrument": "warrant-2", "units": "100"}`,
	"reprice_instrument":    `{"exercise_price": "0.50"}`,
	"accelerate_instrument": `{"acceleration_id": "sale", "units": "1200"}`,
	"forfeit_instrument":    `{"forfeiture_id": "ben-1", "unvested": true}`,
	"expire_instrument":     `{"expiry_id": "ben-1"}`,

	"amend_entry":   `{"units": "110"}`,
	"restate_entry": `{"restatement_id": "audit-1", "reason": "The certificate says 110", "units": "110"}`,
	"keep_document": `{"kind": "valuation", "data": {"price": "0.42"}}`,
	"close_round":   `{"class": "series-a", "pre_money": "8000000", "investments": [{"holder": "fund", "amount": "2000000"}]}`,
	"pay_proceeds":  `{"proceeds_id": "sale", "amount": "25000000", "pay_from": "buyer"}`,

	"batch": `{"batch_id": "b1", "commands": [{"command": "open_wallet", "id": "carol", "owner": "Carol"},
		{"command": "transfer", "from": "bob", "to": "carol", "amount": "5"}]}`,
	"dcb_append": `{"events": [{"type": "SeatBooked", "tags": ["seat=12A"], "data": "{}"}],
		"condition": {"failIfEventsMatch": {"items": [{"tags": ["seat=12A"]}]}}}`,
	"create_ledger":  `{"name": "Acme", "currency": "EUR"}`,
	"skip_event":     `{"position": 17}`,
	"replay_events":  `{"after": 0}`,
	"enable_webhook": `{}`,
	"start_rebuild":  `{"projections": ["wallets"]}`,
}

// replyExamples are successes, likewise.
var replyExamples = map[string]string{
	"transfer": `{"entry_id": "6f1c2a0e-8b3d-8e47-9a55-0c7d1e2f3a4b", "cursor": 3,
		"amount": "80.00", "currency": "USD", "from_balance": "20.00", "to_balance": "80.00"}`,
	"dcb_append": `{"durationInMicroseconds": 900, "appendConditionFailed": false, "position": 4}`,
}

const conflictExample = `{"type": "about:blank", "title": "Conflict", "status": 409, "code": "stale_cursor",
	"detail": "what was read at 2 has changed since", "cursor": 3}`
