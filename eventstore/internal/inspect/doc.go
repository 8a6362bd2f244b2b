// Package inspect looks inside the states of projectors, unexported fields included, for two mistakes
// that would otherwise give wrong answers in silence: a state that does not come back whole from JSON
// ([RoundTrip]), and a shared state that is changed in place ([Digest]).
package inspect
