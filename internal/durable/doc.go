// Package durable commits transactions that must not be lost once they are acknowledged.
//
// A plain COMMIT falls short in three ways, and [Commit] closes each:
//
//   - With synchronous_commit off, it returns before the transaction is on disk.
//   - If its wait for a synchronous standby is cancelled, it succeeds with only a warning.
//   - If it changed nothing, it waits for no standby. Yet "that key is revoked already" may rest on
//     an earlier commit that the standby never got.
//
// [Write] is Commit for a store's own tables. It also refuses to run once a newer program has
// migrated them. Every write outside the event store's commit pipeline goes through one of the two.
// The pipeline sends BEGIN and COMMIT itself, and uses [Settings] and [Confirm].
//
// The connections must have been configured by [Watch].
package durable
