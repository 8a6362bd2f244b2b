// Courses is a whole application on Tallystick: students subscribe to courses, and pay from their wallets.
//
//	DATABASE_URL=postgres://... go run ./examples/courses
//
// It adds two commands, a table and a read to the ledger's own API, and serves all of that under /school,
// beside a page of its own. docs/extending.md walks through it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/server"
)

var routes = []server.Route{
	server.Command[DefineCourse]("PUT /courses/{course}", "Define a course").Needs(server.Admin),
	server.Command[Subscribe]("POST /courses/{course}/subscriptions", "Subscribe a student, and take the fee").
		Refuses(CodeCourseFull, http.StatusUnprocessableEntity).
		Refuses(CodeAlreadySubscribed, http.StatusConflict),
	server.Query("GET /courses/{course}/roster", "courses.get_roster", "List a course's students", GetRoster),
}

func main() {
	listen := flag.String("listen", "127.0.0.1:8080", "the address to listen on")
	schema := flag.String("schema", "tallystick", "the schema that holds the tables")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := run(ctx, os.Getenv("DATABASE_URL"), *schema, func(web *http.Server) error {
		web.Addr = *listen
		log.Printf("the console is at http://%s/school/", *listen)
		return web.ListenAndServe()
	})
	if err != nil {
		log.Fatal(err)
	}
}

// run serves the application until ctx ends.
func run(ctx context.Context, url, schema string, listen func(*http.Server) error) error {
	if url == "" {
		return errors.New("set DATABASE_URL to a PostgreSQL database")
	}
	store, err := eventstore.Open(ctx, url, eventstore.Options{Schema: schema, Projections: append(projections.All(), Roster)})
	if err != nil {
		return err
	}
	defer store.Close()
	if _, err := store.Pool().Exec(ctx, store.SQL(createRoster)); err != nil {
		return err
	}
	school, err := server.New(server.Config{Store: store, Prefix: "/school", Console: true, Routes: routes})
	if err != nil {
		return err
	}
	defer school.Close()

	mux := http.NewServeMux()
	mux.Handle("/school/", school)
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, "Welcome. The ledger is under /school/.")
	})
	web := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	web.RegisterOnShutdown(school.Drain)

	ctx, cancel := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer cancel()
	background.Go(func() { store.Run(ctx) })
	background.Go(func() {
		<-ctx.Done()
		grace, cancel := context.WithTimeout(context.Background(), 20*time.Second)
		defer cancel()
		_ = web.Shutdown(grace) // requests that outlast it are cut off as the process ends
	})
	if err := listen(web); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
