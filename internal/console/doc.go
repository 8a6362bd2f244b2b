// Package console is the web console for the people who keep the register.
//
// Pages are rendered on the server from embedded templates, and load nothing from elsewhere. They
// read with the queries of package projections, one snapshot a page, and write with the commands
// of package commands, under the same keys as the API. The one script adds live updates and
// narrows long lists; every page but the live log works without it.
//
// The routes are in console.go. Three mechanisms do most of the work:
//
//   - A form is data: a command and its fields (forms*.go). Every form is opened by form.go, read by
//     resolve.go and run by submit.go. A preview is a dry run, whose events effects.go sums up.
//   - A page is a function that fills in a screen: figures, facts, charts and lists (screen.go).
//   - A list is its columns and a query (list.go). It can be paged, sorted and downloaded.
//
// People see names, never ids. names.go looks them up, and wording.go puts them into refusals.
package console
