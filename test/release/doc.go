// Package release holds this code to what earlier releases promised: their
// data opens whole, and programs written against them keep working.
//
// Each folder of testdata was recorded from one release's own binary and source:
//
//	database.sql     a dump of the database that script.txt filled
//	recording.json   the requests that filled it, their replies, and what reads and views then gave
//	surface.txt      its routes and their fields, its flags, and its SQL functions and views
//	api/             its public Go packages, as apidiff reads them
//
// A recording is never edited. To add one for a new release, give its new
// commands and reads their lines in script.txt, and run:
//
//	go run ./test/pgtest/cmd go run ./test/release/cmd -name v1.1.0 -binary bin/tallystick -source .
package release
