// Package metrics keeps a server's Prometheus metrics.
//
// Give [Metrics.ObserveCommit] to the store as OnCommit, call [Metrics.Watch]
// once it is open, and serve [Metrics.Handler]. Lag is read from the database at
// each scrape, so every server with the same webhooks reports the same figures.
//
// Labels come from small fixed sets. Only the lag metrics name a ledger.
package metrics
