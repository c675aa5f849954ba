package main

import (
	"os"
	"syscall"
)

// peakMB is a process's peak resident memory. It is an upper bound: Linux starts the count at the
// size of the parent.
func peakMB(state *os.ProcessState) float64 {
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}
