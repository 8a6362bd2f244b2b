package httpapi

import (
	"net/http"
	"slices"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/keys"
)

// routes is the whole API. A path is under /api/ledgers/{ledger} unless its route
// is outside a ledger, and its parameters are the input's fields of those names.
// A GET needs the role read and any other method write, unless the line says more.
func routes() []route {
	return slices.Concat(
		section("Wallets",
			command[commands.OpenWallet]("PUT /wallets/{id}", "Open a wallet"),
			command[commands.Deposit]("POST /wallets/{wallet}/deposits", "Bring money into a wallet"),
			command[commands.Withdraw]("POST /wallets/{wallet}/withdrawals", "Take money out of a wallet"),
			command[commands.Transfer]("POST /transfers", "Move money between two wallets"),
			command[commands.Distribute]("POST /distributions", "Pay many wallets from one"),
			command[commands.PlaceHold]("PUT /holds/{id}", "Reserve money in a wallet"),
			command[commands.CaptureHold]("POST /holds/{hold}/capture", "Take all or part of a hold"),
			command[commands.ReleaseHold]("POST /holds/{hold}/release", "Give a hold back"),
			command[commands.Reverse]("POST /entries/{entry_id}/reversal", "Reverse a wallet entry"),
		),
		section("Holders",
			command[commands.RegisterHolder]("PUT /holders/{id}", "Register a holder"),
			command[commands.UpdateHolder]("PATCH /holders/{holder}", "Change a holder's name, wallet, roles or commission"),
			command[commands.OpenContract]("PUT /contracts/{id}", "Record a contract that an agent referred"),
			command[commands.CollectContract]("POST /contracts/{contract}/collections", "Record a collection on a contract"),
			command[commands.CloseContract]("POST /contracts/{contract}/closures", "Complete or cancel a contract"),
		),
		section("Shares",
			command[commands.DefineClass]("PUT /classes/{id}", "Define a share class"),
			command[commands.AuthorizeShares]("POST /classes/{class}/authorizations", "Change the authorized number"),
			command[commands.SetConversionRatio]("POST /classes/{class}/conversion-ratios", "Set what a class converts into"),
			command[commands.IssueShares]("POST /classes/{class}/issuances", "Issue shares, new or from treasury"),
			command[commands.TransferShares]("POST /classes/{class}/transfers", "Move shares between two holders"),
			command[commands.BuyBackShares]("POST /classes/{class}/buybacks", "Buy shares back into treasury"),
			command[commands.CancelShares]("POST /classes/{class}/cancellations", "Cancel shares"),
			command[commands.ConvertShares]("POST /classes/{class}/conversions", "Convert shares into another class"),
			command[commands.ReplaceLots]("POST /classes/{class}/lot-replacements", "Merge, divide or reissue a holder's lots"),
			command[commands.VestShares]("POST /classes/{class}/vestings", "Vest restricted stock early"),
			command[commands.SplitClass]("POST /classes/{class}/splits", "Split or consolidate a class").logging("kind", "holdings_adjusted", "instruments_adjusted"),
			command[commands.PayDividend]("POST /classes/{class}/dividends", "Pay the holders of a record date").logging("amount", "holders"),
		),
		section("Instruments",
			command[commands.DefinePlan]("PUT /plans/{id}", "Define a plan and its pool"),
			command[commands.AdjustPool]("POST /plans/{plan}/adjustments", "Change a plan's pool"),
			command[commands.GrantInstrument]("PUT /instruments/{id}", "Grant an option, warrant, RSU, SAFE or note"),
			command[commands.ExerciseInstrument]("POST /instruments/{instrument}/exercises", "Exercise an instrument"),
			command[commands.ConvertInstrument]("POST /instruments/{instrument}/conversions", "Convert a SAFE or note"),
			command[commands.TransferInstrument]("POST /instruments/{instrument}/transfers", "Move units into a new instrument"),
			command[commands.RepriceInstrument]("POST /instruments/{instrument}/repricings", "Change an exercise price"),
			command[commands.AccelerateInstrument]("POST /instruments/{instrument}/accelerations", "Vest units early"),
			command[commands.ForfeitInstrument]("POST /instruments/{instrument}/forfeitures", "Forfeit units"),
			command[commands.ExpireInstrument]("POST /instruments/{instrument}/expiries", "Record that an instrument has lapsed"),
		),
		section("Register",
			command[commands.AmendEntry]("PATCH /entries/{entry_id}", "Amend a share entry"),
			command[commands.VoidEntry]("DELETE /entries/{entry_id}", "Void a share entry"),
			command[commands.KeepDocument]("PUT /documents/{id}", "Keep a record that does not affect the register"),
		),
		section("Batches",
			writer[batchReply]("POST /batch", "batch", "Run commands, all or nothing", runBatch).answers(http.StatusCreated),
		),
		section("Events",
			query("GET /events", "list_events", "List events", listEvents),
			writer[nothing]("GET /events/stream", "stream_events", "Follow events as they commit", streamEvents).in(streamLane).producing(mediaEventStream),
			writer[[]dcbEvent]("GET /dcb/read", "dcb_read", "Read the raw store", dcbRead).in(streamLane).atRootToo(),
			call("POST /dcb/append", "dcb_append", "Append events of your own, on a condition", dcbAppend).atRootToo(),
		),
		section("Ledgers",
			call("GET /api/ledgers", "list_ledgers", "List the ledgers that the key covers", listLedgers).outside(anyKey),
			call("PUT ", "create_ledger", "Create a ledger", createLedger).needs(keys.Admin).answers(http.StatusCreated),
			call("GET ", "get_ledger", "Get a ledger, and the position and hash of its head", getLedger),
		),
		section("Operations",
			call("POST /rebuilds", "start_rebuild", "Rebuild tables from the log", startRebuild).needs(keys.Admin).in(readLane).answers(http.StatusAccepted),
			call("GET /rebuilds/{id}", "get_rebuild", "Get a rebuild's progress", getRebuild),
			call("GET /consumers", "list_consumers", "List webhooks and other consumers, with their lag", listConsumers).needs(keys.Admin),
			writer[nothing]("GET /metrics", "metrics", "Get Prometheus metrics", sendMetrics).outside(allLedgers).in(quickLane).producing("text/plain"),
			call("GET /healthz", "healthz", "Is the process alive?", alive).outside(public).in(quickLane),
			call("GET /readyz", "readyz", "Can it take commands?", ready).outside(public).in(quickLane),
			writer[nothing]("GET /openapi.json", "openapi", "Get this document", sendDocument).outside(public).in(quickLane),
		),
	)
}
