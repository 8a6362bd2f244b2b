// Package fixturetest shows that this version can still open the ledgers that
// earlier ones wrote.
//
// Each testdata/NAME.jsonl is the export of a made-up ledger, and NAME.txt is
// what its tables held. Together they have every event type. Never change one:
// when a type is added, extend the test's story and add a pair with
//
//	go test ./internal/fixturetest -write NAME
package fixturetest
