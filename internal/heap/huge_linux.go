package heap

import (
	"runtime"
	"syscall"
)

// askForHugePages has the kernel back the heap with 2 MB pages on systems that give them only on
// request. The runtime never asks, but the advice stays with the addresses of a block that it has
// freed, and it uses those again first. The block is never touched, so it takes no memory.
func askForHugePages() {
	_ = syscall.Madvise(make([]byte, comfortBytes), syscall.MADV_HUGEPAGE) // without them it is only slower
	runtime.GC()
}
