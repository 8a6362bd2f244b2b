package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/holderview"
	"github.com/tallystick/tallystick/projections"
)

func instrumentRoutes() []route {
	return section("Instruments",
		command[commands.DefinePlan]("PUT /plans/{id}", "Define a plan and its pool"),
		command[commands.UpdatePlan]("PATCH /plans/{id}", "Rename a plan, or set its pool"),
		command[commands.AdjustPool]("POST /plans/{plan}/adjustments", "Change a plan's pool"),
		command[commands.GrantInstrument]("PUT /instruments/{id}", "Grant an option, warrant, RSU, SAFE or note"),
		command[commands.UpdateInstrument]("PATCH /instruments/{id}", "Change an instrument's terms, or pause its vesting"),
		command[commands.ExerciseInstrument]("POST /instruments/{instrument}/exercises", "Exercise an instrument"),
		command[commands.ConvertInstrument]("POST /instruments/{instrument}/conversions", "Convert a SAFE or note"),
		command[commands.TransferInstrument]("POST /instruments/{instrument}/transfers", "Move units into a new instrument"),
		command[commands.RepriceInstrument]("POST /instruments/{instrument}/repricings", "Change an exercise price"),
		command[commands.AccelerateInstrument]("POST /instruments/{instrument}/accelerations", "Vest units early"),
		command[commands.ForfeitInstrument]("POST /instruments/{instrument}/forfeitures", "Forfeit units"),
		command[commands.ExpireInstrument]("POST /instruments/{instrument}/expiries", "Record that an instrument has lapsed"),
		query("GET /plans", "list_plans", "List plans", projections.ListPlans),
		query("GET /plans/{id}", "get_plan", "Get a plan and its pool", projections.GetPlan),
		queryOrOwn("GET /instruments", "list_instruments", "List instruments", projections.ListInstruments, holderview.ListInstruments),
		queryOrOwn("GET /instruments/{id}", "get_instrument", "Get an instrument, with its vesting", projections.GetInstrument, holderview.GetInstrument),
	)
}
