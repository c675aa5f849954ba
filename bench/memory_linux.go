package main

import (
	"os"
	"runtime/debug"
	"syscall"
)

// shrink makes this process small, since Linux starts a child's peak at the peak of its parent.
func shrink() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // if it fails, peaks are upper bounds
}

// peakMB is a process's peak resident memory.
func peakMB(state *os.ProcessState) float64 {
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}
