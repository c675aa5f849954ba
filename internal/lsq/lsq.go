// Package lsq minimises a sum of squares inside a box. The coordinates should be scaled so that a
// step of 1 in any of them is a large one.
package lsq

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Problem is a vector of residuals whose squares are to be minimised.
type Problem interface {
	// Len is the number of residuals.
	Len() int
	// Box returns the limits of the coordinates, which may be infinite.
	Box() (lo, hi []float64)
	// Residuals fills r at u. An error marks u as infeasible. Jacobian may follow only if
	// withJacobian is set.
	Residuals(ctx context.Context, u, r []float64, withJacobian bool) error
	// Jacobian fills jac, one column after another, at the last point given to Residuals.
	Jacobian(ctx context.Context, jac []float64) error
	// Noise bounds the norm of the error in the last residuals.
	Noise() float64
}

// Method improves u in place. It fails only if u is infeasible or the context ends.
type Method func(ctx context.Context, p Problem, u []float64) (Outcome, error)

// Outcome is the end of a search.
type Outcome struct {
	Cost float64 // the sum of squares
	Stop Stop
}

// Stop says why a search ended.
type Stop string

// The reasons to stop.
const (
	Exact     Stop = "the errors are zero to the pricer's accuracy"
	Minimum   Stop = "no step promises a further gain"
	Flat      Stop = "further steps gain next to nothing"
	Blocked   Stop = "every better point is one that the model cannot price"
	Stalled   Stop = "the steps do not deliver the gain that the derivatives promise"
	Exhausted Stop = "it reached its limit of iterations"
)

// Converged reports whether the search ended at a minimum.
func (s Stop) Converged() bool { return s == Exact || s == Minimum || s == Flat }

const (
	// A gain below relativeGain of the cost moves no parameter by more than about a hundredth of
	// its standard error.
	relativeGain = 1e-6
	// zeroCost is a root-mean-square error of a thousandth of a basis point.
	zeroCost = 1e-14
)

func negligible(cost float64) float64 { return relativeGain*cost + zeroCost/10 }

// search is the state that all methods share: the best point and the linear model there.
type search struct {
	problem     Problem
	u, r        []float64
	cost, noise float64
	jac         []float64
	model       quadratic
	trial       []float64 // a point being tried, and
	trialR      []float64 // its residuals
	blocked     bool      // a recent trial point was infeasible
}

func newSearch(p Problem, u []float64) *search {
	m, n := p.Len(), len(u)
	block := make([]float64, m*(n+2)+n)
	s := &search{problem: p, u: u}
	s.jac, s.r, s.trialR, s.trial = cut(&block, m*n), cut(&block, m), cut(&block, m), cut(&block, n)
	lo, hi := p.Box()
	s.model = newQuadratic(u, lo, hi)
	return s
}

// cut takes n numbers off the front of a block.
func cut(block *[]float64, n int) []float64 {
	part := (*block)[:n:n]
	*block = (*block)[n:]
	return part
}

// evaluate computes the residuals at u.
func (s *search) evaluate(ctx context.Context) error {
	if err := s.problem.Residuals(ctx, s.u, s.r, true); err != nil {
		return err
	}
	s.cost, s.noise = floats.Dot(s.r, s.r), s.problem.Noise()
	return nil
}

// try returns the cost at the trial point, which is +Inf if that is infeasible.
func (s *search) try(ctx context.Context, withJacobian bool) float64 {
	if s.problem.Residuals(ctx, s.trial, s.trialR, withJacobian) != nil {
		return math.Inf(1)
	}
	return floats.Dot(s.trialR, s.trialR)
}

// linearise builds the model at u, which must be the last point evaluated.
func (s *search) linearise(ctx context.Context) error {
	if err := s.problem.Jacobian(ctx, s.jac); err != nil {
		return err
	}
	n := len(s.u)
	for j := range n {
		s.model.gradient[j] = floats.Dot(s.column(j), s.r)
		for k := range j + 1 {
			h := floats.Dot(s.column(j), s.column(k))
			s.model.hessian[j*n+k], s.model.hessian[k*n+j] = h, h
		}
	}
	return nil
}

func (s *search) column(j int) []float64 { return s.jac[j*len(s.r):][:len(s.r)] }

// verdict judges a point from which no step succeeds: it is a minimum unless even a short step
// promises a gain well above the noise.
func (s *search) verdict() Stop {
	const shortStep = 0.01
	switch promised := s.model.solve(shortStep); {
	case s.blocked && promised > 100*negligible(s.cost)+s.noise*s.noise:
		return Blocked
	case promised > 0.01*s.cost+s.noise*(2*math.Sqrt(s.cost)+s.noise):
		return Stalled
	}
	return Minimum
}
