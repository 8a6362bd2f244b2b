// Package backup copies a whole schema to a file and back, with no tool but PostgreSQL's COPY.
//
// [Database.Backup] reads every table of the schema in one snapshot. It learns the tables from the
// catalog and never migrates, so it serves a schema of any version while writes go on.
//
// [Database.Restore] does all its work in a staging schema. There it applies the migrations that the
// backup names, loads the rows, applies the newer migrations as any upgrade would, and verifies each
// ledger. Only then does one transaction copy the rows into the real schema. So that schema gets
// everything or nothing, and a backup stays restorable for as long as migrations are never edited.
//
// A file is gzip around lines of text:
//
//	{"format":"tallystick-backup","version":1,...}   the manifest: migrations, tables, columns, row counts
//	default<TAB>1<TAB>...                            each table's rows in turn, in COPY's text format
//	sha256 9f86d0...                                 of all the lines above
package backup
