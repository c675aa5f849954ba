// Package passage finds the law of the first time that a process reaches a level, from Fortet's
// equation: whatever lies at or beyond the level at time u must have reached it earlier, so
//
//	target(u) = integral over l from 0 to u of kernel(u, u-l) P(passage in dl).
//
// The density is a polynomial in ln(time) on each of a row of panels, found by collocation. Panels
// narrow where the density needs it, so a level next to the start costs little more than a far one.
package passage

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// ErrUnresolved reports a law that the panels cannot follow.
var ErrUnresolved = errors.New("the time of first passage cannot be resolved")

const (
	terms      = 8   // of each panel's polynomial
	widest     = 2.0 // panel, in ln(time)
	earliest   = 90  // no passage is sought before exp(-earliest) of the horizon
	negligible = 1e-13
	maxTrials  = 1000

	// tolerance bounds the mass in a panel's last two terms, times its width. Those terms
	// oscillate, so the error in an expectation is smaller by orders of magnitude.
	tolerance = 1e-5
)

// Equation is Fortet's equation for one process and level.
type Equation struct {
	// Target measures how much of the process is at or beyond the level at time u. It should be of
	// the size of a probability.
	Target func(u float64) float64
	// Kernel measures the same for a process that was at the level a lag before u. Times the root
	// of the lag, it must be smooth in that root.
	Kernel func(u float64) func(lag float64) float64
	// Memory is the shortest lag over which the kernel changes its shape.
	Memory float64
}

// FromDistribution interpolates the law whose distribution function is given.
func FromDistribution(distribution func(t float64) float64, horizon float64) (Law, error) {
	one := func(float64) float64 { return 1 }
	return Equation{distribution, func(float64) func(float64) float64 { return one }, math.Inf(1)}.Solve(horizon)
}

// Solve finds the law up to the horizon.
func (e Equation) Solve(horizon float64) (Law, error) {
	end := math.Log(horizon)
	from := end - earliest
	for from < end && e.Target(math.Exp(from+1)) < negligible {
		from++
	}
	law := make(Law, 0, 8)
	var system system
	width := widest
	for trial := 0; from < end; trial++ {
		if trial == maxTrials {
			return nil, ErrUnresolved
		}
		p := panel{from: from, to: from + width}
		if end-p.to < 1e-3*width {
			p.to = end
		}
		// Widths are powers of two, so that a small change in the process leaves the panels alone.
		excess := e.collocate(law, &p, &system) / tolerance
		if !(excess <= 1) {
			width /= 2
			continue
		}
		p.tabulate()
		law, from = append(law, p), p.to
		if excess < 1.0/32 {
			width = min(2*width, widest)
		}
	}
	return law, nil
}

// system is the workspace of one panel's linear equations.
type system struct {
	matrix [terms * terms]float64
	rest   [terms]float64
	pivots [terms]int
}

// collocate sets the density on the panel that follows a law, and returns its estimated error.
func (e Equation) collocate(law Law, p *panel, s *system) float64 {
	clear(s.matrix[:])
	width := p.to - p.from
	for i := range terms {
		at := p.from + width*(1-math.Cos(math.Pi*float64(i+1)/terms))/2
		u := math.Exp(at)
		kernel, row := e.Kernel(u), s.matrix[i*terms:][:terms]
		s.rest[i] = e.Target(u)
		for lag, mass := range law.Before(u, u, e.Memory) {
			s.rest[i] -= mass * kernel(lag)
		}
		for back, weight := range rootRule(0, at-p.from, e.Memory/u) {
			scale := weight * kernel(-u*math.Expm1(-back))
			for j, b := range p.basis(at - back) {
				row[j] += scale * b
			}
		}
	}
	if floats.Norm(s.rest[:], 1) < negligible {
		return 0
	}
	matrix := blas64.General{Rows: terms, Cols: terms, Stride: terms, Data: s.matrix[:]}
	if !lapack64.Getrf(matrix, s.pivots[:]) {
		return math.Inf(1)
	}
	lapack64.Getrs(blas.NoTrans, matrix, blas64.General{Rows: terms, Cols: 1, Stride: 1, Data: s.rest[:]}, s.pivots[:])
	p.series = s.rest
	return floats.Norm(p.series[terms-2:], 1) * width * width
}
