// Package spelling reads words, numbers and dates as people type them.
//
// Some have two readings: 1.234 may be a thousand and more, and 03/04/2024 may be in March or in April.
// [ScanNumber] and [ScanDate] return both, and say which convention the text proves, if any. It is for
// the caller to choose, by other figures or by asking. [ParseNumber] is for a single number in a form.
package spelling
