// Package sql holds Tallystick's schema as numbered migrations.
//
// Opening a store applies them, so most programs never import this package. It is here for those
// who read the schema or review it before a deployment. The files name the schema "tallystick";
// a store with another schema swaps the name as it runs them.
//
// A released migration is never edited: a change is a new file.
package sql

import "embed"

// Migrations holds the files NNNN_name.sql, to be applied in order of name.
//
//go:embed *.sql
var Migrations embed.FS
