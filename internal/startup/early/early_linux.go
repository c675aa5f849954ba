package early

import (
	"syscall"
	"unsafe"
)

// probe is a variable of the package, so that what it points to is on the heap.
var probe *int

func init() {
	const (
		hugePage, chunk = 2 << 20, 4 << 20 // Go maps its heap in whole chunks
		madvCollapse    = 25               // since Linux 6.1
	)
	probe = new(int)
	here := uintptr(unsafe.Pointer(probe))
	// Only hints: if they are refused, the pages stay small.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, here&^(chunk-1), chunk, syscall.MADV_HUGEPAGE)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, here&^(hugePage-1), hugePage, madvCollapse)
}
