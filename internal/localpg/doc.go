// Package localpg runs a private PostgreSQL in a data directory, so that the
// program works with no database set up beforehand.
//
// [Start] creates the cluster if there is none, then starts it or joins the one
// that runs there. [Server.Close] stops it when its last user leaves. A data
// directory holds:
//
//	postgres/     the cluster, with its socket; only its owner may enter
//	postgres.log  the server's log
//	*.lock        the first two locks below
//
// Three file locks coordinate processes. The kernel drops a lock when its holder
// dies, so a killed process leaves nothing to clean up:
//
//   - start.lock is held by whoever is starting, joining or leaving.
//   - users.lock is shared by all users; one who gets it alone is the last.
//   - The cluster directory is locked through a descriptor that every PostgreSQL
//     process inherits, so "it is running" does not rest on a process id.
//
// PostgreSQL refuses to run as root, so under root it runs as the owner of the
// cluster, "postgres" or "nobody". On Linux that user reaches the cluster through
// the inherited descriptor and needs no right to the directories above it.
//
// A directory that holds data is never deleted or initialised again.
package localpg
