// Package primary is a connection pool that follows PostgreSQL's primary through a failover.
//
// pgx chooses a host as each connection is made, and never looks again. So its pool stays on a
// primary that was made read-only, waits for ever on one that is frozen, and can hold connections
// to two servers at once. Here all connections go to one host, and a
// watchdog asks that host four times a second, on a connection of its own, whether it takes writes:
//
//   - If it is silent for 8 seconds, every connection is cut. All statements under way fail,
//     whatever their deadlines, and a slow statement on a server that answers is left alone.
//   - If it is silent, down or read-only, the URL's hosts are searched for one that takes writes,
//     and the pool moves there. It stays as long as that one does, even if the old one comes back.
//   - A pool with several hosts that has had a primary does not read from a read-only server,
//     which may be behind. A pool with one host does: that is how a replica is read.
//
// A URL whose target_session_attrs asks for a standby is left to pgx's choice of host.
package primary
