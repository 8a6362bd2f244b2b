// Package classterms has the rules on the terms of share classes that commands, read tables and exports share.
//
// A [History] gives a class's name, its terms and its unpaid dividend on any day, from its events in any
// order of entry. [ConversionWarning] says whether enough shares are authorized for all that converts into a class.
package classterms
