// Package register is what the commands on shares and instruments have in common: the states that they
// read, and the rules by which an entry is recorded.
//
// # Drafting and posting
//
// [On] returns the [Register] as it stands at the end of a day. A command drafts its entry from that
// alone: it asks for a [Register.Class], a [Register.Holding], a [Register.Instrument], a
// [Register.Supply] or a [Register.Plan], and returns a [domain.ShareEntry] whose moves say what changes.
// [Register.Post] then checks the entry's own day and every later one, and emits it.
//
// The functions whose names start with Load return a state after all its entries, whatever their dates.
// They are for what never changes, such as a class's currency, and for replies.
//
// # Splits
//
// A split reads a whole class at once. See [Register.DraftSplit].
package register
