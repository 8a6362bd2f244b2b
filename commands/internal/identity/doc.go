// Package identity tells whether two commands are the same request.
//
// A command is a struct. [IDOf] reads its id from the field that is tagged `command:"id"`, and
// [Fingerprint] encodes its other fields. The store keeps a hash of each for ever: the same id with
// the same fingerprint is a repeat, and with another fingerprint it is a mistake. A command that
// may go without an id, such as a split, gets one from its inputs through [Derive].
//
// So nothing here can ever encode a stored command differently. To keep it so, a command's new
// field must mean at its zero value what the command meant without it, and must not be given a
// default before the fingerprint is taken.
package identity
