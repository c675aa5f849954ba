// Package vec supports the vector kernels: loops written once in plain Go, which the generator in
// gen also compiles to AVX-512 and AVX2 assembly.
//
// A kernel is a struct of float64 and uint64 slices (or arrays of slices) and float64 scalars,
// with a method lane(i int) that computes element i. For each such struct in its package,
//
//	//go:generate go run github.com/calibrate/calibrate/internal/vec/gen
//
// writes a method run(n int), which computes elements 0 to n-1 with the best instructions of the
// processor. Elements past the last multiple of Lanes go through lane itself, as all do on other
// processors and under the purego build tag, so hot callers round their lengths up with Pad.
//
// lane may use: float64, complex128 and uint64 arithmetic; local variables; if and else on one
// comparison, without a return or a store inside (both sides are computed); loops over a constant
// range; k.sum += x on a scalar field; functions of its own package and of this one that keep to
// these rules; min, max, complex, real and imag; and from package math Sqrt, Abs, Exp, Expm1, Log,
// Log1p, Sincos, Atan2, Float64bits and Float64frombits. It may hold one loop "for j := range
// k.slice", which reads slices at j. Arguments outside a function's domain give an unspecified
// value, Exp returns 0 below -600, and min and max pass on a NaN only from their first argument.
package vec

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Lanes is the number of elements that the assembly handles at a time.
const Lanes = 8

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Level is an instruction set.
type Level int

// The instruction sets, slowest first.
const (
	Plain Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"plain Go", "AVX2", "AVX-512"}[l] }

// Best is the fastest level of this processor and build. GODEBUG=cpu.avx512f=off lowers it.
func Best() Level {
	switch {
	case !assembly || runtime.GOARCH != "amd64" || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Plain
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	}
	return AVX2
}

// Arena hands out slices of one allocation. A fresh process pays for every page that it touches,
// so a workspace is cheaper in one piece.
type Arena []float64

// Take returns the next n elements.
func (a *Arena) Take(n int) []float64 {
	s := (*a)[:n:n]
	*a = (*a)[n:]
	return s
}

// Rows returns the next count slices of n elements each.
func (a *Arena) Rows(count, n int) [][]float64 {
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = a.Take(n)
	}
	return rows
}
