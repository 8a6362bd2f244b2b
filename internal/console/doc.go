// Package console is the web console for the people who keep the register.
//
// Pages are rendered on the server from embedded templates, and load nothing from elsewhere. They
// read with the queries of package projections, one snapshot a page, and write with the commands
// of package commands, under the same keys as the API. The one script adds live updates and
// suggestions; every page but the live log works without it.
//
// A page is a function that loads its data and a template of the same name (routes in console.go).
// A form is one entry in forms.go: its command and its fields.
package console
