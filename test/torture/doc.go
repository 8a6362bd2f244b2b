// Package torture shows that nothing is lost or invented under races and faults.
//
// It runs real server processes on a real PostgreSQL of its own, all on loopback, each server
// behind a proxy that reads the wire protocol and so can strike at an exact statement (proxy.go).
// Clients send a seeded mix of every command and retry unknown outcomes under the same id
// (clients.go), raw writers race on random conditions (raw.go), and subscribers follow the log,
// while the faults take turns (faults.go). Afterwards the history is checked against the log
// (checks.go) and against a small sequential model (model.go).
//
// [RunFailovers] does the same to a primary with a standby (failover*.go). Clients deposit into many
// ledgers, and a webhook and streams follow them, while the primary is lost and the standby promoted.
//
// The seed fixes what each client asks for and the order of the faults. It cannot fix how they interleave.
package torture
