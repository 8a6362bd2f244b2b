// Package keys decides who may do what, for the API and the console alike.
//
// A [Key] has a [Role] and covers one ledger or all. [Create] returns its secret
// once; only a hash is stored. A [Guard] turns a request into a [Caller]:
//
//	caller, err := guard.Admit(r, keys.Bearer(r))
//	err = caller.May(keys.Write, ledger)
//
// A key with the role [Holder] fails every check for another role. What it may
// see, a route opens to it on purpose, with the queries of package holderview.
//
// Until the first key is created the guard admits anyone on this machine, and
// nobody that a web page could have sent. From then on it asks for a key, for
// good: revoking the last one opens nothing.
//
// A guard works from a copy of the keys that is at most [Staleness] old, so a
// request costs no query. If the copy cannot be renewed, it admits nobody. It
// stores when keys were used in the background, and logs those that it refuses.
package keys
