// Package httpapi serves ledgers over HTTP.
//
// routes.go is the whole API in one table. A line there gives a route its
// handler and the role it needs, puts it in the OpenAPI document and, for a
// command, makes it available in batches:
//
//	command[commands.Transfer]("POST /transfers", "Move money between two wallets")
//
// An application adds lines of its own through own.go, which package server exposes.
//
// Every request takes the same way. [Server.ServeHTTP] bounds how many are in
// flight, echo finds the route, and request.run checks the key and takes a place
// in the route's lane. The handler reads its input, a struct filled by JSON name
// from the body, the path and the query string. Any error it returns becomes a
// problem document in problem.go, and nowhere else.
//
// Whatever needs reflection is worked out once per route, in [New].
package httpapi
