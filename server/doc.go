// Package server is Tallystick's HTTP API, and its console, as an [net/http.Handler] for a program of your own.
//
//	store, err := eventstore.Open(ctx, url, eventstore.Options{Projections: projections.All()})
//	...
//	go store.Run(ctx)
//	books, err := server.New(server.Config{Store: store, Prefix: "/books", Console: true, Routes: []server.Route{
//		server.Command[Subscribe]("POST /courses/{course}/subscriptions", "Subscribe a student"),
//	}})
//	...
//	defer books.Close()
//	mux.Handle("/books/", books)
//
// A [Command] of yours gets what ours get: ids and repeats, cursors, dry runs, a name in batches, a role,
// metrics, spans and an entry in the OpenAPI document. A [Query] serves a read of your own tables.
//
// The handler checks the API keys in the store, as `tallystick serve` does. It does not listen, run the
// store's background work or deliver webhooks. The program in examples/courses is a whole application.
package server
