// Package demo loads Larkspur Robotics, a made-up company whose five years of
// history use every kind of share entry. All its people, funds and figures are
// invented.
//
// [Load] runs the ordinary commands, so its chapters also serve as a worked
// example of each. A ledger that holds the demo must be able to load it again,
// so a command here is never edited: a new chapter changes what it recorded.
package demo
