package lsq

import (
	"context"
	"math"

	"github.com/sourcegraph/conc/panics"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// BFGS is gonum's quasi-Newton method.
func BFGS(ctx context.Context, p Problem, u []float64) (Outcome, error) {
	return inRounds(ctx, p, u, func(r *round) {
		r.minimise(ctx, &optimize.BFGS{}, r.gradient(ctx), 8*len(u)+20)
	})
}

// NelderMead is gonum's simplex method. It uses derivatives only to shape each first simplex.
func NelderMead(ctx context.Context, p Problem, u []float64) (Outcome, error) {
	return inRounds(ctx, p, u, func(r *round) {
		r.minimise(ctx, &optimize.NelderMead{SimplexSize: r.reach}, nil, 40*len(u))
	})
}

// inRounds restarts a method that knows no bounds until it gains no more. Each round holds the
// coordinates that press on a bound, and scales the rest by the Gauss-Newton matrix.
func inRounds(ctx context.Context, p Problem, u []float64, run func(*round)) (Outcome, error) {
	const maxRounds = 60
	s := newSearch(p, u)
	r := &round{search: s, origin: make([]float64, len(u))}
	previous := math.Inf(1)
	for range maxRounds {
		if err := s.evaluate(ctx); err != nil {
			return Outcome{}, err
		}
		if s.cost <= zeroCost {
			return Outcome{s.cost, Exact}, nil
		}
		if err := s.linearise(ctx); err != nil {
			return Outcome{}, err
		}
		promised := s.model.solve(firstRadius)
		switch gained := previous - s.cost; {
		case !(promised > negligible(s.cost)):
			return Outcome{s.cost, Minimum}, nil
		case gained <= 10*negligible(s.cost):
			return Outcome{s.cost, s.verdict()}, nil
		}
		previous = s.cost
		r.begin(promised)
		run(r)
		if err := ctx.Err(); err != nil {
			return Outcome{}, err
		}
	}
	return Outcome{s.cost, Exhausted}, nil
}

// round is one run of a gonum method. It sees the cost as a multiple of the first, over
// coordinates y in which that is nearly 1 + g.y + |y|^2.
type round struct {
	*search
	origin []float64
	unit   float64        // the cost at the origin
	reach  float64        // the distance in y to the expected minimum
	panics panics.Catcher // gonum calls back on a goroutine of its own

	last         []float64 // the y last valued
	lastFeasible bool
}

func (r *round) begin(promised float64) {
	copy(r.origin, r.u)
	r.unit, r.reach, r.blocked = r.cost, math.Sqrt(promised/r.cost), false
	r.last = r.last[:0]
	q := &r.model
	q.free = q.free[:0]
	for j, u := range r.u {
		// A bound that the Gauss-Newton step meets early on would be a kink in the midst of the search.
		end := q.confine(j, u+q.step[j])
		if (end == q.lo[j] || end == q.hi[j]) && math.Abs(end-u) < norm(q.step)/10 {
			r.origin[j] = end
		} else {
			q.free = append(q.free, j)
		}
	}
	q.factorise(r.cost) // the damping keeps a unit step in y within a unit step in u
}

func (r *round) minimise(ctx context.Context, method optimize.Method, gradient func(g, y []float64), evaluations int) {
	problem := optimize.Problem{
		Func: func(y []float64) (f float64) {
			f = math.Inf(1)
			r.panics.Try(func() { f = r.value(ctx, y, gradient != nil) / r.unit })
			return f
		},
		Grad: gradient,
		Status: func() (optimize.Status, error) {
			if ctx.Err() != nil || r.panics.Recovered() != nil {
				return optimize.Failure, nil //nolint:nilerr // the caller reads the error itself
			}
			return optimize.NotTerminated, nil
		},
	}
	settings := optimize.Settings{
		FuncEvaluations:   evaluations,
		GradientThreshold: math.Sqrt(relativeGain) / 10,
		Converger:         &optimize.FunctionConverge{Absolute: relativeGain / 10, Iterations: evaluations / 4},
	}
	// value keeps the best point, and inRounds judges it, so gonum's own verdict is of no use: a
	// line search that fails in the pricer's noise is an error to it.
	_, _ = optimize.Minimize(problem, make([]float64, len(r.model.free)), &settings, method)
	r.panics.Repanic() // on the caller's goroutine, where it can be recovered
}

// value is the cost at the point of the box nearest to y.
func (r *round) value(ctx context.Context, y []float64, withJacobian bool) float64 {
	move := r.model.work[:len(y)]
	copy(move, y)
	r.model.backward(move)
	copy(r.trial, r.origin)
	outside := 0.0
	for a, j := range r.model.free {
		u := r.origin[j] + move[a]*math.Sqrt(r.unit)
		r.trial[j] = r.model.confine(j, u)
		outside += math.Abs(u - r.trial[j])
	}
	cost := r.try(ctx, withJacobian)
	r.blocked = r.blocked || math.IsInf(cost, 1)
	if cost < r.cost {
		r.cost = cost
		copy(r.u, r.trial)
	}
	r.last = append(r.last[:0], y...)
	r.lastFeasible = !math.IsInf(cost, 1)
	if !withJacobian {
		cost += r.unit * outside // a simplex would lose its way where the cost is level
	}
	return cost
}

func (r *round) gradient(ctx context.Context) func(g, y []float64) {
	return func(g, y []float64) {
		clear(g)
		r.panics.Try(func() {
			if !floats.Equal(y, r.last) {
				r.value(ctx, y, true)
			}
			if !r.lastFeasible || r.problem.Jacobian(ctx, r.jac) != nil {
				return
			}
			for a, j := range r.model.free {
				// Past a bound the cost is level, so a coordinate that has left the box rests there.
				if x := r.trial[j]; x == r.origin[j] || r.model.lo[j] < x && x < r.model.hi[j] {
					g[a] = 2 * floats.Dot(r.column(j), r.trialR) / math.Sqrt(r.unit)
				}
			}
			r.model.forward(g)
		})
	}
}
