// Package console is the web console for the people who keep the register.
//
// Pages are rendered on the server from embedded templates, and load nothing from elsewhere. They
// read with the queries of package projections, one snapshot a page, and write with the commands
// of package commands, under the same keys as the API. The one script adds live updates and
// narrows long lists; every page but the live log works without it.
//
// The routes are in console.go. Three mechanisms do most of the work:
//
//   - A form is data: a command and its fields, declared in forms_*.go. form.go opens it, resolve.go and
//     encode.go turn what was typed into the command's JSON, and submit.go runs it. A preview is a dry
//     run, whose events effects.go sums up.
//   - A page is a function that fills in a screen with figures, facts, charts and lists (screen.go).
//     holds.go is a short example.
//   - A list is its columns and a query (list.go). It can then be paged, sorted and downloaded.
//
// People see names, never ids: things.go says what each thing is called, and wording.go puts
// those names into refusals. Certificate numbers and capital raised are in no table, and are
// worked out from the log and kept in memory (log_fold.go).
//
// A holder's key is refused on every route but those in holder_view.go.
package console
