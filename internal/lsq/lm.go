package lsq

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxIterations          = 300
	firstRadius, maxRadius = 1.0, 2.0
	// A search is flat when flatSpan iterations together gain less than flatGain of the cost.
	flatSpan, flatGain = 8, 1e-3
)

// LevenbergMarquardt is the trust-region form of the method (Moré, 1978), with an active set for
// the bounds. Near a minimum its steps are undamped Gauss-Newton steps.
func LevenbergMarquardt(ctx context.Context, p Problem, u []float64) (Outcome, error) {
	s := newSearch(p, u)
	if err := s.evaluate(ctx); err != nil {
		return Outcome{}, err
	}
	var history [flatSpan]float64
	radius := firstRadius
	for i := range maxIterations {
		earlier := &history[i%flatSpan]
		switch {
		case s.cost <= zeroCost:
			return Outcome{s.cost, Exact}, nil
		case i >= flatSpan && *earlier-s.cost <= flatGain*s.cost && radius > tinyRadius:
			return Outcome{s.cost, Flat}, nil
		}
		*earlier = s.cost
		if err := s.linearise(ctx); err != nil {
			return Outcome{}, err
		}
		if stop := s.advance(ctx, &radius); stop != "" {
			return Outcome{s.cost, stop}, ctx.Err()
		}
	}
	return Outcome{s.cost, Exhausted}, nil
}

// tinyRadius is a trust region that only an obstacle explains.
const tinyRadius = 1e-4

// advance shrinks the radius until a step gains, and takes that step; or it says why none can.
func (s *search) advance(ctx context.Context, radius *float64) Stop {
	for ctx.Err() == nil {
		promised := s.model.solve(*radius)
		length := norm(s.model.step)
		if !(promised > negligible(s.cost)) {
			if length < *radius/2 {
				return Minimum
			}
			return s.verdict()
		}
		for j, d := range s.model.step {
			s.trial[j] = s.model.confine(j, s.u[j]+d)
		}
		cost := s.try(ctx, true)
		if math.IsInf(cost, 1) {
			s.blocked = true
		} else if cost >= s.cost && s.bend(length) {
			cost = s.try(ctx, true)
		}

		switch delivered := (s.cost - cost) / promised; {
		case delivered > 0.7:
			if 2*length > *radius && length > 100*tinyRadius {
				s.blocked = false
			}
			*radius = min(max(*radius, 2*length), maxRadius)
		case delivered <= 0:
			*radius = length / 4
		case delivered < 0.25:
			*radius = length / 2
		}
		if cost < s.cost {
			copy(s.u, s.trial)
			s.r, s.trialR, s.cost, s.noise = s.trialR, s.r, cost, s.problem.Noise()
			return ""
		}
	}
	return Exhausted
}

// bend moves a failed trial point back to the floor of a curved valley. What the linear model
// missed there is the residuals' second derivative along the step, so geodesic acceleration
// (Transtrum and Sethna, 2012) needs no further evaluation. It reports whether to try again.
func (s *search) bend(length float64) bool {
	q := &s.model
	missed := s.trialR
	floats.Sub(missed, s.r)
	for j, d := range q.step {
		floats.AddScaled(missed, -d, s.column(j))
	}
	move := q.work[:len(q.free)]
	for a, j := range q.free {
		move[a] = -floats.Dot(s.column(j), missed)
	}
	q.forward(move)
	q.backward(move)
	if len(move) == 0 || !(norm(move) < length/2) {
		return false
	}

	expected := missed
	floats.Add(expected, s.r)
	for a, j := range q.free {
		s.trial[j] = q.confine(j, s.trial[j]+move[a])
	}
	for j := range s.u {
		floats.AddScaled(expected, s.trial[j]-s.u[j], s.column(j))
	}
	return floats.Dot(expected, expected) < s.cost
}
