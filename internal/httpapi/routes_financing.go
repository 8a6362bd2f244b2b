package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/projections"
)

func financingRoutes() []route {
	return section("Rounds and exits",
		command[commands.CloseRound]("PUT /rounds/{id}", "Record a priced round, or with dry_run model it").logging("price", "raised", "fully_diluted"),
		query("GET /waterfall", "get_waterfall", "Share out an exit value", projections.GetWaterfall),
		command[commands.PayProceeds]("POST /proceeds", "Pay an exit's proceeds by the waterfall").logging("amount", "total", "holders_paid"),
	)
}
