package startup

import (
	"runtime"
	"runtime/debug"
	"syscall"
	"unsafe"

	_ "github.com/calibrate/calibrate/internal/startup/early" // for the inits before this one
)

const (
	floorSize, hugeSize = 16 << 20, 64 << 20
	// The heap grows in chunks, so a block one page over a multiple leaves a chunk or two free behind it.
	chunk, page = 4 << 20, 8 << 10
	// firstLimit starts the first collection when those are used up. It also counts the runtime's own memory.
	firstLimit = floorSize + hugeSize + 6*chunk
)

// floor is never touched, so it takes no memory, but it lets as much garbage gather between collections.
var floor []byte //nolint:unused // it is kept, not read

func init() {
	fitAddressSpace()
	adviseHugePages()
}

// Advice must come after Go has mapped the memory and before it is touched. So adviseHugePages allocates
// a block and drops it. A short run lives in the free space behind the block, and never collects. In a
// longer one the first collection frees the block itself, and brings back the collector's settings.
func adviseHugePages() {
	percent, limit := debug.SetGCPercent(-1), debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(limit, firstLimit))
	floor = make([]byte, floorSize)
	block := new([hugeSize + page]byte)
	// Only a hint: if it is refused, the pages stay small.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(block)), hugeSize+2*chunk, syscall.MADV_HUGEPAGE)
	runtime.AddCleanup(block, func(limit int64) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}, limit)
}
