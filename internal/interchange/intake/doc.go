// Package intake is what every import format shares: the [Options] a user
// gives, the limits, the [Report] they get back, and the [Run] through which a
// reader turns rows or items into the ordinary commands.
//
// A reader does not stop at the first problem. It notes each one in the report
// with its [Source] and goes on, so that one pass tells the user everything
// they must mend. Nothing is stored unless the report ends with no error.
package intake
