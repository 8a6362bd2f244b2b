package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/holderview"
	"github.com/tallystick/tallystick/projections"
)

func shareRoutes() []route {
	return section("Shares",
		command[commands.DefineClass]("PUT /classes/{id}", "Define a share class"),
		command[commands.UpdateClass]("PATCH /classes/{class}", "Rename a class, or change its terms"),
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
		query("GET /classes", "list_classes", "List share classes", projections.ListClasses),
		query("GET /classes/{id}", "get_class", "Get a share class", projections.GetClass),
		query("GET /classes/{id}/supply", "get_supply", "Get a class's supply", projections.GetClass),
		query("GET /classes/{class}/holdings", "list_class_holdings", "List a class's holdings", projections.ListHoldings),
		queryOrOwn("GET /classes/{class}/holdings/{holder}", "get_holding", "Get a holding, with its lots", projections.GetHolding, holderview.GetHolding),
		query("GET /holdings", "list_holdings", "List holdings", projections.ListHoldings),
	)
}
