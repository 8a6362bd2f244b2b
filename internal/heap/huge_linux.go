package heap

import (
	"runtime"
	"runtime/debug"
	"syscall"
)

// askForHugePages has the kernel back the heap with 2 MB pages on systems that give them only on
// request. The runtime never asks, but the advice stays with the addresses of blocks that it has
// freed, and it uses those again first. The blocks take no memory, except one that starts on pages
// that were used before: that is cleared whole, which is why they are small.
func askForHugePages() {
	const blockBytes = 4 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for range comfortBytes / blockBytes {
		_ = syscall.Madvise(make([]byte, blockBytes), syscall.MADV_HUGEPAGE) // without them it is only slower
	}
	runtime.GC()
}
