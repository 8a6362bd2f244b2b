package httpapi

import (
	"net/http"
	"slices"

	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/internal/keys"
)

// routes is the whole API. A path is under /api/ledgers/{ledger} unless its route
// is outside a ledger, and its parameters are the input's fields of those names.
// A GET needs the role read and any other method write, unless the line says more.
// A holder's key can call only the routes that are made with queryOrOwn.
func routes() []route {
	return slices.Concat(
		walletRoutes(),
		holderRoutes(),
		shareRoutes(),
		instrumentRoutes(),
		registerRoutes(),
		financingRoutes(),
		section("Batches",
			writer[batchReply]("POST /batch", "batch", "Run commands, all or nothing", runBatch).answers(http.StatusCreated),
		),
		section("Import and export",
			writer[importer.Result]("POST /imports", "import", "Import a spreadsheet, an Open Cap Format zip or an event log", runImport).
				consuming(mediaFile).in(longLane).answers(http.StatusCreated),
			writer[nothing]("GET /exports/{format}", "export", "Export the ledger", sendExport).in(longLane).producing(exportMedia...),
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
		consumerRoutes(),
		section("Operations",
			call("POST /rebuilds", "start_rebuild", "Rebuild tables from the log", startRebuild).needs(keys.Admin).in(readLane).answers(http.StatusAccepted),
			call("GET /rebuilds/{id}", "get_rebuild", "Get a rebuild's progress", getRebuild),
			call("GET /verify", "verify", "Check the log, the tables and the equations", verify).in(longLane),
			writer[nothing]("GET /metrics", "metrics", "Get Prometheus metrics", sendMetrics).outside(allLedgers).in(quickLane).producing("text/plain"),
			call("GET /healthz", "healthz", "Is the process alive?", alive).outside(public).in(quickLane),
			call("GET /readyz", "readyz", "Can it take commands?", ready).outside(public).in(quickLane),
			writer[nothing]("GET /openapi.json", "openapi", "Get this document", sendDocument).outside(public).in(quickLane),
		),
	)
}
