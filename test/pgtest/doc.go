// Package pgtest gives tests a real PostgreSQL.
//
// It is the one at $TALLYSTICK_TEST_DATABASE_URL if that is set. Otherwise the
// first test to ask starts a private one, which ends with the test binary.
//
//	func TestMain(m *testing.M) { pgtest.Main(m) }
//
//	func TestSomething(t *testing.T) {
//		t.Parallel()
//		store, err := eventstore.Open(ctx, pgtest.URL(t), eventstore.Options{Schema: pgtest.Schema(t)})
//		...
//	}
//
// The command in ./cmd runs another command with one PostgreSQL for all packages.
package pgtest
