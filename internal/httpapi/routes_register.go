package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/keys"
	"github.com/tallystick/tallystick/projections"
)

func registerRoutes() []route {
	return section("Register",
		command[commands.AmendEntry]("PATCH /entries/{entry_id}", "Amend a share entry"),
		command[commands.VoidEntry]("DELETE /entries/{entry_id}", "Void a share entry"),
		command[commands.RestateEntry]("POST /entries/{entry_id}/restatements", "Restate any share entry, with a reason").needs(keys.Admin),
		command[commands.KeepDocument]("PUT /documents/{id}", "Keep a record that does not affect the register"),
		query("GET /cap-table", "get_cap_table", "Get the cap table, now, on a day or as it was known", projections.GetCapTable),
		query("GET /entries", "list_entries", "List the register's entries and corrections", projections.ListEntries),
		query("GET /entries/{entry_id}", "get_entry", "Get an entry and what became of it", projections.GetEntry),
	)
}
