// Package demo loads Larkspur Robotics, a made-up company whose five years of
// history use every kind of share entry. All its people, funds and figures are
// invented.
//
// [Load] runs the ordinary commands, so the chapters in history.go also serve
// as a worked example of each.
package demo
