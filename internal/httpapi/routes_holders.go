package httpapi

import (
	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/internal/holderview"
	"github.com/tallystick/tallystick/projections"
)

func holderRoutes() []route {
	return section("Holders",
		command[commands.RegisterHolder]("PUT /holders/{id}", "Register a holder"),
		command[commands.UpdateHolder]("PATCH /holders/{holder}", "Change a holder's name, wallet, roles, relationship or commission"),
		command[commands.TerminateHolder]("POST /holders/{holder}/terminations", "End a holder's service, and their vesting"),
		command[commands.OpenContract]("PUT /contracts/{id}", "Record a contract that an agent referred"),
		command[commands.CollectContract]("POST /contracts/{contract}/collections", "Record a collection on a contract"),
		command[commands.CloseContract]("POST /contracts/{contract}/closures", "Complete or cancel a contract"),
		query("GET /holders", "list_holders", "List holders", projections.ListHolders),
		queryOrOwn("GET /holders/{id}", "get_holder", "Get a holder", projections.GetHolder, holderview.GetHolder),
		queryOrOwn("GET /holders/{id}/statement", "get_statement", "Get a holder's shares and their movements", projections.GetStatement, holderview.GetStatement),
		query("GET /agents", "list_agents", "List agents by name", projections.ListAgents),
		query("GET /agents/{id}/summary", "get_agent_summary", "Total an agent's contracts and commission", projections.GetAgentSummary),
		query("GET /contracts", "list_contracts", "List contracts", projections.ListContracts),
		query("GET /contracts/{id}", "get_contract", "Get a contract", projections.GetContract),
	)
}
