// Package heap paces the garbage collector by the size of the live heap, and asks for huge pages.
//
// Go's default lets the heap double between collections. That collects a small heap far more often
// than it need, and lets a large one, as in an import or a big split, take twice its size.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// The heap may grow to comfortBytes, but by no less and no more than these shares of what is live.
	comfortBytes           = 256 << 20
	minPercent, maxPercent = 35, 400
)

// Pace takes over the collector's pace for the rest of the program, unless GOGC sets it.
func Pace() {
	if os.Getenv("GOGC") == "" {
		askForHugePages()
		adjust(struct{}{})
	}
}

// adjust runs again after each collection, which frees the object that it leaves behind.
func adjust(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percentFor(int64(live[0].Value.Uint64())))
	runtime.AddCleanup(new([32]byte), adjust, struct{}{})
}

func percentFor(liveBytes int64) int {
	return int(min(max(100*(comfortBytes-liveBytes)/max(1, liveBytes), minPercent), maxPercent))
}
