// Package callmark tells whether a goroutine is inside a decision. A decision has no context to mark,
// so it is known by a call on the goroutine's stack.
package callmark

import (
	"runtime"
	"slices"
	"sync/atomic"
)

// Mark counts the calls that are running through it. The zero value is ready to use.
type Mark struct{ running atomic.Int32 }

// Call runs fn, marked.
//
//go:noinline
func (m *Mark) Call(fn func()) {
	m.running.Add(1)
	defer m.running.Add(-1)
	fn()
}

// Inside reports whether the mark has a call running, and the calling goroutine is inside a marked call.
// The stack is searched only in the first case, and does not show which mark made a call.
func (m *Mark) Inside() bool {
	if m.running.Load() == 0 {
		return false
	}
	var callers [256]uintptr
	return slices.Contains(callers[:runtime.Callers(0, callers[:])], returnAddress)
}

// returnAddress is what Call leaves on the stack of its function.
var returnAddress = func() uintptr {
	var caller [1]uintptr
	new(Mark).Call(func() { runtime.Callers(2, caller[:]) })
	return caller[0]
}()
