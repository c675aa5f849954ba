// Package chf holds characteristic functions of x = ln(S/forward) at an expiry, under that expiry's
// forward measure. Each is a cos.Function: it works on a whole frequency grid a call, with complex
// numbers split into real and imaginary slices.
//
// Set a function's exported fields, call At, then evaluate it. It keeps a workspace, so it serves
// one goroutine at a time. Parameters must lie in the model's domain; package pricing checks them.
//
// Throughout, z = shift + iu is the argument of the moment generating function and w = z - z^2.
package chf

import "github.com/calibrate/calibrate/cos"

//go:generate go run github.com/calibrate/calibrate/internal/vec/gen

// modulus reads ln |phi| off a function's own logarithm.
type modulus struct{ re, im [1][]float64 }

func (m *modulus) logModulus(f cos.Function, u, out []float64) {
	m.re[0], m.im[0] = out, grow(m.im[0], len(u))
	f.Log(0, u, m.re[:], m.im[:])
}

// convexity is w = z - z^2.
func convexity(shift, u float64) complex128 {
	return complex(u*u+shift*(1-shift), u*(1-2*shift))
}

// grow returns a slice of n elements, reusing buffer if it can.
func grow(buffer []float64, n int) []float64 {
	if cap(buffer) < n {
		return make([]float64, n)
	}
	return buffer[:n]
}
