// Package root solves equations in one unknown.
package root

import (
	"errors"
	"math"
)

// ErrNoRoot reports that the function does not change sign on the interval.
var ErrNoRoot = errors.New("no root in the interval")

// maxSteps lets bisection alone exhaust a float64.
const maxSteps = 200

// Newton finds where an increasing function crosses zero in [lo, hi], to within tol of the root.
// f returns its value and slope. A step that leaves the bracket becomes a bisection, so the search
// cannot diverge. The ends are never evaluated: without a root inside, the nearer end is returned.
func Newton(f func(x float64) (value, slope float64), guess, lo, hi, tol float64) float64 {
	x := guess
	if !(x > lo && x < hi) {
		x = (lo + hi) / 2
	}
	for range maxSteps {
		value, slope := f(x)
		if value == 0 {
			break
		}
		if value > 0 {
			hi = x
		} else {
			lo = x
		}
		step := value / slope
		if math.Abs(step) <= tol && !math.IsInf(slope, 0) {
			return math.Min(math.Max(x-step, lo), hi)
		}
		if x -= step; !(x > lo && x < hi) {
			x = (lo + hi) / 2
		}
		if hi-lo <= tol {
			break
		}
	}
	return x
}

// Find locates a sign change of f in [lo, hi] to within tol, where no slope is at hand.
// It is Newton's method on secant slopes.
func Find(f func(x float64) float64, lo, hi, tol float64) (float64, error) {
	atLo, atHi := f(lo), f(hi)
	switch {
	case atLo == 0:
		return lo, nil
	case atHi == 0:
		return hi, nil
	case !(atLo < 0 && atHi > 0 || atLo > 0 && atHi < 0):
		return 0, ErrNoRoot
	}
	sign := math.Copysign(1, atHi)
	last, atLast := lo, sign*atLo
	// A secant through a far point can be steep enough to fake convergence, so a small step is
	// believed only when the two points are close as well.
	near := math.Max(math.Sqrt(tol*(hi-lo)), tol)
	return Newton(func(x float64) (float64, float64) {
		value := sign * f(x)
		slope := (value - atLast) / (x - last)
		if math.Abs(x-last) > near && math.Abs(value) <= tol*math.Abs(slope) {
			slope = math.Abs(value) / (2 * tol)
		}
		last, atLast = x, value
		return value, slope
	}, lo-atLo*(hi-lo)/(atHi-atLo), lo, hi, tol), nil
}
