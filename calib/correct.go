package calib

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/calibrate/calibrate/pricing"
)

const (
	maxCorrections = 10
	// correctionStream parts the random numbers of the correction from those of the validation.
	correctionStream = 0x9e3779b97f4a7c15
)

// correction is the exact pricer less the fast one, measured at one point.
type correction struct {
	x            []float64
	fast, exact  *valuation
	price, level []float64 // the difference
	noise        []float64 // its standard error, in the level
	cost         float64   // of the exact model at x
}

// correct turns a fit of the fast pricer into a fit of the model itself. It adds their difference
// at the fitted point to the fast pricer and refits, until that difference stops changing.
func (s *stage) correct(ctx context.Context) error {
	recipe := &s.model.Fit
	if recipe.Exact == nil {
		return nil
	}
	fast, err := s.newPricer(&recipe.Search, 0, 0)
	if err != nil {
		return err
	}
	exact, err := s.newPricer(recipe.Exact, cmp.Or(recipe.Exact.Paths, defaultPaths), s.opts.Seed^correctionStream)
	if err != nil {
		return err
	}
	c, err := s.measure(ctx, fast, exact)
	if err != nil {
		return err
	}
	s.correction = c
	s.approximation = &Approximation{
		Method: recipe.Search.Name, Params: s.named(s.x),
		Errors: s.errors(c.fast.level, nil), Full: s.errors(c.exact.level, s.unresolved(c.exact)),
	}
	if len(s.spec.Free) == 0 {
		return nil
	}
	return s.settle(ctx, fast, exact)
}

// settle repeats the correction. When a refit neither fits the model better nor shrinks the change,
// it has outrun the point where the correction holds, and is cut back.
func (s *stage) settle(ctx context.Context, fast, exact pricing.Pricer) error {
	best := s.correction
	change, advance := s.change(best, nil), true
	for range maxCorrections {
		if advance {
			s.spec.Correction = s.correction.level
			s.approximation.Corrections++
			if err := s.refit(ctx); err != nil || change <= 1 {
				return err
			}
		} else {
			s.x = s.halfway(s.correction.x, s.x)
		}
		c, err := s.measure(ctx, fast, exact)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			advance = false
			continue
		}
		moved := s.change(c, s.correction)
		if !advance {
			moved = max(moved, change) // a step cut short shows nothing of where the whole would end
		}
		if advance = c.cost < s.correction.cost || moved < 0.8*change; advance {
			s.correction, change = c, moved
		}
		if c.cost < best.cost {
			best = c
		}
	}
	s.x, s.correction, s.spec.Correction = best.x, best, best.level
	s.warn("The correction to the full model did not settle in %d rounds. The result is the best point met, "+
		"with the full model's errors there; a better fit may exist.", maxCorrections)
	return nil
}

// measure takes the difference between the two pricers at the best point.
func (s *stage) measure(ctx context.Context, fast, exact pricing.Pricer) (c *correction, err error) {
	if err := s.model.Check(s.spec.Params, s.x); err != nil {
		return nil, err
	}
	n := len(s.weights)
	c = &correction{x: s.x, price: make([]float64, n), level: make([]float64, n), noise: make([]float64, n)}
	if c.fast, err = s.value(ctx, fast); err != nil {
		return nil, err
	}
	if c.exact, err = s.value(ctx, exact); err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("method %s of model %s: %w", s.model.Fit.Exact.Name, s.model.Name, err))
	}
	lost := s.unresolved(c.exact)
	for i, q := range s.spec.Quotes.Quotes {
		gap, stderr := c.exact.price[i]-c.fast.price[i], c.exact.stderr[i]
		c.noise[i] = stderr / math.Abs(c.exact.slope[i])
		// Where the paths can tell neither the price nor the gap from zero, the fast price is the better.
		if !lost[i] || math.Abs(gap) > resolvedErrors*stderr {
			c.price[i], c.level[i] = gap, c.exact.level[i]-c.fast.level[i]
		}
		miss := s.spec.Weights[i] * (c.fast.level[i] + c.level[i] - q.Level)
		c.cost += miss * miss
	}
	return c, nil
}

// change compares a correction with the one before, or with none. It is 1 or less when they differ
// by no more than their noise and a small part of what validation allows. What the next refit leaves
// is smaller again, so a simulation, which is costly, may stop sooner.
func (s *stage) change(c, before *correction) float64 {
	share := 0.02
	if s.model.Fit.Exact.Simulated {
		share = 0.15
	}
	sum, worst := 0.0, 0.0
	for i, q := range s.spec.Quotes.Quotes {
		moved := c.level[i]
		if before != nil {
			moved -= before.level[i]
		}
		ratio := math.Abs(moved) / (c.noise[i] + share*defaultTolerance(q))
		sum, worst = sum+ratio*ratio, max(worst, ratio)
	}
	return max(math.Sqrt(sum/float64(len(c.level))), worst/4)
}

func (s *stage) halfway(a, b []float64) []float64 {
	u := s.spec.Coordinates(a)
	for j, other := range s.spec.Coordinates(b) {
		u[j] = (u[j] + other) / 2
	}
	return s.spec.Parameters(u)
}
