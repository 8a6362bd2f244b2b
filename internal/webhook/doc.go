// Package webhook posts a ledger's events to URLs that the operator configured.
//
// A [Hook] becomes an eventstore.Consumer, which supplies the order, the retries
// and the durable position. This package adds the request: one event as JSON,
// signed as Standard Webhooks describes. Its webhook-id is the same on every
// attempt, so a receiver can drop repeats.
//
// Only a 2xx counts as delivered. A 410 disables the webhook, and Retry-After puts
// the next attempt off. Redirects are not followed: a destination is the
// operator's choice alone.
package webhook
