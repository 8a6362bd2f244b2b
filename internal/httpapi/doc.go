// Package httpapi serves ledgers over HTTP.
//
// The whole API is one table, in routes.go and a routes_*.go for each subject. A line
// there gives a route its handler and the role it needs, puts it in the OpenAPI
// document and, for a command, makes it available in batches:
//
//	command[commands.Transfer]("POST /transfers", "Move money between two wallets")
//
// An application adds lines of its own through own.go, which package server exposes.
//
// Every request takes the same way. [Server.ServeHTTP] bounds how many are in
// flight, echo finds the route, and request.run checks the key and takes a place
// in the route's lane, which bounds one kind of work (limits.go). The handler's input
// is a struct, filled by JSON name from the body (body.go) and from the path and the
// query string (params.go). It answers through reply.go. Any error it returns becomes
// a problem document in problem.go, and nowhere else.
//
// openapi.go makes the document from the same table. The schemas come from the Go
// types; only enums (choices.go) and examples (examples.go) are written by hand.
//
// Whatever needs reflection is worked out once per route, in [New].
package httpapi
