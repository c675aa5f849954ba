package startup

import (
	"runtime"
	"runtime/debug"
	"syscall"
)

// fitAddressSpace keeps the process within a cap set by ulimit -v, which counts what is only reserved:
// over a gigabyte by the runtime, and a stack and an arena for each thread by the C library.
func fitAddressSpace() {
	const reserved, perThread = 1536 << 20, 192 << 20
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur > 1<<40 {
		return
	}
	room := max(int64(limit.Cur)-reserved, 2*perThread)
	runtime.GOMAXPROCS(min(runtime.GOMAXPROCS(0), int(room/perThread)))
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), room/2))
}
