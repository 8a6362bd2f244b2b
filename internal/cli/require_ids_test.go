//go:build unix

package cli

import "testing"

func TestRequireIDsRefusesWhateverMovesMoneyOrSharesWithoutOne(t *testing.T) {
	server := onSharedDatabase(t).serve("--require-ids")
	server.want("PUT /api/wallets/a", `{"owner":"A","initial_balance":5}`, 201)
	server.want("PUT /api/holders/h", `{"name":"H"}`, 201)
	server.want("PUT /api/classes/c", `{"name":"C","authorized":10}`, 201)

	server.want("POST /api/wallets/a/deposits", `{"amount":1}`, 422, "give deposit_id or an Idempotency-Key")
	server.want("POST /api/wallets/a/deposits", `{"amount":1,"deposit_id":""}`, 422, "needs an id")
	server.want("POST /api/classes/c/issuances", `{"holder":"h","units":1}`, 422, "issuance_id")
	server.want("POST /api/classes/c/splits", `{"ratio_from":1,"ratio_to":2}`, 422, "split_id")
	server.want("DELETE /api/entries/01a290fa-ddf7-724c-8cab-1ef95a9883cb", ``, 422, "give an Idempotency-Key")
	const steps = `"commands":[{"command":"deposit","wallet":"a","amount":1,"deposit_id":"d"},{"command":"withdraw","wallet":"a","amount":2}]}`
	server.want("POST /api/batch", `{`+steps, 422, `"index":1`, "withdrawal_id")
	server.want("GET /api/wallets/a", ``, 200, `"balance":"5.00"`)

	server.want("POST /api/wallets/a/deposits?dry_run=true", `{"amount":1}`, 200)
	server.want("POST /api/batch", `{"dry_run":true,`+steps, 200)
	server.want("POST /api/batch", `{"batch_id":"b",`+steps, 201)
	server.want("POST /api/wallets/a/deposits", `{"amount":3,"deposit_id":"e"}`, 201, `"balance":"7.00"`)
	server.want("PATCH /api/holders/h", `{"name":"Hope"}`, 200)
}
