package calib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/sourcegraph/conc/iter"

	"github.com/calibrate/calibrate/internal/lsq"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/objective"
	"github.com/calibrate/calibrate/pricing"
)

// By default a search takes firstStarts starts, and goes on to allStarts if no two reach the best fit.
const firstStarts, allStarts = 4, 10

// descent is the optimiser's run from one start.
type descent struct {
	x []float64 // the start, and then the end
	lsq.Outcome
	optimizer   Optimizer
	evaluations int
	noise       float64   // in the residuals at the end
	slopes      []float64 // of the model's prices there
	err         error
}

// search descends from every start, and keeps the best.
func (s *stage) search(ctx context.Context) error {
	if len(s.spec.Free) == 0 {
		s.x = s.spec.Held
		s.fit = Fit{Optimizer: "none", Converged: true, Stop: "every parameter is held"}
		return s.model.Check(s.spec.Params, s.x)
	}
	descents := s.starts(cmp.Or(s.opts.Starts, firstStarts))
	s.tether(descents[0].x, s.model.Fit.Tether)
	s.descendAll(ctx, descents)
	best, agreed := bestOf(descents)
	if s.opts.Starts == 0 && agreed < 2 && (best == nil || best.Stop != lsq.Exact) {
		if more := s.starts(allStarts); len(more) > len(descents) {
			more = more[len(descents):]
			s.descendAll(ctx, more)
			descents = append(descents, more...)
			best, agreed = bestOf(descents)
		}
	}
	switch err := descents[0].err; {
	case ctx.Err() != nil:
		return ctx.Err()
	case best == nil && errors.Is(err, marketdata.ErrInput):
		return err
	case best == nil:
		return fmt.Errorf("model %s cannot price the quotes at any start: %w", s.model.Name, err)
	}
	s.fit.Starts, s.fit.StartsAgreed = len(descents), agreed
	for i := range descents {
		s.fit.Evaluations += descents[i].evaluations
	}
	s.adopt(best)
	return nil
}

func (s *stage) adopt(d *descent) {
	s.x, s.last = d.x, d
	s.fit.Optimizer, s.fit.Converged, s.fit.Stop = d.optimizer, d.Stop.Converged(), string(d.Stop)
}

// starts returns up to n starts: the user's, completed by the model's first, and then the model's.
func (s *stage) starts(n int) []descent {
	params := s.spec.Params
	proposals := []pricing.Params{nil}
	if propose := s.model.Fit.Starts; propose != nil {
		if proposed := propose(s.spec.Quotes, params, s.held(), n); len(proposed) > 0 {
			proposals = proposed
		}
	}
	if s.warm != nil {
		proposals = slices.Insert(proposals, 0, proposals[0])
	}
	descents := make([]descent, min(n, len(proposals)))
	for k := range descents {
		x := slices.Clone(s.spec.Held)
		for _, f := range s.spec.Free {
			p := &params[f.Index]
			value, ok := find(proposals[k], p.Name)
			if k == 0 && s.warm != nil && finite(s.warm[f.Index]) {
				value = s.warm[f.Index]
			} else if !ok || !finite(value) {
				value = p.Default
			}
			x[f.Index] = value
		}
		descents[k].x = x
	}
	return descents
}

func (s *stage) descendAll(ctx context.Context, descents []descent) {
	workers := min(cmp.Or(s.opts.Workers, runtime.GOMAXPROCS(0)), len(descents))
	if workers > 1 {
		iter.Iterator[descent]{MaxGoroutines: workers}.ForEach(descents, func(d *descent) { s.descend(ctx, d) })
		return
	}
	for i := range descents {
		s.descend(ctx, &descents[i])
	}
}

// bestOf returns the best descent, or nil if all failed, and the number that fit as well. Of those
// that differ only by rounding it takes the first, so that a warm start wins a tie.
func bestOf(descents []descent) (best *descent, agreed int) {
	least := math.Inf(1)
	for i := range descents {
		if d := &descents[i]; d.err == nil {
			least = min(least, math.Sqrt(d.Cost))
		}
	}
	for i := range descents {
		d := &descents[i]
		excess := math.Sqrt(d.Cost) - least
		if d.err != nil || excess > 2e-3*least+objective.Accuracy {
			continue
		}
		agreed++
		if best == nil && excess <= 1e-5*least+objective.Accuracy/10 {
			best = d
		}
	}
	return best, agreed
}

// descend runs the optimiser from d.x. Each descent has a pricer of its own, so that its path
// cannot depend on which others shared its goroutine.
func (s *stage) descend(ctx context.Context, d *descent) {
	if d.err = ctx.Err(); d.err != nil {
		return
	}
	u := s.spec.Coordinates(d.x)
	d.optimizer = cmp.Or(s.opts.Optimizer, Auto)
	if d.optimizer != Auto {
		d.err = s.minimise(ctx, d, d.optimizer, u)
		return
	}
	d.optimizer = LM
	if d.err = s.minimise(ctx, d, LM, u); d.err != nil || d.Stop != lsq.Blocked && d.Stop != lsq.Stalled {
		return
	}
	// A simplex needs no derivatives, and can slide along the edge of what the model can price.
	simplex := *d
	if err := s.minimise(ctx, &simplex, NelderMead, u); err == nil && simplex.Cost < d.Cost {
		*d, d.optimizer = simplex, NelderMead
	}
	d.evaluations = simplex.evaluations
}

// minimise moves u by one optimiser, and records the end in d.
func (s *stage) minimise(ctx context.Context, d *descent, optimizer Optimizer, u []float64) error {
	spec := s.spec
	var method lsq.Method
	switch optimizer {
	case BFGS:
		method = lsq.BFGS
	case NelderMead:
		method = lsq.NelderMead
	default:
		method, spec.Hasty = lsq.LevenbergMarquardt, s.last == nil
	}
	o, err := objective.New(&spec)
	if err != nil {
		return err
	}
	outcome, err := method(ctx, o, u)
	if err != nil && ctx.Err() == nil {
		for _, refuge := range s.refuges(u) {
			if copy(u, refuge); s.model.Check(spec.Params, spec.Parameters(u)) == nil {
				var again error
				if outcome, again = method(ctx, o, u); again == nil {
					err = nil
					break
				}
			}
		}
	}
	d.evaluations += o.Evaluations()
	if err == nil {
		d.x, d.Outcome, d.noise, d.slopes = spec.Parameters(u), outcome, o.Noise(), slices.Clone(o.Slopes())
	}
	return err
}

// refuges are points to try in place of a start that cannot be priced: ever nearer to the model's
// defaults, and then to zero in the parameters that have either sign, such as correlations.
func (s *stage) refuges(u []float64) [][]float64 {
	var points [][]float64
	x := make([]float64, len(s.spec.Params))
	for _, neutral := range []bool{false, true} {
		for i, p := range s.spec.Params {
			if x[i] = p.Default; neutral && p.Bounds.Lo < 0 && p.Bounds.Hi > 0 {
				x[i] = 0
			}
		}
		for _, share := range []float64{0.5, 0.9, 1} {
			point := s.spec.Coordinates(x)
			for j := range point {
				point[j] += (1 - share) * (u[j] - point[j])
			}
			points = append(points, point)
		}
	}
	return points
}

// refit descends from the best point, after a change in the problem.
func (s *stage) refit(ctx context.Context) error {
	d := &descent{x: s.x}
	s.descend(ctx, d)
	s.fit.Evaluations += d.evaluations
	if err := cmp.Or(ctx.Err(), d.err); err != nil {
		return err
	}
	s.adopt(d)
	return nil
}

// sharpen refits with finer prices if the model values some quotes so far below the market that a
// tolerance set by the market's vega blurs their levels.
func (s *stage) sharpen(ctx context.Context) error {
	d := s.last
	if d == nil || d.noise <= max(5*objective.Accuracy, 5e-3*math.Sqrt(d.Cost)) {
		return nil
	}
	floor := objective.Tolerances(s.spec.Quotes, resolution)
	for i, slope := range d.slopes {
		s.spec.Tolerance[i] = min(s.spec.Tolerance[i], max(objective.Accuracy*math.Abs(slope), floor[i]))
	}
	return s.refit(ctx)
}

// evaluate returns a new objective and its residuals at the best point.
func (s *stage) evaluate(ctx context.Context, spec *objective.Spec, withJacobian bool) (*objective.Objective, []float64, error) {
	o, err := objective.New(spec)
	if err != nil {
		return nil, nil, err
	}
	r := make([]float64, o.Len())
	return o, r, o.Residuals(ctx, spec.Coordinates(s.x), r, withJacobian)
}
