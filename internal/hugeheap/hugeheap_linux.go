package hugeheap

import (
	"runtime"
	"runtime/debug"
	"syscall"
	"unsafe"

	_ "github.com/calibrate/calibrate/internal/hugeheap/early" // for the inits before this one
)

const (
	megabyte = 1 << 20
	size     = 64 * megabyte
	// The heap grows in chunks, so a block one page over a multiple leaves a chunk or two free behind it.
	chunk, page = 4 * megabyte, 8 << 10
)

// floor is never touched, so it takes no memory, but it lets as much garbage gather between collections.
var floor []byte

// Advice must come after Go has mapped the memory and before it is touched. So init allocates a block
// and drops it. A short run lives in the free space behind the block, and never collects; in a longer
// one the first collection frees the block itself.
func init() {
	const floorSize = 4 * chunk
	const firstGoal = floorSize + size + 3*chunk // Go's is one chunk for each 100 per cent
	percent := debug.SetGCPercent(100 * firstGoal / chunk)
	floor = make([]byte, floorSize)
	block := new([size + page]byte)
	// Only a hint: if it is refused, the pages stay small.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(block)), size+2*chunk, syscall.MADV_HUGEPAGE)
	runtime.AddCleanup(block, func(percent int) { debug.SetGCPercent(percent) }, percent)
}
