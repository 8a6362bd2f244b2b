// Package register is what the commands on shares and instruments have in common: the states that they
// read, and the rule by which an entry is recorded. The rule is that the register on a day depends on the
// entries dated up to that day, and not on the order in which they were typed.
//
// # Words
//
//   - An account is a part of the register that entries move: a holding, an instrument, a class's
//     conversion terms, a class's supply or a plan's pool.
//   - A point is a place in the order of entries: a day, and within it when the entry was first recorded.
//   - A step is the version of an entry that stands, and a history is an account's steps by date.
//   - A track is an account wound back to a point, with the steps that it has still to pass.
//
// # Drafting
//
// [On] returns the [Register] as it stands at the end of a day. A command drafts its entry from that
// alone: it asks for a [Register.Class], a [Register.Holding], a [Register.Instrument], a
// [Register.Supply] or a [Register.Plan], and returns a [domain.ShareEntry] whose moves say what changes.
// For today those are cached states. For a past day, each is wound back through its later entries.
//
// The functions whose names start with Load return a state after all its entries, whatever their dates.
// They are for what never changes, such as a class's currency, and for replies.
//
// # Posting
//
// [Register.Post] applies the entry, and goes forward through the later entries that read what it moved.
// Each is drafted again by a [Redraft]. Suppose that Ann was issued 100 shares at 1 and then 100 at 10, and
// gave Bob 100 in September. A gift of 50 is now entered for March. September's gift comes out as 50 cheap
// shares and 50 dear ones, so it is voided and recorded again, and Bob's later entries are drafted again in
// their turn. If one of them is refused, or would change what a wallet has paid, so is the new entry.
//
// [Correct] does the same for a void, an amendment or a restatement. Supplies and pools are sums, so they are
// checked for every day at once, against a summary by day. Nothing is emitted until all of that has passed.
//
//	post.go, correct.go      the way in, the last checks, and the order of the events
//	replay.go, readers.go    drafting later entries again, and finding them
//	track.go, history.go     an account on a past day, and the entries that stand
//	standing.go              one entry after its corrections, and whether it can still be amended
//	totals.go                supplies and pools by day
//	lineage.go, service.go   whose service, and which option, unvested shares vest by; who has left
//	split.go, resplit.go     a split, and what it does when an entry before it changes
//	dividend.go, payouts.go  the same for a dividend, and what either pays
//
// # Adding a kind of entry
//
// It must be one entry under its own id, with all its effects in moves that can be negated. It keeps its
// inputs, so that the Redraft can make its command again, and its draft reads nothing dated except through
// the Register. If it reads accounts that it does not move, list it in readers.go.
package register
